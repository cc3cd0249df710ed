"""The paper's bounds in sqrt(KT): Theorems 1 and 3, Propositions 7, 9 and 19, and (1)."""

from __future__ import annotations

from flint import arb, fmpq

from bounds.framework.guarantee import Guarantee, Setting, Terms
from bounds.paper import constants
from kinf.bandit.policies.policy import PAPER_ALPHA, Policy


def power_sum(power: fmpq, first: int, last: int) -> arb:
    """The sum of n^power from `first` to `last`, through Hurwitz's zeta function."""
    if last - first < 50:
        return sum((arb(n) ** arb(power) for n in range(first, last + 1)), arb(0))
    if power == -1:
        return arb(last + 1).digamma() - arb(first).digamma()
    return arb(-power).zeta(arb(first)) - arb(-power).zeta(arb(last + 1))


def round_weights(setting: Setting) -> arb:
    """The sum over K <= t < T of sqrt(K / tau_t), where tau_t is T, or t for an anytime policy."""
    arms, horizon = setting.arms, setting.horizon
    if setting.policy.needs_horizon:
        return max(horizon - arms, 0) * arb(fmpq(arms, horizon)).sqrt()
    return arb(arms).sqrt() * power_sum(fmpq(-1, 2), arms, horizon - 1)


def _is_covered_switch(policy: Policy) -> bool:
    """Section 7.1: the proofs of Theorems 1 and 3 hold as they are for any smaller exponent."""
    return policy.switch_exponent is not None and policy.switch_exponent <= PAPER_ALPHA


def _multiples_of_scale(setting: Setting, *, left: int, right: int, kl: int = 0) -> Terms:
    """K - 1, and these multiples of sqrt(KT). MOSS has no KL mode."""
    terms = {
        "first pulls": arb(setting.arms - 1),
        "left deviations": left * setting.scale,
        "right deviations": right * setting.scale,
    }
    if kl:
        terms["KL mode"] = kl * setting.scale
    return terms


def theorem_1(setting: Setting) -> Terms:
    """(K - 1) + 23 sqrt(KT), as Section 5 adds it up."""
    return _multiples_of_scale(setting, left=13, right=4, kl=6)


def theorem_3(setting: Setting) -> Terms:
    """(K - 1) + 44 sqrt(KT), as Section 5 adds it up."""
    return _multiples_of_scale(setting, left=26, right=7, kl=11)


def proposition_7(setting: Setting) -> Terms:
    """(K - 1) + 17 sqrt(KT)."""
    return _multiples_of_scale(setting, left=13, right=4)


def proposition_9(setting: Setting) -> Terms:
    """(K - 1) + 33 sqrt(KT), or 30 with ln+ in place of phi."""
    return _multiples_of_scale(setting, left=26, right=7 if setting.policy.uses_phi else 4)


def proposition_19(setting: Setting) -> Terms:
    """The bound for the generic MOSS strategy, before its sum and its integral are relaxed."""
    integral = constants.phi_integral() if setting.policy.uses_phi else constants.log_integral()
    return {
        "first pulls": arb(setting.arms - 1),
        "left deviations": constants.left_constant(19) * round_weights(setting),
        "right deviations": constants.right_constant(integral) * setting.scale,
    }


def minimax_lower(setting: Setting) -> Terms:
    """min(sqrt(KT), T) / 20."""
    least = setting.scale if setting.arms < setting.horizon else arb(setting.horizon)
    return {"minimax": least / 20}


THEOREM_1 = Guarantee(
    id="theorem-1",
    statement="R_T <= (K - 1) + 23 sqrt(KT)",
    terms=theorem_1,
    policy="switch",
    covers=lambda p: p.needs_horizon and _is_covered_switch(p),
)
THEOREM_3 = Guarantee(
    id="theorem-3",
    statement="R_T <= (K - 1) + 44 sqrt(KT)",
    terms=theorem_3,
    policy="switch-anytime",
    covers=lambda p: p.uses_phi and _is_covered_switch(p),
)
FOR_MOSS = (
    Guarantee(
        id="proposition-7",
        statement="R_T <= (K - 1) + 17 sqrt(KT)",
        terms=proposition_7,
        policy="moss",
        covers=lambda p: p.is_moss and p.needs_horizon,
    ),
    Guarantee(
        id="proposition-9",
        statement="R_T <= (K - 1) + 33 sqrt(KT), or 30 with exploration=log",
        terms=proposition_9,
        policy="moss-anytime",
        covers=lambda p: p.is_moss and not p.needs_horizon,
    ),
    Guarantee(
        id="proposition-19",
        statement=(
            "R_T <= (K - 1) + 20 sqrt(pi/8) sum_t sqrt(K / tau_t) "
            "+ (1 + pi/4 + integral / sqrt 2) sqrt(KT)"
        ),
        terms=proposition_19,
        policy="moss",
        covers=lambda p: p.is_moss,
    ),
)
MINIMAX_LOWER = Guarantee(
    id="minimax-lower",
    statement="(1): for every policy, some problem has R_T >= min(sqrt(KT), T) / 20",
    terms=minimax_lower,
    policy=None,
    covers=lambda _: True,
    kind="worst-case-lower",
)
