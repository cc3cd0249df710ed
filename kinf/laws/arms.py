"""The arms of a bandit problem, from one table."""

from __future__ import annotations

from kinf.arithmetic.exact import Number
from kinf.io.files import PathLike
from kinf.io.tables import read_table
from kinf.io.tables.cells import is_missing
from kinf.laws.finite import Finite
from kinf.laws.tabulated import Range, Tally


def read_arms(
    file: PathLike,
    *,
    by: str | int | None = None,
    column: str | int | None = None,
    weights: str | int | None = None,
    low: Number = 0,
    high: Number = 1,
    decimal: str | None = None,
    encoding: str | None = None,
    header: str | bool | None = None,
) -> dict[str, Finite]:
    """The empirical law of each arm in a file, under its name."""
    within = Range.checked(low, high)
    table = read_table(file, encoding=encoding, decimal=decimal, header=header)
    counts = None if weights is None else table.column(weights)
    if by is not None:
        tally = Tally(table, table.column(column or "reward"), counts, within)
        return {name: tally.law(rows) for name, rows in table.groups(table.column(by)).items()}
    arms: dict[str, Finite] = {}
    for position in table.numeric_columns():
        filled = [row for row, cell in enumerate(table.cells(position)) if not is_missing(cell)]
        name = table.header[position].strip() if table.header else str(len(arms))
        arms[name] = Tally(table, position, counts, within).law(range(filled[-1] + 1))
    return arms
