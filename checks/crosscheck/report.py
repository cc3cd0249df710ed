"""What a cross-check found, by regime and by kind of failure."""

from __future__ import annotations

import math
import statistics
from collections import Counter
from dataclasses import dataclass
from typing import Any

from checks.crosscheck.grading import Graded, Tolerance
from checks.crosscheck.signatures import Kind


@dataclass(frozen=True)
class RegimeSummary:
    """The worst errors among finite answers.

    `side` is that of the failures, or of the worst error.
    """

    regime: str
    cases: int
    failures: dict[str, int]
    absolute: float | None
    relative: float | None
    ulps: float | None
    side: str
    seconds: float | None


@dataclass(frozen=True, eq=False)
class Report:
    """`examples` has the smallest failing call found for each kind of failure."""

    name: str
    kind: Kind
    tolerance: Tolerance
    graded: list[Graded]
    examples: dict[str, Graded]
    notes: list[str]
    #: Test vectors whose rows are gone from the file of answers.
    lost: int = 0

    @property
    def passed(self) -> bool:
        """Whether no call failed."""
        return not self.examples and not self.lost

    @property
    def regimes(self) -> list[RegimeSummary]:
        """One summary for each regime."""
        names = dict.fromkeys(item.case.regime for item in self.graded)
        return [
            _summary(name, [item for item in self.graded if item.case.regime == name])
            for name in names
        ]

    def describe(self, failure: str) -> str:
        """One kind of failure, with its example's answer and the true value."""
        example, count = (
            self.examples[failure],
            sum(item.failure == failure for item in self.graded),
        )
        got = (
            example.answer.detail
            if example.answer.value is None
            else f"it gave {example.answer.value!r}"
        )
        warning = " An index that is too low voids the guarantees." * (
            failure == "too low" and self.kind.is_index
        )
        return (
            f"{failure}, in {count} of {len(self.graded)} cases.{warning} On the input below "
            f"{got}; "
            f"the true value is in {example.truth:.17}."
        )

    def __str__(self) -> str:
        lines = [
            f"{self.name} as {self.kind.name}: {'passed' if self.passed else 'FAILED'}",
            *self.notes,
        ]
        for failure, example in self.examples.items():
            lines += [
                self.describe(failure),
                f"    {example.case.call(self.name.rpartition(':')[2])}",
            ]
        return "\n".join(lines)

    __repr__ = __str__

    def to_json(self) -> dict[str, Any]:
        """The form that `--json` prints. An answer that is not finite is text."""
        failures = [
            {
                "failure": failure,
                "regime": example.case.regime,
                "input": dict(zip(self.kind.parameters, example.case.arguments, strict=True)),
                "answer": value if value is None or math.isfinite(value) else repr(value),
                "detail": example.answer.detail,
                "truth": example.truth.to_json(),
                "call": example.case.call(),
            }
            for failure, example in self.examples.items()
            for value in [example.answer.value]
        ]
        return {
            "target": self.name,
            "kind": self.kind.name,
            "passed": self.passed,
            "cases": len(self.graded),
            **vars(self.tolerance),
            "regimes": [vars(summary) for summary in self.regimes],
            "failures": failures,
            "notes": self.notes,
        }


def smallest_failures(graded: list[Graded]) -> dict[str, Graded]:
    """The smallest case of each kind of failure."""
    examples: dict[str, Graded] = {}
    for item in sorted(graded, key=lambda item: item.case.size):
        if item.failure:
            examples.setdefault(item.failure, item)
    return examples


def convention_notes(graded: list[Graded]) -> list[str]:
    """A note if the answers follow another legitimate convention."""
    if not any(
        g.case.is_convention and not g.failure and g.answer.value != math.inf for g in graded
    ):
        return []
    return [
        "Kinf of a Dirac mass at 1, at mu = 1, is not infinite as in the paper. "
        "That is a convention, not a failure."
    ]


def _summary(regime: str, graded: list[Graded]) -> RegimeSummary:
    failures = Counter(item.failure for item in graded if item.failure)
    finite = [item.errors for item in graded if item.error is not None]
    absolute, relative, ulps = (max((e[i] for e in finite), default=None) for i in range(3))
    low = bool(failures.keys() & {"too low", "negative", "not infinite"})
    high = "too high" in failures
    if not (low or high):
        worst = max((item.error or 0 for item in graded), key=abs)
        low, high = worst < 0, worst > 0
    times = [item.answer.seconds for item in graded if item.answer.seconds is not None]
    side = "both" if low and high else "low" if low else "high" if high else ""
    return RegimeSummary(
        regime,
        len(graded),
        dict(failures),
        absolute,
        relative,
        ulps,
        side,
        statistics.median(times) if times else None,
    )
