"""The exact means of A_t and B_t: how far below its mean the best arm's index can be."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import TypeAlias

from flint import arb, ctx, fmpq

from kinf import Finite
from kinf.arithmetic.precision import power_of_two
from kinf.bandit.policies.policy import threshold
from kinf.bandit.policies.rule import Rule
from kinf.certified.indices import index_ball

#: How often each atom of a law has been drawn.
Counts: TypeAlias = tuple[int, ...]


def after_a_draw(law: Finite, counts: Counts) -> Iterator[tuple[Counts, int]]:
    """The counts that one more draw can give, each with the integer weight of that draw."""
    for atom, weight in enumerate(law.counts):
        yield (*counts[:atom], counts[atom] + 1, *counts[atom + 1 :]), weight


def total_reward(law: Finite, counts: Counts) -> fmpq:
    """The sum of the draws."""
    return sum((point * count for point, count in zip(law.points, counts, strict=True)), fmpq(0))


def expected_largest(law: Finite, draws: int, statistic: Callable[[Counts], arb]) -> arb:
    """E max(0, the statistic of the first n draws, for 1 <= n <= draws)."""
    # Values are rounded down to whole units, so that they can be ordered. That lowers their
    # maximum by at most `slack`.
    unit, slack = power_of_two(-ctx.prec), arb(0)
    # For each empirical law, the weight of the paths that reach it with each maximum so far.
    paths: dict[Counts, Counter[int]] = {(0,) * len(law.points): Counter({0: 1})}
    for _ in range(draws):
        arrivals: defaultdict[Counts, list[tuple[Counter[int], int]]] = defaultdict(list)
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
    mean = total_reward(law, tuple(law.counts)) / sum(law.counts)

    @cache
    def bonus(pulls: int, time: int) -> arb:
        return (rule.level(pulls, time) / (2 * pulls)).sqrt()

    def shortfall(time: int, counts: Counts) -> arb:
        pulls = sum(counts)
        return mean - total_reward(law, counts) / pulls - bonus(pulls, time)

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
    def shortfall_at(time: int, counts: Counts) -> arb:
        pulls = sum(counts)
        return law.mean_ball() - index_ball(law.recounted(counts), rule.level(pulls, time) / pulls)

    def shortfall(time: int, counts: Counts) -> arb:
        # An index grows with time, so it is lowest when it is first in KL mode.
        return shortfall_at(max(time, first_time(sum(counts))), counts)

    return _over_rounds(rule, horizon, lambda t: expected_largest(law, most, partial(shortfall, t)))


def _over_rounds(rule: Rule, horizon: int, at_time: Callable[[int], arb]) -> arb:
    rounds = range(rule.arms, horizon)
    if rule.policy.needs_horizon and rounds:
        return len(rounds) * at_time(rounds[0])
    return sum(map(at_time, rounds), arb(0))
