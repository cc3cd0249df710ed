"""What the dual problem needs to know of a law, in balls or in floats."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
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


def averaged(
    parts: list[tuple[Transform[Real], Real]],
    zero: Real,
    least: Callable[[Real, Real], Real],
    largest: Callable[[Real, Real], Real],
) -> Transform[Real]:
    """A mixture of these laws with these weights. Expectations are linear in the law."""

    def sums(shift: Real, with_log: bool) -> tuple[Real, Real, Real]:
        first = second = logarithm = zero
        for law, weight in parts:
            own = law.sums(shift, with_log)
            first += weight * own[0]
            second += weight * own[1]
            logarithm += weight * own[2]
        return first, second, logarithm

    return Transform(
        sums,
        sum((weight * law.centre for law, weight in parts), zero),
        reduce(least, (law.nearest for law, _ in parts)),
        reduce(largest, (law.farthest for law, _ in parts)),
    )
