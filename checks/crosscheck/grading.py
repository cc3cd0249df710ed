"""An answer against the truth: how far off it is, and whether that is a failure."""

from __future__ import annotations

import math
from dataclasses import dataclass

from flint import arb

from checks.crosscheck.signatures import Case
from checks.crosscheck.target import Answer
from kinf import Enclosure, InputError
from kinf.arithmetic import exact
from kinf.arithmetic.exact import Number
from kinf.arithmetic.precision import working_precision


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
    """One call.

    `error` is answer - truth, where both are finite; `failure` is None if it passes.
    """

    case: Case
    answer: Answer
    truth: Enclosure
    failure: str | None
    error: float | None = None

    @property
    def errors(self) -> tuple[float, float, float]:
        """The absolute error, the relative one (0 if the truth is 0), and the one in ulps."""
        size, truth = abs(self.error or 0), float(self.truth)
        if not size or not truth:
            return size, 0.0, 0.0
        return size, min(size / truth, 1e308), min(size / math.ulp(truth), 1e308)


def grade(case: Case, answer: Answer, tolerance: Tolerance) -> Graded:
    """An answer is too high or too low only if that is proved."""
    truth, value = case.truth(), answer.value
    if (
        case.is_convention
        and answer.failure not in ("hang", "crash", "missing")
        and value in (None, 0, math.inf)
    ):
        return Graded(case, answer, truth, None)
    if value is None or math.isnan(value):
        return Graded(case, answer, truth, answer.failure or "NaN")
    low, high = truth.ends()
    if not low.is_finite():
        return Graded(case, answer, truth, None if value == math.inf else "not infinite")
    if math.isinf(value):
        return Graded(case, answer, truth, "too high" if value > 0 else "negative")
    with working_precision(128):
        exact_value = low.union(high)
        error, allowed = arb(value) - exact_value, tolerance.atol + tolerance.rtol * exact_value
        # No tolerance excuses a negative value: callers take square roots and logarithms of it.
        failure = (
            "negative"
            if value < 0
            else "too high"
            if error > allowed
            else "too low"
            if -error > allowed
            else None
        )
        return Graded(case, answer, truth, failure, 0.0 if error.contains(0) else float(error))
