"""What the dual problem needs to know of a law, in balls and in floats."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from flint import arb

Real = TypeVar("Real", float, arb)


@dataclass(slots=True)
class Transform(Generic[Real]):
    """A law as the dual problem sees it, through the distance to one, Y = 1 - X.

    `sums(a, with_log)` returns E 1/(a+Y), E 1/(a+Y)^2 and, if asked for, E ln(a+Y), for a > 0.
    Y lies between `nearest` and `farthest`, and has expectation `centre`.
    """

    sums: Callable[[Real, bool], tuple[Real, Real, Real]]
    centre: Real
    nearest: Real
    farthest: Real


@dataclass(slots=True)
class Sketch:
    """A law in floats. It serves to guess where to evaluate, and proves nothing."""

    transform: Transform[float]
    variance: float
    tilted_centre: float  # E[Y (Y - EY)^2] / Var Y
