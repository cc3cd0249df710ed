"""The empirical law of a column of a data file."""

from __future__ import annotations

from kinf.arithmetic.exact import Number
from kinf.io.files import PathLike
from kinf.io.tables import Table, read_table
from kinf.io.tables.cells import is_missing
from kinf.laws.finite import Finite
from kinf.laws.tabulated import Range, Tally


def read_samples(
    file: PathLike,
    *,
    column: str | int | None = None,
    weights: str | int | None = None,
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
    within = Range.checked(low, high)
    table = read_table(file, encoding=encoding, decimal=decimal, header=header)
    if column is None and table.header is None and len(table.rows) == 1:
        cells = table.rows[0]
        if table.width > 2 or any("." in str(cell) for cell in cells):  # all samples on one line
            table = Table(
                table.name, None, [[c] for c in cells], [*table.places] * len(cells), decimal
            )
    chosen = _only_column(table) if column is None else table.column(column)
    counts = None if weights is None else table.column(weights)
    return Tally(table, chosen, counts, within).law(range(len(table.rows)))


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
