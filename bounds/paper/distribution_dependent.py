"""Theorems 2 and 4 in their closed forms (52) and (32), and the terms that lead them.

Throughout, geometric(x) is 1 / (1 - e^-x), and `kinf` is Kinf(nu_a, mu*).
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial, reduce

from flint import arb, fmpq

from bounds.framework.delta_search import cheapest_delta
from bounds.framework.guarantee import ArmSetting, Guarantee, Terms
from bounds.framework.hypotheses import Hypothesis, Value
from bounds.paper.deviations import lambert
from bounds.paper.quantities import gamma, geometric, moss_bonus, n0, n1, phi, t0
from kinf.arithmetic.precision import working_precision
from kinf.bandit.policies.policy import PAPER_ALPHA


def theorem_2(
    delta: arb, *, T: int, K: int, gap: arb, room: arb, kinf: arb, gamma: arb, n0: arb, W: arb
) -> Terms:
    """(52), line by line. The terms are named after the sums S1 to S5 of the proof.

    `room` is 1 - mu*, n0 is ceil(8 ln(T / K) / gap^2), and W is W(ln(1 / room) T / K).
    """
    e = arb.const_e()
    return {
        "first pull": arb(1),
        "S1": 5 * e * K * geometric(gap**2 / 2) ** 3,
        "S1 tail": T * (-(gap**2) * T / (2 * K)).exp(),
        "S2": fmpq(K, T) * geometric(gap**2 / 8),
        "S3": n0 * (5 * e * K / T * geometric(2 * delta**2) ** 3 + (-2 * delta**2 * T / K).exp()),
        "S4 Lambert": (W + (2 / room).log()) / (kinf - delta / room),
        "S4 rest": 5 + geometric(kinf**2 / (8 * gamma)),
        "S5": geometric(gap**2 / 8),
    }


def theorem_4(
    delta: arb, *, K: int, gap: arb, room: arb, kinf: arb, gamma: arb, phi: arb, T0: arb
) -> Terms:
    """(32), term by term. `room` is 1 - mu*, and phi is phi(T / K)."""
    e = arb.const_e()
    return {
        "leading": phi / (kinf - 2 * delta / room),
        "Lemma 18": e * (3 + 8 * K) * geometric(2 * delta**2) ** 3,
        "Hoeffding": geometric(2 * delta**2 / K),
        "concentration": geometric(delta**2 / (2 * gamma * room**2)),
        "T0": T0,
        "MOSS mode": geometric(gap**2 / 2),
        "constant": arb(6),
    }


def _theorem_2_at(s: ArmSetting) -> Callable[[arb], Terms]:
    return partial(
        theorem_2,
        T=s.horizon,
        K=s.arms,
        gap=arb(s.arm.gap),
        room=arb(1 - s.arm.best_mean),
        kinf=s.arm.kinf,
        gamma=gamma(s.arm.best_mean),
        n0=n0(s.arm.gap, s.horizon, s.arms),
        W=_lambert(s),
    )


def _theorem_4_at(s: ArmSetting) -> Callable[[arb], Terms]:
    return partial(
        theorem_4,
        K=s.arms,
        gap=arb(s.arm.gap),
        room=arb(1 - s.arm.best_mean),
        kinf=s.arm.kinf,
        gamma=gamma(s.arm.best_mean),
        phi=phi(fmpq(s.horizon, s.arms)),
        T0=t0(s.arm.gap, s.arms, s.policy.alpha),
    )


def _lambert(s: ArmSetting) -> arb:
    return lambert(-arb(1 - s.arm.best_mean).log(), s.horizon, s.arms)


def _theorem_2_quantities(s: ArmSetting) -> Terms:
    return {
        "Kinf": s.arm.kinf,
        "gamma": gamma(s.arm.best_mean),
        "n0": n0(s.arm.gap, s.horizon, s.arms),
        "W": _lambert(s),
    }


def _theorem_4_quantities(s: ArmSetting) -> Terms:
    return {
        "Kinf": s.arm.kinf,
        "gamma": gamma(s.arm.best_mean),
        "n1": n1(s.arm.kinf, s.arm.best_mean, s.given_delta, s.horizon, s.arms),
        "T0": t0(s.arm.gap, s.arms, s.policy.alpha),
    }


@dataclass(frozen=True, kw_only=True)
class _InDelta:
    """A closed form as a function of delta, and the search for its best delta."""

    at: Callable[[ArmSetting], Callable[[arb], Terms]]
    #: The terms that depend on delta. The others can be large enough to hide them.
    moving: tuple[str, ...]
    #: Each has the form delta < something.
    limits: tuple[Hypothesis, ...]

    def terms(self, s: ArmSetting) -> Terms:
        return self.at(s)(arb(s.given_delta))

    def best_delta(self, s: ArmSetting) -> fmpq:
        """docs/bounds.md shows that both closed forms are convex in ln(delta)."""
        # The best delta is at least about T^(-1/7), and moves the bound by that much.
        with working_precision(192 + s.horizon.bit_length() // 6):
            closed_form = self.at(s)

            def cost(delta: arb) -> arb:
                terms = closed_form(delta)
                return sum((terms[name] for name in self.moving), arb(0))

            limit = reduce(arb.min, (arb(hypothesis.sides(s)[1]) for hypothesis in self.limits))
            return cheapest_delta(cost, limit, greatest_depth=10 + math.log(s.horizon))


def _bonus_after_switch(s: ArmSetting) -> tuple[Value, Value]:
    pulls = s.policy.kl_pulls(s.horizon, s.arms) + 1
    return moss_bonus(pulls, s.horizon, s.arms), s.arm.gap / 4


# A suboptimal arm exists, so mu* > 0; and delta < gap gives delta < mu*.
_BELOW_ONE = Hypothesis("mu*", "<", "1", lambda s: (s.arm.best_mean, 1))
_ROOM_HORIZON = Hypothesis(
    "T", ">=", "K / (1 - mu*)", lambda s: (s.horizon, s.arms / (1 - s.arm.best_mean))
)
_GAP_HORIZON = Hypothesis(
    "T", ">=", "K (9 / gap)^12", lambda s: (s.horizon, s.arms * (9 / s.arm.gap) ** 12)
)
_KINF_LIMIT = Hypothesis(
    "delta", "<", "(1 - mu*) Kinf / 2", lambda s: (s.delta, (1 - s.arm.best_mean) * s.arm.kinf / 2)
)
_EQUATION_52 = _InDelta(
    at=_theorem_2_at,
    moving=("S3", "S4 Lambert"),
    limits=(Hypothesis("delta", "<", "gap / 2", lambda s: (s.delta, s.arm.gap / 2)), _KINF_LIMIT),
)
_EQUATION_32 = _InDelta(
    at=_theorem_4_at,
    moving=("leading", "Lemma 18", "Hoeffding", "concentration"),
    limits=(Hypothesis("delta", "<", "gap / 4", lambda s: (s.delta, s.arm.gap / 4)), _KINF_LIMIT),
)

THEOREM_2 = Guarantee(
    id="theorem-2",
    statement="(52): E N_a(T) <= (W(c T) + ln(2 / (1 - mu*))) / (Kinf - delta / (1 - mu*)) + O(1)",
    terms=_EQUATION_52.terms,
    policy="switch",
    covers=lambda p: p.needs_horizon and p.switch_exponent == PAPER_ALPHA,
    per_arm=True,
    hypotheses=(_BELOW_ONE, _GAP_HORIZON, _ROOM_HORIZON),
    delta_hypotheses=_EQUATION_52.limits,
    best_delta=_EQUATION_52.best_delta,
    quantities=_theorem_2_quantities,
)
THEOREM_4 = Guarantee(
    id="theorem-4",
    statement="(32): E N_a(T) <= phi(T / K) / (Kinf - 2 delta / (1 - mu*)) + T0 + O(1 / delta^6)",
    terms=_EQUATION_32.terms,
    policy="switch-anytime",
    covers=lambda p: p.uses_phi and p.switch_exponent == PAPER_ALPHA,
    per_arm=True,
    hypotheses=(_BELOW_ONE,),
    delta_hypotheses=_EQUATION_32.limits,
    best_delta=_EQUATION_32.best_delta,
    quantities=_theorem_4_quantities,
)
OTHER_EXPONENTS = (
    replace(
        THEOREM_2,
        id="exponent",
        statement="(52) for another switch exponent, from the horizon at which its proof works",
        policy="switch(alpha=1/2)",
        covers=lambda p: p.needs_horizon and p.switch_exponent not in (None, PAPER_ALPHA),
        derived=True,
        hypotheses=(
            _BELOW_ONE,
            _ROOM_HORIZON,
            Hypothesis("the MOSS bonus at the switch", "<=", "gap / 4", _bonus_after_switch),
        ),
    ),
    replace(
        THEOREM_4,
        id="exponent-anytime",
        statement="(32) for another switch exponent below 1, with that exponent's T0",
        policy="switch-anytime(alpha=1/2)",
        covers=lambda p: p.uses_phi and p.switch_exponent not in (None, PAPER_ALPHA, 1),
        derived=True,
    ),
)


def lai_robbins(s: ArmSetting) -> Terms:
    """ln T / Kinf."""
    return {"leading": arb(s.horizon).log() / s.arm.kinf}


def theorem_2_leading(s: ArmSetting) -> Terms:
    """(ln T - ln ln T) / Kinf."""
    logarithm = arb(s.horizon).log()
    return {"leading": (logarithm - logarithm.log()) / s.arm.kinf}


def ucb1(s: ArmSetting) -> Terms:
    """The bound marked with a star in Section 1.1, with c = 8 and r_T = 2.

    The source that the paper cites has 1 + pi^2 / 3 for r_T. docs/bounds.md proves it with 2.
    """
    return {"leading": 8 * arb(s.horizon).log() / (s.arm.gap * s.arm.gap), "constant": arb(2)}


_LAI_ROBBINS = Guarantee(
    id="lai-robbins",
    statement="(3): as T grows, every reasonable policy has E N_a(T) >= (1 - o(1)) ln T / Kinf",
    terms=lai_robbins,
    policy=None,
    covers=lambda _: True,
    per_arm=True,
    kind="lower",
    asymptotic=True,
    hypotheses=(_BELOW_ONE,),
)
FOR_COMPARISON = (
    replace(
        _LAI_ROBBINS,
        id="theorem-2-leading",
        statement="(ln T - ln ln T) / Kinf, which Theorem 2 exceeds by O(1)",
        terms=theorem_2_leading,
        policy="switch",
        covers=THEOREM_2.covers,
        kind="upper",
        hypotheses=(_BELOW_ONE, Hypothesis("T", ">=", "2", lambda s: (s.horizon, 2))),
    ),
    replace(
        _LAI_ROBBINS,
        id="theorem-4-leading",
        statement="ln T / Kinf, which Theorem 4 exceeds by O((ln T)^(6/7))",
        policy="switch-anytime",
        covers=THEOREM_4.covers,
        kind="upper",
    ),
    _LAI_ROBBINS,
    Guarantee(
        id="ucb1",
        statement="the policy UCB1 has E N_a(T) <= 8 ln T / gap^2 + 2",
        terms=ucb1,
        policy="ucb1",
        covers=lambda p: p.is_ucb1,
        per_arm=True,
    ),
)
