"""An answer against the truth: how far off it is, whether that is a failure, and how grave."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, get_args

from flint import arb

from checks.crosscheck.signatures import Case
from checks.crosscheck.target import Answer, NoValue
from kinf import Enclosure, InputError
from kinf.arithmetic import exact
from kinf.arithmetic.exact import Number
from kinf.arithmetic.precision import working_precision
from kinf.exceptions import unknown

Failure = Literal["too high", "too low", "negative", "NaN", "not infinite", NoValue]
Severity = Literal["none", "rounding", "tolerance", "serious"]
#: From the mildest to the gravest.
SEVERITIES: tuple[Severity, ...] = get_args(Severity)
ErrorSide = Literal["low", "high", "both", ""]

_ROUNDING = 1e-12  # times the larger of 1 and the truth
_ROUNDING_OF_KL = 2e-15  # what a float evaluation of a divergence near 0 may be off by
_GROSS_INDEX = 1e-2
_GROSS_DIVERGENCE, _GROSS_SHARE = 1e-3, 1e-2  # a size, plus a share of the truth


@dataclass(frozen=True)
class Tolerance:
    """An answer passes within `atol + rtol * |truth|`."""

    atol: float
    rtol: float

    @staticmethod
    def checked(atol: Number, rtol: Number) -> Tolerance:
        sizes = exact.nonnegative(atol, "atol"), exact.nonnegative(rtol, "rtol")
        if any(size > 10**300 for size in sizes):
            raise InputError("a tolerance must be below 1e300; the default is 1e-9")
        return Tolerance(*map(float, sizes))


@dataclass(frozen=True, eq=False)
class Graded:
    """One call."""

    case: Case
    answer: Answer
    truth: Enclosure
    #: None if it passes.
    failure: Failure | None
    #: The answer minus the truth, where both are finite.
    error: float | None = None
    #: Whether it fails by its sign alone, with an error that the tolerance allows.
    is_barely_negative: bool = False

    @property
    def errors(self) -> tuple[float, float, float]:
        """The absolute error, the relative one (0 if the truth is 0), and the one in ulps."""
        size, truth = abs(self.error or 0), float(self.truth)
        if not size or not truth:
            return size, 0.0, 0.0
        return size, min(size / truth, 1e308), min(size / math.ulp(truth), 1e308)

    @property
    def severity(self) -> Severity:
        if self.failure is None:
            return "none"
        if self.error is None:
            return "serious"
        size, truth = abs(self.error), float(self.truth)
        if self.is_barely_negative or size <= self._rounding(truth):
            return "rounding"
        is_index = self.case.kind.is_index
        gross = _GROSS_INDEX if is_index else _GROSS_DIVERGENCE + _GROSS_SHARE * truth
        return "serious" if size > gross else "tolerance"

    @property
    def harm(self) -> tuple[int, int, float]:
        """What orders calls from the mildest to the worst.

        Within a severity, a wrong number comes before the lack of one, since it goes unnoticed.
        Last is a finite stand-in for infinity, which is milder the larger it is.
        """
        rank, value = SEVERITIES.index(self.severity), self.answer.value
        if value is None or math.isnan(value):
            return rank, 1, 0.0
        if self.failure == "not infinite":
            return rank, 0, -value
        if self.error is None and self.failure:  # an infinite answer to a finite question
            return rank, 2, math.inf
        return rank, 2, abs(self.error or 0)

    def _rounding(self, truth: float) -> float:
        """The largest error that is put down to rounding."""
        allowed = _ROUNDING * max(1, truth)
        if self.case.kind.is_index:
            # The index is concave in the radius r, and within sqrt(r / 2) of the mean. So an error
            # e in the divergence moves it by up to e / sqrt(2 r), however well it is solved.
            radius = max(self.case.last_argument(), _ROUNDING_OF_KL)
            allowed += _ROUNDING_OF_KL / math.sqrt(2 * radius)
        return allowed


def grade(case: Case, answer: Answer, tolerance: Tolerance) -> Graded:
    """An answer is too high or too low only if that is proved."""
    truth, value = case.truth(), answer.value
    if value is None or math.isnan(value):
        return Graded(case, answer, truth, answer.failure or "NaN")
    low, high = truth.ends()
    if not low.is_finite():
        is_right = value == math.inf or (case.is_convention and value == 0)
        return Graded(case, answer, truth, None if is_right else "not infinite")
    if math.isinf(value):
        return Graded(case, answer, truth, "too high" if value > 0 else "negative")
    with working_precision(128):
        exact_value = low.union(high)
        error, allowed = arb(value) - exact_value, tolerance.atol + tolerance.rtol * exact_value
        is_high, is_low = error > allowed, -error > allowed
        size = 0.0 if error.contains(0) else float(error)
    if value < 0:  # No tolerance excuses it: callers take square roots and logarithms of it.
        return Graded(case, answer, truth, "negative", size, is_barely_negative=not is_low)
    if is_high:
        return Graded(case, answer, truth, "too high", size)
    return Graded(case, answer, truth, "too low" if is_low else None, size)


def failing_severity(name: str) -> Severity:
    """The severity that `fail_on` names."""
    if name not in SEVERITIES[1:]:
        raise unknown("severity to fail on", name, SEVERITIES[1:])
    return name


def gravest(graded: Iterable[Graded]) -> Severity:
    """The severity of the worst of these calls."""
    return max((item.severity for item in graded), key=SEVERITIES.index, default="none")


def side_of(failed: Iterable[Graded]) -> ErrorSide:
    """The side of the truth on which these failures fall, or "" if none has a side."""
    failures = {item.failure for item in failed}
    is_low = bool(failures & {"too low", "negative", "not infinite"})
    if "too high" in failures:
        return "both" if is_low else "high"
    return "low" if is_low else ""
