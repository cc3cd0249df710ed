"""The first horizons at which a bound applies, and at which it beats the trivial bound.

They are found by bisection among numbers of a few significant digits. The property is proved at
the horizon returned, and fails at the previous such number; that it does not hold at some still
earlier horizon is not proved.
"""

from __future__ import annotations

import math
from collections.abc import Callable

from bounds.framework.evaluation import Evaluation
from kinf import limits

_Pair = tuple[int | None, int | None]


def first_horizons(evaluation: Evaluation) -> dict[int | None, _Pair]:
    """The two horizons by arm, and for the regret under None. Each is None if none is found."""
    found: dict[int | None, _Pair] = {None: _for_row(evaluation, None)}
    if evaluation.guarantee.per_arm and evaluation.problem is not None:
        for first in evaluation.suboptimal:
            found |= dict.fromkeys(evaluation.problem.alike[first], _for_row(evaluation, first))
    return found


def _for_row(evaluation: Evaluation, arm: int | None) -> _Pair:
    guarantee = evaluation.guarantee
    digits, decades = (2, 15) if guarantee.costly else (3, limits.EXPONENT)
    applies = _first(lambda t: evaluation.obstacle(t, arm, tuned=False) is None, 1, 3, decades)
    no_regret = evaluation.problem is not None and not evaluation.suboptimal
    if applies is None or no_regret or guarantee.asymptotic or guarantee.kind != "upper":
        return applies, None
    return applies, _first(
        lambda t: evaluation.row(t, arm).status == "informative", applies, digits, decades
    )


def spaced(first: int, last: int, count: int | None = None) -> list[int]:
    """Horizons evenly spaced in the logarithm: by default one a decade, and at most 51."""
    start, stop = math.log10(first), math.log10(last)
    steps = (count - 1) if count else max(1, min(50, round(stop - start)))
    inner = (start + (stop - start) * step / steps for step in range(1, steps))
    rounded = (round(100 * 10 ** (power % 1)) * 10 ** math.floor(power) // 100 for power in inner)
    return sorted({first, last, *(time for time in rounded if first < time < last)})


def _first(holds: Callable[[int], bool], start: int, digits: int, decades: int) -> int | None:
    lead = 10 ** (digits - 1)

    def horizon(rank: int) -> int:
        """The numbers with `digits` significant digits, in increasing order."""
        decade, offset = divmod(rank - lead, 9 * lead)
        return max(start, rank if rank < lead else (lead + offset) * 10**decade)

    if holds(start):
        return start
    last = lead + 9 * lead * (decades - digits + 1)
    low, step = 0, 9 * lead
    while True:
        high = min(last, low + step)
        if horizon(high) > start and holds(horizon(high)):
            break
        if high == last:
            return None
        low, step = high, 2 * step
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (
            (low, middle) if horizon(middle) > start and holds(horizon(middle)) else (middle, high)
        )
    return horizon(high)
