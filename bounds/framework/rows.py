"""Many guarantees, for every arm and at every horizon, with the progress of the work."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from bounds.framework.bound import Bound
from bounds.framework.evaluation import Evaluation, Request
from bounds.framework.first_horizons import first_horizons
from bounds.framework.guarantee import Guarantee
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
