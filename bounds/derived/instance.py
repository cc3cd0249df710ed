"""A bound on the pulls that evaluates the paper's decomposition instead of relaxing it.

Derived here; docs/derivations.md has the argument. With x = mu* - delta,

    E N_a(T) <= 1 + sum over t of P[U_best(t) < x] + sum over n of P[U_{a,n} >= x].
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import chain

from flint import arb, fmpq

from bounds.derived.tails import Tails, least
from bounds.framework import delta_search
from bounds.framework.guarantee import ArmSetting, Guarantee, Terms
from bounds.framework.hypotheses import Hypothesis, Value
from bounds.paper.quantities import geometric
from kinf import Enclosure, Law
from kinf.arithmetic import exact
from kinf.arithmetic.precision import lost_bits, working_precision
from kinf.bandit.policies.rule import Rule

_NEGLIGIBLE = 1e-3  # pulls: a sum stops, and adds its proved tail, when the tail is this small
_ANYTIME_HORIZON = 10**15
# The working precision, and so the cost, grows with 1 / delta.
_LEAST_GAP = fmpq(1, 10**300)
_RESOLVABLE = Hypothesis("gap", ">=", "1e-300", lambda s: (s.arm.gap, _LEAST_GAP))


def instance(s: ArmSetting) -> Terms:
    """The three terms. Each sum is rounded up to six digits, so the bound is an exact number."""
    rule = Rule(s.policy, s.arms, s.horizon)
    low, high = _rounded_sums(rule, s.arm.best_law, s.arm.law, s.delta)
    return {"first pull": arb(1), "best arm too low": arb(low), "this arm too high": arb(high)}


@lru_cache(maxsize=256)
def _rounded_sums(rule: Rule, best: Law, law: Law, delta: fmpq) -> tuple[fmpq, ...]:
    with working_precision(_bits(delta)):
        sums = _sums(rule, best, law, delta, fine=True)
        return tuple(exact.rational(Enclosure.around(x.max(1e-9), 6).decimals(6)[1]) for x in sums)


def _bits(small: Value) -> int:
    with working_precision(64):
        return 64 + 2 * lost_bits(arb(small))


def _sums(rule: Rule, best: Law, law: Law, delta: Value, *, fine: bool) -> tuple[arb, arb]:
    target = best.mean_ball() - delta
    return _too_low(rule, Tails(best, target, fine), fine), _too_high(
        rule, Tails(law, target, fine), fine
    )


def _blocks(first: int, last: int, parts: int) -> Iterator[tuple[int, int]]:
    """Consecutive ranges, each about 1 / parts as long as its start; longer past 2^64."""
    while first <= last:
        stop = min(last, first + (first // parts << max(0, first.bit_length() - 64) // 8))
        yield first, stop
        first = stop + 1


def _too_low(rule: Rule, best: Tails, fine: bool) -> arb:
    """The sum over K <= t < T of P[U_best(t) < x]."""
    first, last = rule.arms, (rule.horizon or 0) - 1
    rounds = (
        [(first, last)] if rule.policy.needs_horizon else _blocks(first, last, 6 if fine else 1)
    )
    total = arb(0)
    for start, stop in rounds:
        if start <= stop:
            total += (stop - start + 1) * _ever_low(rule, best, start, stop, fine)
    return total


def _ever_low(rule: Rule, best: Tails, start: int, stop: int, fine: bool) -> arb:
    """P[the best arm's index is below x at some time from `start` to `stop`]."""
    clock = (rule.horizon or 0) if rule.policy.needs_horizon else stop
    switch = rule.policy.kl_pulls(clock, rule.arms)
    parts, weight = 8 if fine else 3, stop - start + 1
    blocks = chain(
        _blocks(1, switch, 4 * parts if fine else parts),
        _blocks(switch + 1, 2 * clock, parts),
    )
    total, bound = arb(0), arb(1)
    for first, last in blocks:
        # From `first` pulls on, it is enough that every index is at least its mean.
        tail = best.chernoff(first, best.target, above=False)
        bound = least(bound, total + tail)
        if tail * weight < _NEGLIGIBLE or total > bound:
            break
        level = rule.level(last, start)  # the least in this block of pulls and of rounds
        if first <= switch:
            total += best.kl_low(first, last, level)
        else:
            total += least(best.chernoff(first, best.moss_level(level / last), above=False))
    return bound


def _too_high(rule: Rule, arm: Tails, fine: bool) -> arb:
    """The sum over 1 <= n <= T - K of P[U_{a,n} >= x], with the index at its largest, at time T."""
    horizon = rule.horizon or 0
    most = horizon - rule.arms
    # An anytime arm may be in either mode, and the MOSS index is the larger.
    switch = min(most, rule.policy.kl_pulls(horizon, rule.arms)) if rule.policy.needs_horizon else 0
    parts = 64 if fine else 12
    total = arb(0)
    for first, last in chain(_blocks(1, switch, parts), _blocks(max(switch, 0) + 1, most, parts)):
        radius = rule.level(first, horizon) / first  # the largest from here on
        rate = arm.rate(arm.moss_level(radius), above=True)
        if not rate.is_finite():
            break
        in_moss = (-first * rate).exp()
        if rate > 0 and (tail := in_moss * geometric(rate)) < _NEGLIGIBLE:
            return total + tail
        if first > switch:
            chance = least(in_moss)
        else:
            chance = least(arm.chernoff(first, arm.kl_high_level(radius), above=True))
            if first == last:
                chance = least(chance, arm.kl_high_exactly(first, radius))
        total += (last - first + 1) * chance
    return total


def _best_delta(s: ArmSetting) -> fmpq:
    rule, best, law = Rule(s.policy, s.arms, s.horizon), s.arm.best_law, s.arm.law
    with working_precision(128):
        gap = arb(s.arm.gap)
    # A delta much below 1 / sqrt(T) makes the first sum trivial, and one below gap / 500 gains
    # little.
    with working_precision(_bits(gap) + 16):
        span = min(6.0, max(1.0, float((10 * gap * arb(s.horizon).sqrt()).log())))
        return delta_search.best_delta(
            lambda d: sum(_sums(rule, best, law, d, fine=False), arb(0)), gap, span, 3
        )


INSTANCE = Guarantee(
    "instance",
    "E N_a(T) <= 1 + T P[best index ever < mu* - delta] + sum_n P[U_an >= mu* - delta], evaluated",
    instance,
    "switch",
    lambda p: p.is_switch_or_moss and p.needs_horizon,
    per_arm=True,
    derived=True,
    hypotheses=(_RESOLVABLE,),
    delta_hypotheses=(
        Hypothesis("delta", "<", "gap", lambda s: (s.delta, s.arm.gap)),
        Hypothesis("delta", ">=", "1e-303", lambda s: (s.delta, _LEAST_GAP / 1000)),
    ),
    best_delta=_best_delta,
    costly=True,
)
INSTANCE_ANYTIME = replace(
    INSTANCE,
    id="instance-anytime",
    statement="the same for the anytime policies, with the first probability summed over rounds",
    policy="switch-anytime",
    covers=lambda p: p.is_switch_or_moss and not p.needs_horizon,
    # Its cost grows with the square of ln T.
    hypotheses=(
        _RESOLVABLE,
        Hypothesis("T", "<=", "1e15", lambda s: (s.horizon, _ANYTIME_HORIZON)),
    ),
)
