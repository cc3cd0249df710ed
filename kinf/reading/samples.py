"""The empirical law of a column of a data file."""

from __future__ import annotations

from typing import Any, Literal

from kinf.arithmetic.exact import Number
from kinf.files import PathLike
from kinf.laws.finite import Finite
from kinf.reading import keyed
from kinf.reading.tables import Table, choosing, read_table
from kinf.reading.tables.layout import doubt_numbered_header
from kinf.reading.tabulated import Rules, Tally


def read_samples(
    file: PathLike | Any,
    *,
    column: str | int | None = None,
    weights: str | int | None = None,
    low: Number = 0,
    high: Number = 1,
    missing: Literal["skip"] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: str | bool | None = None,
    sheet: str | int | None = None,
) -> Finite:
    r"""The empirical law of the rewards in a file. `samples(FILE, ...)` spells the same.

    Decimal text is read exactly. No row is clipped, and none is dropped unless you ask.

    Parameters
    ----------
    file : path or DataFrame
        CSV, TSV, plain columns, JSON, JSON Lines, .npy, .xlsx or Parquet, perhaps compressed.
        "-" is standard input.
    column : str or int, optional
        A name, or a position counted from 1. It is needed if several columns hold numbers.
    weights : str or int, optional
        A column that says how often each value occurs. Whole numbers are counts. Others are
        probabilities: they must sum to 1, and leave the law with no sample size.
    low, high : number
        The data's range, which is mapped onto [0, 1].
    missing : "skip", optional
        Pass over the rows that have no value.
    decimal : "comma" or "point", optional
        The decimal mark, for a file that can be read both ways.
    encoding : str, optional
        Needed only for names in a legacy code page other than Windows-1252.
    header : bool, optional
        Whether the first row names the columns, for when its names are numbers.
    sheet : str or int, optional
        A sheet of a workbook, by name or by position from 1. It is needed if several are in use.

    Returns
    -------
    Finite
        Its `source` says what was read.

    Raises
    ------
    InputError
        If a value is missing, unreadable or out of range, or if the file can be read in two ways.

    Warns
    -----
    UserWarning
        If there are signs that another reading was meant, such as a column of arms.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "stars.csv")
    ...     _ = path.write_text("stars,count\n1,2\n4,5\n5,3\n")
    ...     read_samples(path, weights="count", low=1, high=5)
    <law counts(0: 2, 0.75: 5, 1: 3)>
    """
    rules = Rules.checked(low, high, missing)
    table = read_table(file, encoding=encoding, decimal=decimal, header=header, sheet=sheet)
    doubt_numbered_header(table)
    if column is None and weights is None:
        table = _one_line_as_a_column(table)
    counts = None if weights is None else table.column(weights)
    if column is not None:
        chosen = table.column(column)
    elif counts is not None and _holds_only(table, counts):
        return _whole(keyed.as_counts(table, counts, rules))
    else:
        chosen = choosing.only_column(table, [] if counts is None else [counts])
        if counts is None and keyed.are_mappings(table, [chosen], rules):
            return _whole(keyed.as_counts(table, chosen, rules))

    law = _whole(Tally(table, chosen, rules, counts))
    if counts is None:
        choosing.doubt_counts(table, chosen, was_named=column is not None)
    choosing.doubt_pooling(table, chosen, counts)
    return law


def _whole(tally: Tally) -> Finite:
    table = tally.table
    return tally.law(range(table.lengths.get(tally.column, len(table.rows))))


def _holds_only(table: Table, column: int) -> bool:
    return table.numeric_columns() == [column]


def _one_line_as_a_column(table: Table) -> Table:
    """A file of one line lists samples, unless it may be one number with a decimal comma."""
    if table.header is not None or len(table.rows) > 1:
        return table
    cells = table.rows[0]
    if table.width <= 2 and not any("." in str(cell) for cell in cells):
        return table
    return Table(table.name, None, [[c] for c in cells], [*table.places] * len(cells), table.mark)
