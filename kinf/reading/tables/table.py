"""A table whose cells are as the file had them, and exact numbers from its columns."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from flint import fmpq

from kinf.arithmetic.float_mode import keeps_subnormals
from kinf.exceptions import InputError, quoted
from kinf.reading.tables.cells import (
    DecimalMark,
    heading,
    is_grouped,
    is_missing,
    looks_numeric,
    number,
    visible,
)

if TYPE_CHECKING:
    from kinf.reading.tables.packed import Packed


class ReadingWarning(UserWarning):
    """A file was read in one way, though there are signs that another was meant."""


def doubt(message: str) -> None:
    """Tell the user of a reading that the evidence does not settle."""
    warnings.warn(message, ReadingWarning, stacklevel=2)


@dataclass
class Table:
    """Rows of equal width. Rows and columns are counted from 0, except in messages."""

    name: str
    header: list[str] | None
    rows: Sequence[list[Any]]
    #: Where each row stands in the file, counted from 1.
    places: Sequence[int]
    #: The decimal mark, if the user gave it.
    mark: DecimalMark | None = None
    #: Whether the first row was taken for data with no word from the user.
    header_in_doubt: bool = False
    #: The labels of a column's rows, for formats that store them apart from the values.
    keys: dict[int, Sequence[Any]] = field(default_factory=dict)
    #: Where a column ends, for formats that say so. Below that it is padded with empty cells.
    lengths: dict[int, int] = field(default_factory=dict)
    _marks: dict[tuple[int, bool], DecimalMark] = field(default_factory=dict, init=False)

    @property
    def width(self) -> int:
        return len(self.rows[0])

    def fault(self, row: int, problem: str) -> InputError:
        """An error that names the row."""
        return InputError(f"{self.name}, row {self.places[row]}: {problem}")

    def describe(self, columns: Sequence[int]) -> str:
        """Columns as a user would name them."""
        names = [quoted(self.title(i)) if self.title(i) else str(i + 1) for i in columns[:8]]
        if len(columns) > 8:
            names.append("...")
        return ", ".join(names)

    def title(self, column: int) -> str:
        """A column's name, which is empty if it has none."""
        return visible(self.header[column]).removeprefix("# ") if self.header else ""

    def find(self, *names: str) -> int | None:
        """The column with the first of these names that occurs, in any letter case if need be."""
        titles = [cell.strip() for cell in self.header or ()]
        headings = list(map(heading, titles))
        for name in names:
            wanted = heading(name)
            found = [i for i, cell in enumerate(headings) if cell == wanted]
            if len(found) > 1 and titles.count(name) == 1:
                return titles.index(name)
            if len(found) > 1:
                raise InputError(f"{self.name} has two columns named {quoted(name)}; rename one")
            if found:
                return found[0]
        return None

    def column(self, key: str | int) -> int:
        """The column with this name, or else at this position counted from 1."""
        text = str(key).strip()
        named = self.find(text) if isinstance(key, str) else None
        is_position = text.isdecimal() and len(text) < 9 and 1 <= int(text) <= self.width
        if named is not None:
            if is_position and named != int(text) - 1:
                doubt(
                    f"{self.name} has a column named {text}, at position {named + 1}; "
                    f"it was taken rather than the one at position {text}"
                )
            return named
        if is_position:
            return int(text) - 1
        raise InputError(
            f"{self.name} has no column {quoted(key)}; its columns are "
            f"{self.describe(range(self.width))} (positions count from 1)"
        )

    @property
    def has_row_labels(self) -> bool:
        """Whether the first column has no name, as the row labels of pandas and R have none."""
        return self.header is not None and self.width > 1 and not self.header[0].strip()

    def numeric_columns(self) -> list[int]:
        """The columns that hold any number, apart from row labels."""
        first = 1 if self.has_row_labels else 0
        return [i for i in range(first, self.width) if self.has_number(i)]

    def has_number(self, column: int) -> bool:
        """Whether any cell of the column is meant as a number."""
        return any(looks_numeric(row[column]) for row in self.rows)

    def cells(self, column: int, rows: Iterable[int] | None = None) -> list[Any]:
        """A column's cells, in all rows or in these."""
        if rows is None:
            return [row[column] for row in self.rows]
        return [self.rows[row][column] for row in rows]

    def probe(self, column: int, count: int = 300) -> list[Any]:
        """The first cells of a column."""
        return self.cells(column, range(min(count, len(self.rows))))

    def filled(self, column: int, rows: Sequence[int]) -> Sequence[int]:
        """Those of these rows in which the column has a value."""
        if (packed := self.packed(column)) is not None:
            return packed.filled(rows)
        cells = self.cells(column, rows)
        return [row for row, cell in zip(rows, cells, strict=True) if not is_missing(cell)]

    def groups(self, column: int) -> dict[str, Sequence[int]]:
        """The rows that bear each label in this column, in order of first appearance."""
        groups: dict[str, list[int]] = {}
        for row, cell in enumerate(self.cells(column)):
            groups.setdefault(label(cell), []).append(row)
        return dict(groups)

    def packed(self, column: int) -> Packed | None:
        """The column's numbers in arrays, or None if they must be read one by one."""
        return None

    def numbers(
        self, column: int, largest: fmpq | None = None, rows: Sequence[int] | None = None
    ) -> list[fmpq]:
        """The exact values in a column. `largest` helps to tell 1,250 from 1.25."""
        return self._numbers(column, self.decimal_mark(column, largest), rows)

    def counts(self, column: int, rows: Sequence[int]) -> list[fmpq]:
        """The same for a column of counts, where 1,250 can only be a whole number."""
        try:
            mark = self.decimal_mark(column)
        except InputError:
            mark = self._marks[column, False] = "."
        return self._numbers(column, mark, rows)

    def _numbers(self, column: int, mark: DecimalMark, rows: Sequence[int] | None) -> list[fmpq]:
        chosen = range(len(self.rows)) if rows is None else rows
        seen: dict[tuple[type, Any], fmpq] = {}
        equal_means_same = keeps_subnormals()
        values = []
        for row, cell in zip(chosen, self.cells(column, rows), strict=True):
            key = type(cell), cell  # numbers of two types can compare equal after rounding
            if not (equal_means_same and key in seen):
                try:
                    seen[key] = number(cell, mark)
                except InputError as error:
                    raise self.fault(row, str(error)) from None
            values.append(seen[key])
        return values

    def decimal_mark(self, column: int, largest: fmpq | None = None) -> DecimalMark:
        """Whether this column writes 0.5 or 0,5."""
        if self.mark is not None:
            return self.mark
        is_small = largest is not None and largest < 1000
        if (column, is_small) not in self._marks:
            self._marks[column, is_small] = self._evident_mark(column, is_small)
        return self._marks[column, is_small]

    def _evident_mark(self, column: int, is_small: bool) -> DecimalMark:
        cells = [cell if isinstance(cell, str) else "" for cell in self.cells(column)]
        commas = [i for i, cell in enumerate(cells) if "," in cell]
        if not commas:
            return "."
        if any(not is_grouped(cells[i], ".") for i in commas):
            return ","
        if any("." in cell for cell in cells):
            return "."
        if is_small:
            return ","
        raise self.fault(
            commas[0],
            f"the comma in {quoted(cells[commas[0]])} may mark decimals or thousands; "
            "add decimal=comma or decimal=point",
        )


def label(cell: Any) -> str:
    """A cell as the name of a group. It is empty if the cell is."""
    if cell is None or cell != cell:
        return ""
    if isinstance(cell, float):  # an array holds whole numbers as floats too
        return str(cell).removesuffix(".0")
    return visible(str(cell))
