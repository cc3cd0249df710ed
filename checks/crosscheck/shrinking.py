"""A smaller input that fails in the same way, and no more mildly: fewer atoms, fewer digits."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain, product
from typing import Any

from checks.crosscheck.grading import Failure, Graded
from checks.crosscheck.signatures import LISTS, Case

# Each hang costs a timeout, and each crash a restart.
_CALLS: dict[Failure | None, int] = {"hang": 12, "crash": 30}
_DEATHS: dict[Failure | None, int] = {"hang": 2, "crash": 5}


def shrink(failed: Graded, judge: Callable[[Case], Graded]) -> Graded:
    """Greedy descent, with a fixed budget of calls."""
    calls, deaths = _CALLS.get(failed.failure, 300), _DEATHS.get(failed.failure, 2)
    candidates = _simpler(failed.case)
    while calls and deaths and (case := next(candidates, None)):
        if case.size < failed.case.size:
            calls -= 1
            graded = judge(case)
            if graded.failure in _DEATHS:
                deaths -= 1
            if graded.failure == failed.failure and graded.harm >= failed.harm:
                failed, candidates = graded, _simpler(case)
    return failed


def _simpler(case: Case) -> Iterator[Case]:
    given = case.named
    for changes in chain(_fewer_atoms(given), _fewer_digits(given)):
        yield replace(case, arguments=tuple((given | changes).values()))


def _fewer_atoms(given: dict[str, Any]) -> Iterator[dict[str, Any]]:
    lists = {name: value for name, value in given.items() if name in LISTS}
    size = max(map(len, lists.values()), default=0)
    span = size // 2
    while span and span * 16 >= size:
        for start in range(0, size, span):
            kept = {name: part[:start] + part[start + span :] for name, part in lists.items()}
            if weights := kept.get("weights"):
                total = math.fsum(weights)
                yield kept | {"weights": (1 / len(weights),) * len(weights)}
                yield kept | {"weights": tuple(weight / total for weight in weights)}
            else:
                yield kept
        span //= 2


def _fewer_digits(given: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Whole numbers are left alone, since they bound each other."""
    for digits, (name, value) in product((1, 2, 4, 8), reversed(given.items())):
        if isinstance(value, float):
            yield {name: _rounded(value, digits)}
        elif name in ("atoms", "weights", "samples"):
            rounded = tuple(_rounded(x, digits) for x in value)
            merges_atoms = name == "atoms" and len(set(rounded)) < len(rounded)
            loses_mass = name == "weights" and abs(math.fsum(rounded) - 1) >= 1e-15
            if not (merges_atoms or loses_mass):
                yield {name: rounded}


def _rounded(value: float, digits: int) -> float:
    """To this many significant digits, counted from 1 for a number just below it."""
    if 0.9 < value < 1:
        return round(value, digits - math.floor(math.log10(1 - value)) - 1)
    return float(f"{value:.{digits}g}")
