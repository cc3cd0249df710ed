"""The exact means of A_t and B_t: how far below its mean the best arm's index can be."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable
from functools import cache, partial

from flint import arb, ctx, fmpq

from checks.claims.exact_sides.deviation_sums import bonus_under
from checks.claims.exact_sides.empirical_laws import AtomCounts, after_a_draw, total_reward
from kinf import Finite
from kinf.arithmetic.precision import power_of_two
from kinf.bandit.policies.policy import threshold
from kinf.bandit.policies.rule import Rule
from kinf.certified.indices import index_ball


def expected_largest(law: Finite, draws: int, statistic: Callable[[AtomCounts], arb]) -> arb:
    """E max(0, the statistic of the first n draws, for 1 <= n <= draws)."""
    # Values are rounded down to whole units, so that they can be ordered. That lowers their
    # maximum by at most `slack`.
    unit, slack = power_of_two(-ctx.prec), arb(0)
    # For each empirical law, the weight of the paths that reach it with each maximum so far.
    paths: dict[AtomCounts, Counter[int]] = {(0,) * len(law.points): Counter({0: 1})}
    for _ in range(draws):
        arrivals: defaultdict[AtomCounts, list[tuple[Counter[int], int]]] = defaultdict(list)
        for counts, maxima in paths.items():
            for grown, weight in after_a_draw(law, counts):
                arrivals[grown].append((maxima, weight))
        paths = {}
        for counts, sources in arrivals.items():
            value = statistic(counts)
            units = int((value / unit).lower().floor().fmpz())
            if not value <= 0:
                slack = slack.max((value - units * unit).upper())
            merged: Counter[int] = Counter()
            for maxima, weight in sources:
                for largest, mass in maxima.items():
                    merged[max(largest, units)] += mass * weight
            paths[counts] = merged
    total = sum(largest * mass for maxima in paths.values() for largest, mass in maxima.items())
    return fmpq(total, sum(law.counts) ** draws) * unit + slack.union(0)


def moss_shortfalls(law: Finite, rule: Rule, horizon: int) -> arb:
    """The sum of E A_t over K <= t < T."""
    mean = fmpq(law.rational_mean)
    bonus = cache(partial(bonus_under, rule))

    def shortfall(time: int, counts: AtomCounts) -> arb:
        pulls = sum(counts)
        return mean - total_reward(law, counts) / pulls - bonus(time, pulls)

    return _over_rounds(
        rule, horizon, lambda t: expected_largest(law, horizon, partial(shortfall, t))
    )


def kl_shortfalls(law: Finite, rule: Rule, horizon: int) -> arb:
    """The sum of E B_t over K <= t < T."""
    alpha = rule.policy.switch_exponent
    if alpha is None:
        return arb(0)
    most = threshold(horizon if rule.policy.needs_horizon else horizon - 1, rule.arms, alpha)

    @cache
    def first_time(pulls: int) -> int:
        return next(t for t in range(rule.arms, horizon) if rule.in_kl_mode(pulls, t))

    @cache
    def shortfall_at(time: int, counts: AtomCounts) -> arb:
        pulls = sum(counts)
        return law.mean_ball() - index_ball(law.recounted(counts), rule.level(pulls, time) / pulls)

    def shortfall(time: int, counts: AtomCounts) -> arb:
        # An index grows with time, so it is lowest when it is first in KL mode.
        return shortfall_at(max(time, first_time(sum(counts))), counts)

    return _over_rounds(rule, horizon, lambda t: expected_largest(law, most, partial(shortfall, t)))


def _over_rounds(rule: Rule, horizon: int, at_time: Callable[[int], arb]) -> arb:
    rounds = range(rule.arms, horizon)
    if rule.policy.needs_horizon and rounds:
        return len(rounds) * at_time(rounds[0])
    return sum(map(at_time, rounds), arb(0))
