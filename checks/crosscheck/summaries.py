"""The calls of a cross-check, summed up regime by regime."""

from __future__ import annotations

import statistics
from collections import Counter
from dataclasses import dataclass

from checks.crosscheck.grading import ErrorSide, Failure, Graded, Severity, gravest, side_of


@dataclass(frozen=True)
class RegimeSummary:
    """The calls of one regime."""

    regime: str
    cases: int
    failures: dict[Failure, int]
    #: The largest errors among finite answers.
    absolute: float | None
    relative: float | None
    ulps: float | None
    #: The side of the failures, or else of the largest error.
    side: ErrorSide
    #: The median time of a call.
    seconds: float | None
    severity: Severity = "none"


def by_regime(graded: list[Graded]) -> list[RegimeSummary]:
    """One summary for each regime, in order of appearance."""
    groups: dict[str, list[Graded]] = {}
    for item in graded:
        groups.setdefault(item.case.regime, []).append(item)
    return [_summary(name, group) for name, group in groups.items()]


def _summary(regime: str, graded: list[Graded]) -> RegimeSummary:
    finite = [item.errors for item in graded if item.error is not None]
    absolute, relative, ulps = (max((e[i] for e in finite), default=None) for i in range(3))
    side = side_of(graded)
    if not side and (largest := max((item.error or 0 for item in graded), key=abs)):
        side = "low" if largest < 0 else "high"
    times = [item.answer.seconds for item in graded if item.answer.seconds is not None]
    return RegimeSummary(
        regime=regime,
        cases=len(graded),
        failures=dict(Counter(item.failure for item in graded if item.failure)),
        absolute=absolute,
        relative=relative,
        ulps=ulps,
        side=side,
        seconds=statistics.median(times) if times else None,
        severity=gravest(graded),
    )
