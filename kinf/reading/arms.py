"""The arms of a bandit problem, from one table."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal, TypeAlias

from kinf import limits
from kinf.arithmetic.exact import Number
from kinf.exceptions import InputError, quoted
from kinf.files import PathLike
from kinf.laws.finite import Finite
from kinf.reading import keyed
from kinf.reading.tables import Table, choosing, read_table
from kinf.reading.tables.cells import tidy
from kinf.reading.tables.layout import doubt_numbered_header
from kinf.reading.tables.table import doubt
from kinf.reading.tabulated import Rules, Tally

_Key: TypeAlias = str | int


def read_arms(
    file: PathLike | Any,
    *,
    by: _Key | None = None,
    column: _Key | Sequence[_Key] | None = None,
    weights: _Key | Sequence[_Key] | None = None,
    trials: _Key | None = None,
    low: Number = 0,
    high: Number = 1,
    missing: Literal["skip"] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: str | bool | None = None,
    sheet: str | int | None = None,
) -> dict[str, Finite]:
    r"""The empirical law of each arm in a file. `arms(FILE, ...)` spells the same.

    The file has a row for each pull, or else a column for each arm; columns may differ in length.
    Columns are given by name, or by position counted from 1. It refuses and warns as
    `read_samples` does.

    Parameters
    ----------
    file : path or DataFrame
        As for `read_samples`.
    by : str or int, optional
        The column that says which arm a row belongs to. One named like `arm` is found unaided,
        and so is the only column of text beside the only column of numbers.
    column : str, int or list of them, optional
        With `by`, the column of rewards. Otherwise the columns that are arms: by default all that
        hold numbers, except those that identify the rows, such as `round`.
    weights : str, int or list of them, optional
        The column of counts. If several are given, each is an arm, and `column` has the values.
    trials : str or int, optional
        With `by`, a column of numbers of trials. Then `column` has the numbers of successes.
    low, high, missing, decimal, encoding, header, sheet
        As for `read_samples`.

    Returns
    -------
    dict of str to Finite
        The arms under their names, in order of first appearance. `Problem` takes it.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "log.csv")
    ...     _ = path.write_text("round,arm,reward\n1,B,0.5\n2,A,1\n3,B,0\n")
    ...     read_arms(path, by="arm", column="reward")
    {'B': <law counts(0: 1, 0.5: 1)>, 'A': <law counts(1: 1)>}
    """
    rules = Rules.checked(low, high, missing)
    table = read_table(file, encoding=encoding, decimal=decimal, header=header, sheet=sheet)
    columns, counts = _columns(table, column), _columns(table, weights)
    if by is None:
        labels = choosing.label_column(table, columns, counts, has_trials=trials is not None)
    else:
        labels = table.column(by)
    if labels is None:
        if trials is not None:
            raise InputError("trials= needs by=, the column that names the arms")
        doubt_numbered_header(table)
        if len(counts) > 1:
            return _from_counts(table, columns, counts, rules)
        return _from_columns(table, columns, counts, rules)

    if len(columns) > 1 or len(counts) > 1:
        raise InputError("with by=, name one column with column=, and at most one with weights=")
    if trials is not None and (counts or rules.support is not None):
        raise InputError("trials= counts rewards of 0 and 1; leave out weights=, low= and high=")
    totals = None if trials is None else table.column(trials)
    taken = [labels, *counts, *([] if totals is None else [totals])]
    values = columns[0] if columns else choosing.column_of_rewards(table, taken)
    if values in taken or len(set(taken)) < len(taken):
        raise InputError("one column is given twice; by=, column= and the counts must differ")
    return _from_log(Tally(table, values, rules, counts[0] if counts else None, totals), labels)


def _columns(table: Table, keys: _Key | Sequence[_Key] | None) -> list[int]:
    """The columns in a list, or in text such as "A, B" that is not itself the name of one."""
    if keys is None:
        return []
    if isinstance(keys, str) and "," in keys and table.find(keys) is None:
        keys = keys.split(",")
    if isinstance(keys, str) or not isinstance(keys, Sequence):
        return [table.column(keys)]
    return [table.column(key) for key in keys]


def _from_log(tally: Tally, labels: int) -> dict[str, Finite]:
    """A row for each pull, or for each value of each arm."""
    table = tally.table
    groups = table.groups(labels)
    if "" in groups:
        raise table.fault(groups[""][0], "the arm is missing; fill it in or delete the row")
    _check_count(table, len(groups))
    arms = {name: tally.law(rows, name) for name, rows in groups.items()}
    _doubt_twins(table, list(arms))
    if tally.weights is None and tally.trials is None:
        choosing.doubt_counts(table, tally.column, was_named=True)
        if len(groups) == len(table.rows):
            doubt(
                f"each arm in {table.name} has one row, and so always gives the same reward; "
                "if these are means, list them as the laws, as in 0.9 0.8"
            )
    return arms


def _doubt_twins(table: Table, names: list[str]) -> None:
    """Tell of two labels that may be one arm, such as Red and red, or 1 and 1.0."""
    seen: dict[str, str] = {}
    for name in names:
        twin = seen.setdefault(tidy(name).removesuffix(".0").rstrip("."), name)
        if twin != name:
            doubt(
                f"{quoted(twin)} and {quoted(name)} in {table.name} were read as two arms; "
                "if they are one, spell them alike"
            )
            return


def _from_counts(
    table: Table, columns: list[int], counts: list[int], rules: Rules
) -> dict[str, Finite]:
    """A column of values, and a column of counts for each arm. An empty count is 0."""
    if len(columns) > 1:
        raise InputError("with several columns in weights=, name one column of values")
    if not columns and table.numeric_columns() == sorted(counts):
        return _from_keys(table, _named(table, counts), rules)
    values = columns[0] if columns else choosing.only_column(table, counts, grouped=True)
    every = range(len(table.rows))
    return {
        name: Tally(table, values, rules, position).law(table.filled(position, every), name)
        for name, position in _named(table, counts).items()
    }


def _from_keys(table: Table, columns: dict[str, int], rules: Rules) -> dict[str, Finite]:
    """The same, where the values are the labels of the rows."""
    tallies = {name: keyed.as_counts(table, column, rules) for name, column in columns.items()}
    return {name: tally.law(range(len(tally.table.rows)), name) for name, tally in tallies.items()}


def _from_columns(
    table: Table, columns: list[int], counts: list[int], rules: Rules
) -> dict[str, Finite]:
    """A column for each arm."""
    chosen = _named(table, columns or choosing.columns_of_arms(table, counts))
    if not columns and not counts and keyed.are_mappings(table, list(chosen.values()), rules):
        return _from_keys(table, chosen, rules)
    every = range(len(table.rows))
    filled = {position: table.filled(position, every) for position in chosen.values()}
    is_pivoted = _fill_each_row_once(list(filled.values()), len(every))
    arms = {}
    for name, position in chosen.items():
        rows = filled[position]
        if len(rows) and not is_pivoted:
            rows = range(rows[-1] + 1)  # a column may end early, but a gap in it is missing data
        arms[name] = Tally(table, position, rules, counts[0] if counts else None).law(rows, name)
    return arms


def _fill_each_row_once(filled: list[Sequence[int]], count: int) -> bool:
    """Whether each row has a value for just one arm, as in a log that was pivoted."""
    if len(filled) < 2 or sum(map(len, filled)) != count:
        return False
    seen = bytearray(count)
    for rows in filled:
        for row in rows:
            seen[row] = 1
    return all(seen)


def _named(table: Table, columns: list[int]) -> dict[str, int]:
    """These columns under the names of their arms. With no header, arms are numbered from 0."""
    _check_count(table, len(columns))
    named: dict[str, int] = {}
    for number, position in enumerate(columns):
        name = table.title(position) or str(number)
        if name in named:
            raise InputError(f"{table.name} has two arms named {quoted(name)}; rename one")
        named[name] = position
    return named


def _check_count(table: Table, count: int) -> None:
    if count > limits.ARMS:
        raise InputError(
            f"{table.name} has {count:,} arms, over the limit of {limits.ARMS:,}; "
            "check by=, or keep a part of them"
        )
