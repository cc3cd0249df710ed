"""Many guarantees, for every arm and at every horizon, and the horizons that they start at."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from bounds.framework.bound import Bound
from bounds.framework.evaluation import Evaluation, Request
from bounds.framework.guarantee import Guarantee
from kinf import limits
from kinf.display.progress import Meter

# Rough costs, where copying a row for another arm with the same law costs 1.
_ROW_COST = 50
_SEARCH_COST = 15 * _ROW_COST

#: By a guarantee's id and an arm, or None for the regret.
_Key = tuple[str, int | None]


def all_rows(
    guarantees: Sequence[Guarantee],
    request: Request,
    horizons: Sequence[int],
    meter: Meter,
    *,
    search: bool,
) -> Iterator[Bound]:
    """The rows by horizon, guarantee and arm. With `search`, they have their first horizons."""
    # Arms are the outer loop: they cost about the same, so the work advances evenly.
    per_arm = [guarantee for guarantee in guarantees if guarantee.per_arm]
    targets: list[tuple[Guarantee, int | None]] = [
        *((guarantee, arm) for arm in request.suboptimal for guarantee in per_arm),
        *((guarantee, None) for guarantee in guarantees),
    ]

    def search_cost(guarantee: Guarantee, arm: int | None) -> int:
        sums_all_arms = guarantee.per_arm and arm is None
        return _SEARCH_COST * (len(request.suboptimal) if sums_all_arms else 1)

    searches = targets if search else []
    horizon_cost = _ROW_COST * len(targets) + len(per_arm) * len(request.first_alike)
    meter.start(horizon_cost * len(horizons) + sum(search_cost(*target) for target in searches))
    firsts, rough = {}, replace(request, digits=3)
    for guarantee, arm in searches:
        firsts[guarantee.id, arm] = first_horizons(guarantee, rough, arm)
        meter.advance(search_cost(guarantee, arm))

    for horizon in horizons:
        evaluations = {each.id: Evaluation(each, request, horizon) for each in guarantees}
        rows: dict[_Key, Bound] = {}
        for guarantee, arm in targets:
            key = guarantee.id, arm
            rows[key] = replace(evaluations[guarantee.id].row(arm), first_horizons=firsts.get(key))
            meter.advance(_ROW_COST)
        for guarantee in guarantees:
            yield rows[guarantee.id, None]
            if guarantee.per_arm:
                yield from _for_every_arm(guarantee.id, rows, request)
                meter.advance(len(request.first_alike))


def _for_every_arm(id: str, rows: dict[_Key, Bound], request: Request) -> Iterator[Bound]:
    """Arms that have the same law share one evaluation."""
    for arm, first in request.first_alike.items():
        facts = request.suboptimal[first]
        names = facts.problem.names
        yield replace(
            rows[id, first],
            arm=arm,
            arm_name=None if names is None else names[arm],
            alike=first,
            gap=facts.enclosed_gap,
        )


def first_horizons(
    guarantee: Guarantee, request: Request, arm: int | None
) -> tuple[int | None, int | None]:
    """The first horizons at which a bound applies, and beats the trivial bound; None if not found.

    They are found by bisection among numbers of a few significant digits. The property is proved at
    the horizon returned, and fails at the previous such number; that it does not hold at some still
    earlier horizon is not proved.
    """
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
