"""Theorems 2 and 4 in their closed forms (52) and (32), and the terms that lead them."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import reduce

from flint import arb, fmpq

from bounds.framework import delta_search
from bounds.framework.guarantee import ArmSetting, Guarantee, Terms
from bounds.framework.hypotheses import Hypothesis, Value
from bounds.paper.constants import printed
from bounds.paper.deviations import (
    double_sum,
    hitting_time,
    index_ever_low,
    index_ever_low_parts,
    lambert,
)
from bounds.paper.quantities import gamma, geometric, moss_bonus, n0, n1, phi, t0
from kinf.arithmetic.precision import working_precision
from kinf.bandit.policies.policy import PAPER_ALPHA


def theorem_2(s: ArmSetting) -> Terms:
    """(52), with its terms named after the sums S1 to S5 of the proof."""
    gap, divergence, horizon = s.arm.gap, s.arm.kinf, s.horizon
    few, many = index_ever_low_parts(gap / 2, horizon, s.arms)
    s3, s4 = _theorem_2_in_delta(s, s.delta)
    return {
        "first pull": arb(1),
        "S1": horizon * few,
        "S1 tail": horizon * many,
        "S2": fmpq(s.arms, horizon) * geometric(gap * gap / 8),
        "S3": s3,
        "S4 Lambert": s4,
        "S4 rest": 5 + geometric(divergence * divergence / (8 * gamma(s.arm.best_mean))),
        "S5": geometric(gap * gap / 8),
    }


def _theorem_2_in_delta(s: ArmSetting, delta: Value) -> tuple[arb, arb]:
    room = 1 - s.arm.best_mean
    return (
        n0(s.arm.gap, s.horizon, s.arms) * index_ever_low(delta, s.horizon, s.arms),
        hitting_time(s.arm.kinf - delta / room, -arb(room).log(), s.horizon, s.arms),
    )


def theorem_4(s: ArmSetting) -> Terms:
    """(32)."""
    gap = s.arm.gap
    leading, series, hoeffding, concentration = _theorem_4_in_delta(s, s.delta)
    return {
        "leading": leading,
        "Lemma 18": series,
        "Hoeffding": hoeffding,
        "concentration": concentration,
        "T0": t0(gap, s.arms, s.policy.alpha),
        "MOSS mode": geometric(gap * gap / 2),
        "constant": arb(6),
    }


def _theorem_4_in_delta(s: ArmSetting, delta: Value) -> tuple[arb, ...]:
    room = 1 - s.arm.best_mean
    return (
        phi(fmpq(s.horizon, s.arms)) / (s.arm.kinf - 2 * delta / room),
        double_sum(s.arms, delta),
        geometric(delta * delta * fmpq(2, s.arms)),
        geometric(delta * delta / (2 * gamma(s.arm.best_mean) * room * room)),
    )


def _theorem_2_quantities(s: ArmSetting) -> Terms:
    return {
        "Kinf": s.arm.kinf,
        "gamma": gamma(s.arm.best_mean),
        "n0": n0(s.arm.gap, s.horizon, s.arms),
        "W": lambert(-arb(1 - s.arm.best_mean).log(), s.horizon, s.arms),
    }


def _theorem_4_quantities(s: ArmSetting) -> Terms:
    return {
        "Kinf": s.arm.kinf,
        "gamma": gamma(s.arm.best_mean),
        "n1": n1(s.arm.kinf, s.arm.best_mean, s.delta, s.horizon, s.arms),
        "T0": t0(s.arm.gap, s.arms, s.policy.alpha),
    }


def _tuned(
    in_delta: Callable[[ArmSetting, Value], tuple[arb, ...]], limits: tuple[Hypothesis, ...]
) -> Callable[[ArmSetting], fmpq]:
    def choose(s: ArmSetting) -> fmpq:
        # The best delta is about T^(-1/7), and moves the bound by that much.
        with working_precision(128 + s.horizon.bit_length() // 6):
            limit = reduce(arb.min, (arb(h.sides(s)[1]) for h in limits))
            return delta_search.best_delta(
                lambda d: sum(in_delta(s, d), arb(0)), limit, 10 + math.log(s.horizon), 8
            )

    return choose


def _kinf_limit(s: ArmSetting) -> tuple[Value, Value]:
    return s.delta, (1 - s.arm.best_mean) * s.arm.kinf / 2


def _bonus_after_switch(s: ArmSetting) -> tuple[Value, Value]:
    pulls = s.policy.kl_pulls(s.horizon, s.arms) + 1
    return moss_bonus(pulls, s.horizon, s.arms), s.arm.gap / 4


# A suboptimal arm exists, so mu* > 0; and delta < gap gives delta < mu*.
_BELOW_ONE = Hypothesis("mu*", "<", "1", lambda s: (s.arm.best_mean, 1))
_ROOM_HORIZON = Hypothesis(
    "T", ">=", "K / (1 - mu*)", lambda s: (s.horizon, s.arms / (1 - s.arm.best_mean))
)
_GAP_HORIZON = Hypothesis(
    "T",
    ">=",
    "K (9 / gap)^12",
    lambda s: (s.horizon, s.arms * (printed("horizon") / s.arm.gap) ** 12),
)
_KINF_LIMIT = Hypothesis("delta", "<", "(1 - mu*) Kinf / 2", _kinf_limit)
_DELTA_2 = (Hypothesis("delta", "<", "gap / 2", lambda s: (s.delta, s.arm.gap / 2)), _KINF_LIMIT)
_DELTA_4 = (Hypothesis("delta", "<", "gap / 4", lambda s: (s.delta, s.arm.gap / 4)), _KINF_LIMIT)

THEOREM_2 = Guarantee(
    "theorem-2",
    "(52): E N_a(T) <= (W(c T) + ln(2 / (1 - mu*))) / (Kinf - delta / (1 - mu*)) + O(1)",
    theorem_2,
    "switch",
    lambda p: p.needs_horizon and p.switch_exponent == PAPER_ALPHA,
    per_arm=True,
    hypotheses=(_BELOW_ONE, _GAP_HORIZON, _ROOM_HORIZON),
    delta_hypotheses=_DELTA_2,
    best_delta=_tuned(_theorem_2_in_delta, _DELTA_2),
    quantities=_theorem_2_quantities,
)
THEOREM_4 = Guarantee(
    "theorem-4",
    "(32): E N_a(T) <= phi(T / K) / (Kinf - 2 delta / (1 - mu*)) + T0 + O(1 / delta^6)",
    theorem_4,
    "switch-anytime",
    lambda p: p.uses_phi and p.switch_exponent == PAPER_ALPHA,
    per_arm=True,
    hypotheses=(_BELOW_ONE,),
    delta_hypotheses=_DELTA_4,
    best_delta=_tuned(_theorem_4_in_delta, _DELTA_4),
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
    """The bound marked with a star in Section 1.1, with c = 8 and r_T = 2."""
    return {"leading": 8 * arb(s.horizon).log() / (s.arm.gap * s.arm.gap), "constant": arb(2)}


_LAI_ROBBINS = Guarantee(
    "lai-robbins",
    "(3): as T grows, every reasonable policy has E N_a(T) >= (1 - o(1)) ln T / Kinf",
    lai_robbins,
    None,
    lambda _: True,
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
        "ucb1",
        "for comparison, the policy UCB1 has E N_a(T) <= 8 ln T / gap^2 + 2",
        ucb1,
        None,
        lambda _: False,
        per_arm=True,
    ),
)
