"""The empirical law of a column of a data file."""

from __future__ import annotations

from kinf.arithmetic import exact
from kinf.arithmetic.exact import Number, spell
from kinf.exceptions import InputError, quoted
from kinf.io.files import PathLike
from kinf.io.tables import Table, read_table
from kinf.io.tables.cells import is_missing
from kinf.laws.finite import Finite


def read_samples(
    file: PathLike,
    *,
    column: str | int | None = None,
    low: Number = 0,
    high: Number = 1,
    decimal: str | None = None,
    encoding: str | None = None,
    header: str | bool | None = None,
) -> Finite:
    """The empirical law of the rewards in a file, or on standard input for "-".

    `column` is a name, or a position counted from 1; it is needed if several columns hold numbers.
    Values in [low, high] are mapped onto [0, 1]. A value that is missing or out of range is an
    error: no row is dropped or clipped.
    """
    start, stop = exact.rational(low, "low"), exact.rational(high, "high")
    if start >= stop:
        raise InputError(f"low must be less than high, not {quoted(low)} and {quoted(high)}")
    table = read_table(file, encoding=encoding, decimal=decimal, header=header)
    if column is None and table.header is None and len(table.rows) == 1:
        cells = table.rows[0]
        if table.width > 2 or any("." in str(cell) for cell in cells):  # all samples on one line
            table = Table(
                table.name, None, [[c] for c in cells], [*table.places] * len(cells), decimal
            )
    chosen = _only_column(table) if column is None else table.column(column)

    values = table.numbers(chosen, max(abs(start), abs(stop)))
    rescaled = start != 0 or stop != 1
    for position, value in enumerate(values):
        cell = table.rows[position][chosen]
        if stop > 10 and "%" in str(cell):
            raise table.fault(
                position, f"{quoted(cell)} already means {spell(value)}; leave out high="
            )
        if not start <= value <= stop:
            raise table.fault(
                position,
                f"{quoted(cell)} is outside [{spell(start)}, {spell(stop)}]; "
                "correct it, or give the data's range with low= and high=",
            )
    del table
    if rescaled:
        values = [(value - start) / (stop - start) for value in values]
    return Finite.from_counts(values, [1] * len(values))


def _only_column(table: Table) -> int:
    columns = table.numeric_columns() if table.width > 1 else [0]
    if len(columns) == 1:
        return columns[0]
    if not columns:
        blank = all(map(is_missing, table.rows[0]))
        raise table.fault(
            0, "the value is missing" if blank else "no column holds numbers; check the file"
        )
    commas = ", or decimal=comma if these are single numbers" * (
        table.header is None and table.width == 2
    )
    raise table.fault(
        0, f"columns {table.describe(columns)} all hold numbers; choose one with column={commas}"
    )
