"""Levels are exact fractions, placed by their distance from the best mean."""

from __future__ import annotations

from flint import arb, fmpq

from kinf.arithmetic.precision import working_precision
from kinf.bandit.problem import Problem


def level_at(problem: Problem, offset: float) -> fmpq:
    """The best mean plus an offset. If that mean is irrational, a hair more."""
    with working_precision(640):
        mean = problem.best_mean()
        if isinstance(mean, arb):
            mantissa, exponent = mean.upper().man_exp()
            mean = mantissa * fmpq(2) ** int(exponent)
    return mean + fmpq(*float(offset).as_integer_ratio())
