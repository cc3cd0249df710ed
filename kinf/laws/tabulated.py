"""Laws from the rows of a table: the step that `samples(...)` and `arms(...)` share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from flint import fmpq

from kinf import limits
from kinf.arithmetic import exact
from kinf.arithmetic.exact import Number, spell
from kinf.exceptions import InputError, quoted
from kinf.io.tables import Table
from kinf.laws.finite import Finite
from kinf.laws.source import Source


@dataclass(frozen=True)
class Range:
    """The interval in which the data lie. It is mapped onto [0, 1]."""

    low: fmpq
    high: fmpq

    @staticmethod
    def checked(low: Number, high: Number) -> Range:
        """The range that the options `low=` and `high=` give."""
        start, stop = exact.rational(low, "low"), exact.rational(high, "high")
        if start >= stop:
            raise InputError(f"low must be less than high, not {quoted(low)} and {quoted(high)}")
        return Range(start, stop)


@dataclass(frozen=True)
class Tally:
    """A column of values in a table, and perhaps a column that says how often each occurs."""

    table: Table
    column: int
    weights: int | None
    within: Range

    def law(self, rows: Sequence[int]) -> Finite:
        """The empirical law of these rows."""
        table = self.table
        if len(rows) > limits.ATOMS and len(set(table.cells(self.column, rows))) > limits.ATOMS:
            raise InputError(
                f"{table.name} has over {limits.ATOMS:,} different values; round them first"
            )
        law = self._weighted(self._points(rows), rows)
        vars(law)["source"] = Source(
            file=table.name,
            column=table.describe([self.column]),
            rows=len(rows),
            support=(exact.fraction(self.within.low), exact.fraction(self.within.high)),
            weights=None if self.weights is None else table.describe([self.weights]),
        )
        return law

    def _points(self, rows: Sequence[int]) -> list[fmpq]:
        """The values in these rows, mapped onto [0, 1]."""
        table, low, high = self.table, self.within.low, self.within.high
        values = table.numbers(self.column, max(abs(low), abs(high)), rows)
        for row, cell, value in zip(rows, table.cells(self.column, rows), values, strict=True):
            if high > 10 and "%" in str(cell):
                raise table.fault(
                    row, f"{quoted(cell)} already means {spell(value)}; leave out high="
                )
            if not low <= value <= high:
                raise table.fault(
                    row,
                    f"{quoted(cell)} is outside [{spell(low)}, {spell(high)}]; "
                    "correct it, or give the data's range with low= and high=",
                )
        if low == 0 and high == 1:
            return values
        return [(value - low) / (high - low) for value in values]

    def _weighted(self, points: list[fmpq], rows: Sequence[int]) -> Finite:
        """Whole weights are counts, and give the law a sample size. Others are probabilities."""
        if self.weights is None:
            return Finite.from_counts(points, [1] * len(points))
        masses = self.table.numbers(self.weights, rows=rows)
        for row, mass in zip(rows, masses, strict=True):
            if mass < 0:
                raise self.table.fault(row, f"the weight {spell(mass)} is negative; correct it")
        try:
            if all(mass.q == 1 for mass in masses):
                return Finite.from_counts(points, masses)
            return Finite(points, masses)
        except InputError as error:
            raise self.table.fault(rows[0], str(error)) from None
