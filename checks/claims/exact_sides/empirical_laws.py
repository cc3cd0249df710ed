"""The exact law of a statistic of n draws, and its tails at every jump."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from itertools import accumulate

from flint import arb

from kinf import Finite
from kinf.laws.empirical import outcomes

Distribution = list[tuple[arb, arb]]


def distribution(law: Finite, draws: int, statistic: Callable[[Finite], arb]) -> Distribution:
    """The statistic's value at each empirical law, with that law's probability."""
    return [
        (statistic(law.recounted(counts)), arb(chance)) for counts, chance in outcomes(law, draws)
    ]


def upper_tails(values: Distribution) -> Iterator[tuple[arb, arb]]:
    """Each value v, with P[statistic >= v].

    A tail is constant between jumps and the bounds on it fall, so these v are the worst levels.
    Values that enclosures cannot order count towards the upper end of the probability only.
    """
    by_lower = sorted(
        ((value.lower(), chance) for value, chance in values), key=lambda pair: pair[0]
    )
    by_upper = sorted(
        ((value.upper(), chance) for value, chance in values), key=lambda pair: pair[0]
    )
    lowers, uppers = ([end for end, _ in pairs] for pairs in (by_lower, by_upper))
    surely, possibly = (
        [*accumulate((chance for _, chance in reversed(pairs)), initial=arb(0))][::-1]
        for pairs in (by_lower, by_upper)
    )
    for value, chance in values:
        least = chance + surely[bisect_right(lowers, value.upper())]
        yield value, least.union(possibly[bisect_left(uppers, value.lower())])


def lower_tails(values: Distribution) -> Iterator[tuple[arb, arb]]:
    """Each value v, with P[statistic <= v]."""
    for value, chance in upper_tails([(-value, chance) for value, chance in values]):
        yield -value, chance
