"""What a column is for, going by its name and its cells: arms, counts, or the numbers of rows."""

from __future__ import annotations

import re
from collections.abc import Iterable

from kinf.reading.tables.cells import heading, is_missing, looks_numeric, rough
from kinf.reading.tables.table import Table, label

_ARMS = re.compile(r"(chosen |pulled )?(arm|action|choice|variant)s?( id| name| index| number)?")
_COUNTS = re.compile(r"counts?|n|freq|frequency|weights?|proportion|prob|probability|occurrences")
_TRIALS = re.compile(r"trials|pulls|views|impressions|visits|visitors|attempts|total|n")
_REWARDS = re.compile(r"rewards?|payoffs?")
_VALUES = re.compile(r"values?|rewards?|ratings?|scores?|stars|outcomes?|atoms?")
_BOOKKEEPING = re.compile(r"round|step|trial|index|timestamp|date|(.* )?id|unnamed: 0")
_DATE = re.compile(r"[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]")
_PROBED = 1000


def arm_column(table: Table, among: Iterable[int]) -> int | None:
    """The first of these columns that is named like a column of arms."""
    return _named(table, among, _ARMS)


def count_column(table: Table, among: Iterable[int]) -> int | None:
    """The first that is named like a column of counts or probabilities."""
    return _named(table, among, _COUNTS)


def trial_column(table: Table, among: Iterable[int]) -> int | None:
    """The first that is named like a column of numbers of trials."""
    return _named(table, among, _TRIALS)


def reward_column(table: Table, among: Iterable[int]) -> int | None:
    """The first that is named like a log's column of rewards."""
    return _named(table, among, _REWARDS)


def value_column(table: Table, among: Iterable[int]) -> int | None:
    """The first that is named like the values in a table of counts."""
    return _named(table, among, _VALUES)


def _named(table: Table, among: Iterable[int], pattern: re.Pattern[str]) -> int | None:
    return next((i for i in among if pattern.fullmatch(heading(table.title(i)))), None)


def is_bookkeeping(table: Table, column: int) -> bool:
    """Whether the column identifies the rows, as dates, `user_id` or a leading 1, 2, 3 do."""
    is_named_so = _BOOKKEEPING.fullmatch(heading(table.title(column))) is not None
    if _DATE.match(label(table.probe(column, 1)[0])):
        return True
    if column > 0 and not is_named_so:
        return False
    values = list(map(rough, table.probe(column)))
    numbers = [value for value in values if value is not None]
    if is_named_so:
        are_like_rewards = len(numbers) >= 3 and min(numbers) >= 0 and max(numbers) <= 1
        return not are_like_rewards or len(set(numbers)) == 1
    if len(numbers) < 3 or numbers[0] not in (0, 1):
        return False
    return values == [numbers[0] + step for step in range(len(values))]


def has_repeated_labels(table: Table, column: int) -> bool:
    """Whether the column holds a few words, each several times, as the arms in a log are."""
    cells = _spread(table, column)
    if any(looks_numeric(cell) and not is_missing(cell) for cell in cells):
        return False
    return 2 <= len({label(cell) for cell in cells} - {""}) <= 2 * len(cells) / 3


def has_repeated_whole_numbers(table: Table, column: int) -> bool:
    """The same for arms that are numbered."""
    cells = [label(cell) for cell in _spread(table, column)]
    return all(map(str.isdecimal, cells)) and 2 <= len(set(cells)) <= 2 * len(cells) / 3


def _spread(table: Table, column: int) -> list[object]:
    """Cells from the top, where a log takes turns, and from all over, in case it is sorted."""
    count = len(table.rows)
    rows = {*range(min(count, _PROBED)), *range(0, count, count // _PROBED + 1)}
    return table.cells(column, sorted(rows))


def key_of(table: Table, column: int) -> str:
    """What to type after `column=` to choose this column."""
    title = table.title(column)
    if not title or len(title) > 40 or not title.isprintable() or '"' in title:
        return str(column + 1)
    return title if re.fullmatch(r"[\w .-]+", title) else f'"{title}"'
