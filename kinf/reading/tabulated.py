"""Laws from the rows of a table: the step that `samples(...)` and `arms(...)` share."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from flint import fmpq

from kinf import limits
from kinf.arithmetic import exact
from kinf.arithmetic.exact import Number, spell
from kinf.exceptions import InputError, quoted
from kinf.laws.finite import Finite
from kinf.laws.law import Source
from kinf.reading.mappings import are_counts
from kinf.reading.tables import Table

if TYPE_CHECKING:
    from kinf.reading.tables.packed import Packed

_WORTH_AN_ARRAY = 32  # rows; fewer are read sooner one by one
_RECORD: ContextVar[list[Finite] | None] = ContextVar("record", default=None)


@contextmanager
def recording() -> Iterator[list[Finite]]:
    """Yield a list that gains each law read within the block, even one that a mixture absorbs."""
    laws: list[Finite] = []
    token = _RECORD.set(laws)
    try:
        yield laws
    finally:
        _RECORD.reset(token)


@dataclass(frozen=True)
class Rules:
    """The range in which the values must lie, and whether a missing one is passed over."""

    low: fmpq
    high: fmpq
    skip_missing: bool

    @staticmethod
    def checked(low: Number, high: Number, missing: str | None) -> Rules:
        """From the options of the same names."""
        start, stop = exact.rational(low, "low"), exact.rational(high, "high")
        if start >= stop:
            raise InputError(f"low must be less than high, not {quoted(low)} and {quoted(high)}")
        if missing not in (None, "skip"):
            raise InputError("write missing=skip, or leave missing= out")
        return Rules(start, stop, missing == "skip")

    @property
    def support(self) -> tuple[fmpq, fmpq] | None:
        """The range as the laws take it."""
        return None if self.low == 0 and self.high == 1 else (self.low, self.high)

    @property
    def largest(self) -> fmpq:
        """The greatest size that a value can have."""
        return max(abs(self.low), abs(self.high))

    @property
    def rough_range(self) -> tuple[float, float]:
        """The range in floats, which serve only as evidence."""
        return _rough(self.low), _rough(self.high)


@dataclass(frozen=True)
class Tally:
    """A column of values in a table, and perhaps a column that says how often each occurs.

    With a column of `trials`, the values are numbers of successes instead.
    """

    table: Table
    column: int
    rules: Rules
    weights: int | None = None
    trials: int | None = None

    def law(self, rows: Sequence[int], arm: str | None = None) -> Finite:
        """The empirical law of these rows, which are those of this arm."""
        table = self.table
        used = table.filled(self.column, rows) if self.rules.skip_missing else rows
        if not len(used):
            whose = f"column {table.describe([self.column])}" if arm is None else quoted(arm)
            raise InputError(f"{table.name} has no values for {whose}; fill some in, or remove it")
        if self.trials is not None:
            law = self._from_trials(self.trials, used)
        else:
            law = self._from_arrays(used) or self._from_cells(used)
        counted_by = self.trials if self.weights is None else self.weights
        law.source = Source(
            file=table.name,
            column=table.describe([self.column]),
            rows=len(used),
            support=(exact.fraction(self.rules.low), exact.fraction(self.rules.high)),
            weights=None if counted_by is None else table.describe([counted_by]),
            arm=arm,
            skipped=len(rows) - len(used),
        )
        if (record := _RECORD.get()) is not None:
            record.append(law)
        return law

    def _from_arrays(self, rows: Sequence[int]) -> Finite | None:
        """The law, with no Python object for a row. None leaves it to `_from_cells`."""
        column = None if len(rows) < _WORTH_AN_ARRAY else self.table.packed(self.column)
        if column is None or (column.has_percentages and self.rules.high > 10):
            return None
        counts = None if self.weights is None else self._packed_counts(self.weights, rows)
        if counts is None and self.weights is not None:
            return None
        taken, support = column.take(rows), self.rules.support
        if taken.missing.any():
            self._values([rows[int(taken.missing.argmax())]])
        try:
            if taken.places is not None:
                return Finite.from_decimals(taken.values, taken.places, counts, support=support)
            if counts is not None:
                return Finite.from_counts(taken.values, counts, support=support)
            return Finite.from_samples(taken.values, support=support)
        except InputError as error:
            self._blame_a_row(taken, rows)
            raise InputError(f"{self.table.name}: {error}") from None

    def _packed_counts(self, weights: int, rows: Sequence[int]) -> Any:
        """An array of the counts, if they are whole numbers of a modest size."""
        column = self.table.packed(weights)
        if column is None:
            return None
        taken = column.take(rows)
        if taken.places is None or taken.places.any() or taken.missing.any():
            return None
        if taken.values.min() < 0 or not 0 < taken.values.max() < 2**32:
            return None
        return taken.values.astype("int64")

    def _blame_a_row(self, taken: Packed, rows: Sequence[int]) -> None:
        """Raise the error of a row that is out of range. Floats say where to look first."""
        low, high = self.rules.rough_range
        rough, slack = taken.rough(), 1e-12 * max(abs(low), abs(high))
        outside = (rough < low) | (rough > high)
        near_an_end = (rough <= low + slack) | (rough >= high - slack)
        for suspects in (outside, near_an_end):
            self._values([rows[i] for i in suspects.nonzero()[0][:100_000].tolist()])

    def _from_cells(self, rows: Sequence[int]) -> Finite:
        table, support = self.table, self.rules.support
        if len(rows) > limits.ATOMS and len(set(table.cells(self.column, rows))) > limits.ATOMS:
            raise InputError(
                f"{table.name} has over {limits.ATOMS:,} different values, and a law at most so "
                "many atoms; round the values first"
            )
        values = self._values(rows)
        if self.weights is None:
            return Finite.from_counts(values, [1] * len(values), support=support)
        masses = table.counts(self.weights, rows)
        for row, mass in zip(rows, masses, strict=True):
            if mass < 0:
                raise table.fault(row, f"the weight {spell(mass)} is negative; correct it")
        try:
            if are_counts(masses, table.cells(self.weights, rows)):
                return Finite.from_counts(values, masses, support=support)
            return Finite(values, masses, support=support)
        except InputError as error:
            place = f"column {table.describe([self.weights])} from row {table.places[rows[0]]}"
            raise InputError(f"{table.name}, {place}: {error}") from None

    def _values(self, rows: Sequence[int]) -> list[fmpq]:
        """The values in these rows, each checked against the range."""
        table, low, high = self.table, self.rules.low, self.rules.high
        try:
            values = table.numbers(self.column, self.rules.largest, rows)
        except InputError as error:
            if "the value is missing" in str(error):
                raise InputError(f"{error}, or add missing=skip") from None
            raise self._with_hint(error) from None
        for row, cell, value in zip(rows, table.cells(self.column, rows), values, strict=True):
            if high > 10 and "%" in str(cell):
                raise table.fault(
                    row, f"{quoted(cell)} already means {spell(value)}; leave out high="
                )
            if not low <= value <= high:
                problem = (
                    f"{quoted(cell)} is outside [{spell(low)}, {spell(high)}]; "
                    "correct it, or give the data's range with low= and high="
                )
                raise self._with_hint(table.fault(row, problem))
        return values

    def _with_hint(self, error: InputError) -> InputError:
        """A fault in the first row of a table with no header may be the header."""
        if self.table.header_in_doubt and str(error).startswith(str(self.table.fault(0, ""))):
            return InputError(f"{error} (if the row names the columns, add header=yes)")
        return error

    def _from_trials(self, trials: int, rows: Sequence[int]) -> Finite:
        table = self.table
        successes, totals = table.counts(self.column, rows), table.counts(trials, rows)
        for row, won, total in zip(rows, successes, totals, strict=True):
            if won.q != 1 or total.q != 1 or not 0 <= won <= total:
                raise table.fault(
                    row,
                    f"{spell(won)} successes in {spell(total)} trials; "
                    "give whole numbers, with no more successes than trials",
                )
        ones, size = sum(successes, fmpq(0)), sum(totals, fmpq(0))
        if size == 0:
            raise table.fault(rows[0], "there are no trials; remove the arm")
        return Finite.from_counts([0, 1], [size - ones, ones])


def _rough(number: fmpq) -> float:
    try:
        return float(exact.fraction(number))
    except OverflowError:
        return math.inf if number > 0 else -math.inf
