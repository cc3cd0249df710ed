"""Every empirical law of n draws from a finite law, and the exact law of a statistic of them."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import accumulate
from typing import TypeAlias

from flint import arb, fmpq

from kinf import Finite, UndecidedError

#: How often each atom of a law has been drawn.
AtomCounts: TypeAlias = tuple[int, ...]
Distribution: TypeAlias = list[tuple[arb, arb]]


def after_a_draw(law: Finite, counts: AtomCounts) -> Iterator[tuple[AtomCounts, int]]:
    """The counts that one more draw can give, each with the integer weight of that draw."""
    for atom, weight in enumerate(law.counts):
        yield (*counts[:atom], counts[atom] + 1, *counts[atom + 1 :]), weight


def total_reward(law: Finite, counts: AtomCounts) -> fmpq:
    """The sum of the draws."""
    return sum((point * count for point, count in zip(law.points, counts, strict=True)), fmpq(0))


def outcomes(law: Finite, draws: int) -> Iterator[tuple[AtomCounts, fmpq]]:
    """How often each atom is drawn, and the multinomial probability of that."""
    scale = sum(law.counts) ** draws
    pending: list[tuple[AtomCounts, int, int]] = [((), draws, 1)]
    while pending:
        counts, left, weight = pending.pop()
        mass = law.counts[len(counts)]
        if left == 0 or len(counts) == len(law.counts) - 1:
            padding = (0,) * (len(law.counts) - len(counts) - 1)
            yield (*counts, left, *padding), fmpq(weight * mass**left, scale)
        else:
            pending += (
                ((*counts, k), left - k, weight * math.comb(left, k) * mass**k)
                for k in range(left + 1)
            )


def spared(law: Finite, draws: int, happens: Callable[[AtomCounts], bool]) -> dict[AtomCounts, int]:
    """The weight of the paths to each outcome on which something happens at no n <= draws."""
    weights = {(0,) * len(law.points): 1}
    for _ in range(draws):
        grown: Counter[AtomCounts] = Counter()
        for counts, mass in weights.items():
            for after, weight in after_a_draw(law, counts):
                grown[after] += mass * weight
        weights = {counts: mass for counts, mass in grown.items() if not happens(counts)}
    return weights


def distribution(law: Finite, draws: int, statistic: Callable[[Finite], arb]) -> Distribution:
    """The statistic's value at each empirical law, with that law's probability."""
    return [
        (statistic(law.recounted(counts)), arb(chance)) for counts, chance in outcomes(law, draws)
    ]


def expectation(law: Finite, draws: int, statistic: Callable[[Finite], arb]) -> arb:
    """The mean of a statistic of the empirical law."""
    return sum((value * chance for value, chance in distribution(law, draws, statistic)), arb(0))


def upper_tails(values: Distribution) -> Iterator[tuple[arb, arb]]:
    """Each value v, with P[statistic >= v].

    A tail is constant between jumps and the bounds on it fall, so these v are the worst levels.
    Values that enclosures cannot order count towards the upper end of the probability only.
    """
    if any(value.is_nan() for value, _ in values):
        raise UndecidedError("a value of the statistic is unknown, so the values cannot be sorted")
    lowers, surely = _tails_of([(value.lower(), chance) for value, chance in values])
    uppers, possibly = _tails_of([(value.upper(), chance) for value, chance in values])
    for value, chance in values:
        least = chance + surely[bisect_right(lowers, value.upper())]
        yield value, least.union(possibly[bisect_left(uppers, value.lower())])


def _tails_of(points: Distribution) -> tuple[list[arb], list[arb]]:
    """Exact points in increasing order; and for each position, the chance from there on."""
    ordered = sorted(points, key=lambda pair: pair[0])
    from_the_top = accumulate((chance for _, chance in reversed(ordered)), initial=arb(0))
    return [point for point, _ in ordered], list(from_the_top)[::-1]


def lower_tails(values: Distribution) -> Iterator[tuple[arb, arb]]:
    """Each value v, with P[statistic <= v]."""
    for value, chance in upper_tails([(-value, chance) for value, chance in values]):
        yield -value, chance
