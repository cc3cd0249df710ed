"""A table whose cells are as the file had them, and exact numbers from its columns."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from flint import fmpq

from kinf.arithmetic import exact
from kinf.exceptions import InputError, quoted
from kinf.io.tables.cells import TRUTH, heading, is_missing, looks_numeric, tidy

_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9][0-9]{{0,2}}(?:[{other} '][0-9]{{3}})+(?:\{mark}[0-9]*)?")
    for mark, other in ((".", ","), (",", "."))
}


class ReadingWarning(UserWarning):
    """A file was read in one way, though there are signs that another was meant."""


@dataclass
class Table:
    """Rows of equal width. `places[i]` is where row i stands in the file, counted from 1."""

    name: str
    header: list[str] | None
    rows: list[list[Any]]
    places: Sequence[int]
    decimal: str | None = None
    _marks: dict[tuple[int, fmpq | None], str] = field(default_factory=dict, init=False)

    @property
    def width(self) -> int:
        return len(self.rows[0])

    def fault(self, row: int, problem: str) -> InputError:
        """An error that names the row."""
        return InputError(f"{self.name}, row {self.places[row]}: {problem}")

    def describe(self, columns: Sequence[int]) -> str:
        """Columns as a user would name them."""
        names = [quoted(self.header[i]) if self.header else str(i + 1) for i in columns[:8]]
        return ", ".join(names) + ", ..." * (len(columns) > 8)

    def find(self, *names: str) -> int | None:
        """The column with the first of these names that occurs, whatever its letter case."""
        for name in names:
            found = [
                i for i, cell in enumerate(self.header or ()) if heading(cell) == heading(name)
            ]
            if len(found) > 1:
                raise InputError(f"{self.name} has two columns named {quoted(name)}; rename one")
            if found:
                return found[0]
        return None

    def column(self, key: str | int) -> int:
        """The column with this name, or at this position counted from 1."""
        text = str(key).strip()
        named = self.find(text) if isinstance(key, str) else None
        if named is not None:
            return named
        if text.isdecimal() and len(text) < 9 and 1 <= int(text) <= self.width:
            return int(text) - 1
        raise InputError(
            f"{self.name} has no column {quoted(key)}; its columns are "
            f"{self.describe(range(self.width))} (positions count from 1)"
        )

    def numeric_columns(self) -> list[int]:
        """The columns that hold any number, apart from the row labels of pandas and R."""
        labelled = self.header is not None and self.width > 1 and not self.header[0].strip()
        return [
            i for i in range(labelled, self.width) if any(looks_numeric(r[i]) for r in self.rows)
        ]

    def cells(self, column: int, rows: Iterable[int] | None = None) -> list[Any]:
        """A column's cells, in all rows or in these."""
        if rows is None:
            return [row[column] for row in self.rows]
        return [self.rows[row][column] for row in rows]

    def groups(self, column: int) -> dict[str, Sequence[int]]:
        """The rows that bear each label in this column, in order of first appearance."""
        groups: dict[str, list[int]] = {}
        for row, cell in enumerate(self.cells(column)):
            groups.setdefault(str(cell).strip(), []).append(row)
        return dict(groups)

    def numbers(
        self, column: int, largest: fmpq | None = None, rows: Sequence[int] | None = None
    ) -> list[fmpq]:
        """The exact values in a column. `largest` helps to tell 1,250 from 1.25."""
        if (column, largest) not in self._marks:
            self._marks[column, largest] = self.decimal_mark(column, largest)
        mark = self._marks[column, largest]
        chosen = range(len(self.rows)) if rows is None else rows
        seen: dict[Any, fmpq] = {}
        values = []
        for row, cell in zip(chosen, self.cells(column, rows), strict=True):
            if cell not in seen:
                try:
                    seen[cell] = _number(cell, mark)
                except InputError as error:
                    raise self.fault(row, str(error)) from None
            values.append(seen[cell])
        return values

    def decimal_mark(self, column: int, largest: fmpq | None = None) -> str:
        """Whether this column writes 0.5 or 0,5."""
        if self.decimal:
            return "," if self.decimal == "comma" else "."
        cells = [row[column] if isinstance(row[column], str) else "" for row in self.rows]
        commas = [i for i, cell in enumerate(cells) if "," in cell]
        if not commas:
            return "."
        if any(not _GROUPED["."].fullmatch(tidy(cells[i])) for i in commas):
            return ","
        if any("." in cell for cell in cells):
            return "."
        if largest is not None and largest < 1000:
            return ","
        raise self.fault(
            commas[0],
            f"the comma in {quoted(cells[commas[0]])} may mark decimals or thousands; "
            "add decimal=comma or decimal=point",
        )


def _number(cell: Any, mark: str) -> fmpq:
    if is_missing(cell):
        shown = f" ({quoted(cell)})" if cell else ""
        raise InputError(f"the value is missing{shown}; fill it in or delete the row")
    if not isinstance(cell, str):
        return exact.rational(cell, "the value")
    text = tidy(cell)
    text = TRUTH.get(text, text)
    percent = text.endswith("%")
    text = text.removesuffix("%").rstrip()
    other = "," if mark == "." else "."
    if _GROUPED[mark].fullmatch(text):
        text = re.sub(f"[{other} ']", "", text)
    if other in text:
        raise InputError(
            f"{quoted(cell)} has another decimal mark than {mark!r}; use one throughout"
        )
    value = exact.rational(text.replace(",", "."), "the value")
    return value / 100 if percent else value
