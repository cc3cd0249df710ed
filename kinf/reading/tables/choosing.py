"""Which columns are meant when the user does not say, and when to doubt a choice."""

from __future__ import annotations

from kinf.exceptions import InputError
from kinf.reading.tables import roles
from kinf.reading.tables.cells import heading, is_missing
from kinf.reading.tables.roles import key_of
from kinf.reading.tables.table import Table, doubt


def only_column(table: Table, apart_from: list[int], grouped: bool = False) -> int:
    """The one column of numbers besides these. `grouped` says that the arms are told apart."""
    numeric = table.numeric_columns() if table.width > 1 else [0]
    columns = [i for i in numeric if i not in apart_from]
    if len(columns) == 1:
        return columns[0]
    if not columns:
        blank = all(map(is_missing, table.rows[0]))
        raise table.fault(
            0, "the value is missing" if blank else "no column holds the values; check the file"
        )
    raise table.fault(
        0, f"columns {table.describe(columns)} all hold numbers; {_remedy(table, columns, grouped)}"
    )


def _remedy(table: Table, columns: list[int], grouped: bool) -> str:
    """What to type to choose among these columns."""
    counts, trials = roles.count_column(table, columns), roles.trial_column(table, columns)
    if grouped and trials is not None and roles.value_column(table, columns) is None:
        return f"for successes in trials, add column= and trials={key_of(table, trials)}"
    if counts is not None:
        others = [i for i in columns if i != counts]
        values = key_of(table, others[0]) if len(others) == 1 else "..."
        return f"for a table of counts, add column={values}, weights={key_of(table, counts)}"
    remedy = "choose one with column="
    if table.header is None and table.width == 2:
        remedy += ", or decimal=comma if these are single numbers"
    remedy += "; weights= names a column of counts"
    return remedy if grouped else f"{remedy}, and arms(FILE) reads several arms"


def label_column(
    table: Table, columns: list[int], counts: list[int], has_trials: bool
) -> int | None:
    """The column that names each row's arm, if the table is plainly a log."""
    if len(columns) > 1 or len(counts) > 1:
        return None
    free = sorted(set(range(table.width)) - {*columns, *counts})
    named = roles.arm_column(table, free)
    if named is not None and not _is_one_of_a_family(table, named):
        return named
    numeric = set(table.numeric_columns())
    texts = [i for i in free if i not in numeric and not (i == 0 and table.has_row_labels)]
    texts = [i for i in texts if not (_is_empty(table, i) or roles.is_bookkeeping(table, i))]
    values = columns or [i for i in free if i in numeric and not roles.is_bookkeeping(table, i)]
    if len(texts) == 1 and (len(values) == 1 or has_trials):
        return texts[0]
    return None


def _is_one_of_a_family(table: Table, column: int) -> bool:
    """Whether this is an arm called `variant` beside one called `control` or `baseline`."""
    others = {heading(table.title(i)) for i in range(table.width) if i != column}
    return table.has_number(column) and bool(others & {"control", "baseline", "original"})


def column_of_rewards(table: Table, taken: list[int]) -> int:
    """The rewards in a log, whose other uses of columns are `taken`."""
    others = [i for i in range(table.width) if i not in taken]
    named = roles.reward_column(table, others)
    if named is not None:
        return named
    bookkeeping = [i for i in others if roles.is_bookkeeping(table, i)]
    if set(table.numeric_columns()) <= {*taken, *bookkeeping}:
        bookkeeping = []
    return only_column(table, [*taken, *bookkeeping], grouped=True)


def columns_of_arms(table: Table, counts: list[int]) -> list[int]:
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
        if position in numeric or roles.is_bookkeeping(table, position):
            continue
        if roles.has_repeated_labels(table, position):
            _doubt_log(table, position)
            break
    return columns


def _check_names(table: Table, columns: list[int], counts: list[int]) -> None:
    """Refuse to take for an arm a column whose name says that it is something else."""
    for position in sorted(set(range(table.width)) - set(columns)):
        if table.title(position) and _is_empty(table, position):
            doubt(f"column {table.describe([position])} of {table.name} is empty, so is no arm")
    values, tallies = roles.value_column(table, columns), roles.count_column(table, columns)
    if len(columns) < 2:
        return
    if values is not None:
        others = ", ".join(key_of(table, i) for i in columns[:9] if i != values)
        remedy = (
            f"for a log, add by= and column={key_of(table, values)}; "
            f'for counts, add column={key_of(table, values)}, weights="{others}"'
        )
    elif tallies is not None and not counts:
        remedy = f"for counts, add weights={key_of(table, tallies)}"
    else:
        return
    raise InputError(
        f"columns {table.describe(columns)} of {table.name} do not look like arms; {remedy}; "
        "if they are arms, list them in column="
    )


def _is_empty(table: Table, column: int) -> bool:
    """Whether a column has no number, and no text in its first rows either."""
    return not table.has_number(column) and all(map(is_missing, table.probe(column)))


def _doubt_log(table: Table, labels: int) -> None:
    doubt(
        f"each column of numbers in {table.name} was read as an arm; "
        f"if column {table.describe([labels])} names the arms, add by={key_of(table, labels)}"
    )


def doubt_counts(table: Table, chosen: int, was_named: bool) -> None:
    """Tell if a column named like counts was left out, or taken for the values."""
    others = [i for i in range(table.width) if i != chosen]
    counts = roles.count_column(table, others)
    if counts is not None and table.has_number(counts):
        doubt(
            f"each row of {table.name} was counted once; if column {table.describe([counts])} "
            f"says how often, add weights={key_of(table, counts)}"
        )
    elif not was_named and others and roles.count_column(table, [chosen]) is not None:
        doubt(
            f"column {table.describe([chosen])} of {table.name} was read as the values; if it "
            "holds their counts, write the values as numbers and add "
            f"weights={key_of(table, chosen)}"
        )


def doubt_pooling(table: Table, chosen: int, counts: int | None) -> None:
    """Tell if the rows seem to be pulls of several arms."""
    others = [i for i in range(table.width) if i not in (chosen, counts)]
    arms = roles.arm_column(table, others)
    if arms is not None and len(table.groups(arms)) < 2:
        return
    if arms is None:
        arms = next((i for i in others[:20] if _may_label_arms(table, i, chosen)), None)
    if arms is not None:
        doubt(
            f"all rows of {table.name} were pooled into one law; for a law for each value in "
            f"column {table.describe([arms])}, write "
            f"arms({table.name}, by={key_of(table, arms)}, column={key_of(table, chosen)})"
        )


def _may_label_arms(table: Table, column: int, chosen: int) -> bool:
    if roles.has_repeated_labels(table, column):
        return True
    is_just_before = table.header is None and column == chosen - 1
    return is_just_before and roles.has_repeated_whole_numbers(table, column)
