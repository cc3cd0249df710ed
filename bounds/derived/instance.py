"""A bound on the pulls that is informative at real horizons: the cheap upper end of the regret.

Derived here; docs/regret-proofs.md has the argument. It is the formula behind `expected_regret`,
with closed-form tails in place of walks.
"""

from __future__ import annotations

from dataclasses import replace

from flint import arb, fmpq

from bounds.derived.regret.anytime.ceiling import anytime_ceiling
from bounds.derived.regret.ceilings import LEAST_GAP, Ceiling
from bounds.derived.regret.known.ceiling import known_ceiling
from bounds.derived.regret.tails.schedule import Schedule
from bounds.framework.guarantee import ArmSetting, Guarantee, Terms
from bounds.framework.hypotheses import Hypothesis
from kinf import Enclosure
from kinf.arithmetic import exact
from kinf.arithmetic.precision import working_precision

#: Past this, the anytime bound's tables would take minutes.
ANYTIME_HORIZON = 10**100
_LEAST_TERM = 1e-9


def instance(s: ArmSetting) -> Terms:
    """The three terms. Each is rounded up to six digits, so the bound is an exact number."""
    spare, ceiling = max(s.horizon - s.arms, 0), _ceiling(s)
    if ceiling is None:
        return {"first pull": arb(1), "best arm too low": arb(0), "this arm too high": arb(spare)}
    split = ceiling.best if s.delta is None else ceiling.at_depth(s.delta)
    return {
        "first pull": arb(1),
        "best arm too low": _rounded_up(split.best_too_low, spare),
        "this arm too high": _rounded_up(split.arm_too_high, spare),
    }


def _ceiling(s: ArmSetting) -> Ceiling | None:
    """None if only the trivial bound is to be had."""
    with working_precision(128):
        gap = arb(s.arm.gap)
    if s.horizon <= s.arms or not gap > LEAST_GAP:
        return None
    key, laws = ("ceiling", s.arm.number), (s.arm.best_law, s.arm.law)
    if key not in s.memory and s.policy.needs_horizon:
        s.memory[key] = known_ceiling(Schedule.at(s.policy, s.arms, s.horizon), *laws, gap)
    elif key not in s.memory:
        s.memory[key], _ = anytime_ceiling(s.policy, s.arms, s.horizon, *laws, gap)
    ceiling: Ceiling = s.memory[key]
    return ceiling


def _best_single_delta(s: ArmSetting) -> fmpq:
    """The delta that does best alone. The bound itself does at least as well."""
    with working_precision(128):
        depth = arb(s.arm.gap) * fmpq(99, 100)
        if ceiling := _ceiling(s):
            depth = depth.min(ceiling.best_depth)
        return exact.rational(Enclosure.around(depth, 3).decimals(3)[0])


def _rounded_up(term: float, spare: int) -> arb:
    """Neither kind of round can occur more than T - K times."""
    if not term < spare:
        return arb(spare)
    point = arb(max(term, _LEAST_TERM))
    return arb(exact.rational(Enclosure(point, point, 6).decimals(6)[1]))


INSTANCE = Guarantee(
    id="instance",
    statement="E N_a(T) <= E[the pulls until the arm's index is below the best arm's lowest], "
    "from closed-form tails",
    terms=instance,
    policy="switch",
    covers=lambda p: p.is_switch_or_moss and p.needs_horizon,
    per_arm=True,
    derived=True,
    delta_hypotheses=(Hypothesis("delta", "<", "gap", lambda s: (s.delta, s.arm.gap)),),
    shown_delta=_best_single_delta,
    costly=True,
)
INSTANCE_ANYTIME = replace(
    INSTANCE,
    id="instance-anytime",
    statement="E N_a(T) <= 1 + the sum over n of P[the arm's index after n pulls ever reaches "
    "the best arm's], from closed-form tails",
    policy="switch-anytime",
    covers=lambda p: p.is_switch_or_moss and not p.needs_horizon,
    hypotheses=(Hypothesis("T", "<=", "1e100", lambda s: (s.horizon, ANYTIME_HORIZON)),),
)
