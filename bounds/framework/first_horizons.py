"""The first horizons at which a bound applies, and at which it beats the trivial bound.

They are found by bisection among numbers of a few significant digits. The property is proved at
the horizon returned, and fails at the previous such number; that it does not hold at some still
earlier horizon is not proved.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from bounds.framework.evaluation import Evaluation, Request
from bounds.framework.guarantee import Guarantee
from kinf import limits


def first_horizons(
    guarantee: Guarantee, request: Request, arm: int | None
) -> tuple[int | None, int | None]:
    """The two horizons for an arm's pulls, or for the regret. Each is None if none is found."""
    at = partial(Evaluation, guarantee, request)
    digits, decades = (2, 15) if guarantee.costly else (3, limits.EXPONENT)
    applies = _first(lambda horizon: at(horizon).applies(arm), 1, 3, decades)
    no_regret = request.problem is not None and not request.suboptimal
    if applies is None or no_regret or guarantee.asymptotic or guarantee.kind != "upper":
        return applies, None
    informative = _first(
        lambda horizon: at(horizon).row(arm).status == "informative", applies, digits, decades
    )
    return applies, informative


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
        if horizon(middle) > start and holds(horizon(middle)):
            high = middle
        else:
            low = middle
    return horizon(high)
