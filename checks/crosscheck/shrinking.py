"""A smaller input that fails in the same way: fewer atoms, then fewer digits."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from checks.crosscheck.grading import Graded
from checks.crosscheck.signatures import Case

# Each hang costs a timeout, and each crash a restart.
_ATTEMPTS = {"hang": 12, "crash": 30}
_SUCCESSES = {"hang": 2, "crash": 5}


def shrink(failed: Graded, judge: Callable[[Case], Graded]) -> Graded:
    """Greedy descent, with a fixed budget of calls."""
    attempts, costly = (
        _ATTEMPTS.get(failed.failure or "", 300),
        _SUCCESSES.get(failed.failure or "", 2),
    )
    candidates = _simpler(failed.case)
    while attempts and costly and (case := next(candidates, None)):
        if case.size < failed.case.size:
            attempts -= 1
            graded = judge(case)
            costly -= graded.failure in _ATTEMPTS
            if graded.failure == failed.failure:
                failed, candidates = graded, _simpler(case)
    return failed


def _simpler(case: Case) -> Iterator[Case]:
    *law, last = case.arguments
    for smaller in _fewer_atoms(law):
        yield replace(case, arguments=(*smaller, last))
    for digits in (1, 2, 4, 8):
        yield replace(case, arguments=(*law, _rounded(last, digits)))
        first = law[0]
        rounded: Any = (
            tuple(_rounded(x, digits) for x in first)
            if isinstance(first, tuple)
            else _rounded(first, digits)
        )
        if len(law) == 1 or len(set(rounded)) == len(rounded):
            yield replace(case, arguments=(rounded, *law[1:], last))
        if len(law) == 2:
            weights = [_rounded(weight, digits) for weight in law[1]]
            if abs(math.fsum(weights) - 1) < 1e-15:
                yield replace(case, arguments=(first, tuple(weights), last))


def _fewer_atoms(law: list[Any]) -> Iterator[list[Any]]:
    size = len(law[0]) if isinstance(law[0], tuple) else 0
    span = size // 2
    while span and span * 16 >= size:
        for start in range(0, size, span):
            atoms, *weights = (part[:start] + part[start + span :] for part in law)
            if weights:
                yield [atoms, (1 / len(atoms),) * len(atoms)]
                total = math.fsum(weights[0])
                weights = [tuple(weight / total for weight in weights[0])]
            yield [atoms, *weights]
        span //= 2


def _rounded(value: float, digits: int) -> float:
    """To this many significant digits, counted from 1 for a number just below it."""
    if 0.9 < value < 1:
        return round(value, digits - math.floor(math.log10(1 - value)) - 1)
    return float(f"{value:.{digits}g}")
