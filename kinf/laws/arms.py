"""The arms of a bandit problem, from one table."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal, TypeAlias

from kinf import limits
from kinf.arithmetic.exact import Number
from kinf.exceptions import InputError, quoted
from kinf.io.files import PathLike
from kinf.io.tables import Table, read_table, roles
from kinf.io.tables.cells import heading
from kinf.io.tables.layout import doubt_numbered_header
from kinf.io.tables.roles import key_of
from kinf.io.tables.table import doubt
from kinf.laws import keyed
from kinf.laws.finite import Finite
from kinf.laws.samples import doubt_counts, only_column
from kinf.laws.tabulated import Rules, Tally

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
    Columns are given by name, or by position counted from 1.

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

    Raises
    ------
    InputError
        If a value is missing, unreadable or out of range, or if the file can be read in two ways.

    Warns
    -----
    UserWarning
        If there are signs that another reading was meant.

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
    labels = _evident_labels(table, columns, counts, trials) if by is None else table.column(by)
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
    values = columns[0] if columns else _reward_column(table, taken)
    if len({values, *taken}) <= len(taken):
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


def _evident_labels(
    table: Table, columns: list[int], counts: list[int], trials: _Key | None
) -> int | None:
    """The column that names each row's arm, if the table is plainly a log."""
    if len(columns) > 1 or len(counts) > 1:
        return None
    free = [i for i in range(table.width) if i not in (*columns, *counts)]
    named = roles.arm_column(table, free)
    if named is not None and not _is_one_of_a_family(table, named):
        return named
    numeric = set(table.numeric_columns())
    texts = [i for i in free if i not in numeric and not (i == 0 and table.has_row_labels)]
    texts = [i for i in texts if len(table.filled(i, range(min(len(table.rows), 300))))]
    values = columns or [i for i in free if i in numeric and not roles.is_bookkeeping(table, i)]
    if len(texts) == 1 and (len(values) == 1 or trials is not None):
        return texts[0]
    return None


def _is_one_of_a_family(table: Table, column: int) -> bool:
    """Whether this is an arm called `variant` beside one called `control` or `baseline`."""
    others = {heading(table.title(i)) for i in range(table.width) if i != column}
    return table.has_number(column) and bool(others & {"control", "baseline", "original"})


def _reward_column(table: Table, taken: list[int]) -> int:
    others = [i for i in range(table.width) if i not in taken]
    named = roles.reward_column(table, others)
    if named is not None:
        return named
    bookkeeping = [i for i in others if roles.is_bookkeeping(table, i)]
    if set(table.numeric_columns()) <= {*taken, *bookkeeping}:
        bookkeeping = []
    return only_column(table, [*taken, *bookkeeping], grouped=True)


def _from_log(tally: Tally, labels: int) -> dict[str, Finite]:
    """A row for each pull, or for each value of each arm."""
    table = tally.table
    groups = table.groups(labels)
    if "" in groups:
        raise table.fault(groups[""][0], "the arm is missing; fill it in or delete the row")
    _check_count(table, len(groups))
    arms = {name: tally.law(rows, name) for name, rows in groups.items()}
    if tally.weights is None and tally.trials is None:
        doubt_counts(table, tally.column, was_named=True)
        if len(groups) == len(table.rows):
            doubt(
                f"each arm in {table.name} has one row, and so always gives the same reward; "
                "if these are means, list them as the laws, as in 0.9 0.8"
            )
    return arms


def _from_counts(
    table: Table, columns: list[int], counts: list[int], rules: Rules
) -> dict[str, Finite]:
    """A column of values, and a column of counts for each arm. An empty count is 0."""
    if len(columns) > 1:
        raise InputError("with several columns in weights=, name one column of values")
    arms = {}
    for name, position in _named(table, counts).items():
        if columns or table.numeric_columns() != sorted(counts):
            values = columns[0] if columns else only_column(table, counts, grouped=True)
            rows = table.filled(position, range(len(table.rows)))
            arms[name] = Tally(table, values, rules, position).law(rows, name)
        else:
            arms[name] = _from_keys(table, position, rules, name)
    return arms


def _from_keys(table: Table, column: int, rules: Rules, name: str) -> Finite:
    tally = keyed.as_counts(table, column, rules)
    return tally.law(range(len(tally.table.rows)), name)


def _from_columns(
    table: Table, columns: list[int], counts: list[int], rules: Rules
) -> dict[str, Finite]:
    """A column for each arm."""
    chosen = _named(table, columns or _arm_columns(table, counts))
    if not columns and not counts and keyed.are_mappings(table, list(chosen.values()), rules):
        return {name: _from_keys(table, position, rules, name) for name, position in chosen.items()}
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


def _arm_columns(table: Table, counts: list[int]) -> list[int]:
    """The columns of rewards, unless the table looks like a log or like counts."""
    numeric = [i for i in table.numeric_columns() if i not in counts]
    columns = [i for i in numeric if not roles.is_bookkeeping(table, i)]
    if not columns:
        raise table.fault(0, "no column holds rewards; name the arms' columns with column=")
    if table.header is not None:
        _check_names(table, columns, counts)
    elif len(columns) == 2:
        first, second = (roles.has_repeated_whole_numbers(table, i) for i in columns)
        if first and not second:
            _doubt_log(table, columns[0])
    for position in range(min(table.width, 20)):
        if position not in numeric and roles.has_repeated_labels(table, position):
            _doubt_log(table, position)
            break
    return columns


def _check_names(table: Table, columns: list[int], counts: list[int]) -> None:
    """Refuse to take for an arm a column whose name says that it is something else."""
    for position in range(table.width):
        if table.title(position) and position not in columns:
            every = range(len(table.rows))
            if not table.has_number(position) and not len(table.filled(position, every)):
                doubt(f"column {table.describe([position])} of {table.name} is empty, so is no arm")
    values, tallies = roles.value_column(table, columns), roles.count_column(table, columns)
    if len(columns) < 2 or (values is None and (tallies is None or counts)):
        return
    if values is None:
        remedy = f"for counts, add weights={key_of(table, tallies or 0)}"
    else:
        others = ", ".join(key_of(table, i) for i in columns[:9] if i != values)
        remedy = (
            f"for a log, add by= and column={key_of(table, values)}; "
            f'for counts, add column={key_of(table, values)}, weights="{others}"'
        )
    raise InputError(
        f"columns {table.describe(columns)} of {table.name} do not look like arms; {remedy}; "
        "if they are arms, list them in column="
    )


def _doubt_log(table: Table, labels: int) -> None:
    doubt(
        f"each column of numbers in {table.name} was read as an arm; "
        f"if column {table.describe([labels])} names the arms, add by={key_of(table, labels)}"
    )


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
