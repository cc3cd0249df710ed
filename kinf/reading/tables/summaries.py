"""Totals and averages under a spreadsheet's data must not be taken for more data."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence

from kinf.exceptions import quoted
from kinf.reading.tables.cells import heading, looks_numeric, rough
from kinf.reading.tables.table import Table, doubt

_LAST_ROWS = 6
_STATISTIC = re.compile(r"(grand total|(?:sub)?totals?|sum|mean|median|average|avg|std|stdev)\b")
#: Words that may follow the name of a statistic without making a title of it.
_FILLERS = {
    *("of", "for", "the", "per", "all", "overall", "total", "dev", "deviation", "count", "n"),
    *("number", "value", "score", "rating", "reward", "result", "row", "sample", "arm"),
}


def without_summaries(table: Table) -> Table:
    """The table, once its last rows are known to be data. A summary among them is refused."""
    for position in range(max(1, len(table.rows) - _LAST_ROWS), len(table.rows)):
        label = next((cell for cell in table.rows[position] if cell.strip()), "")
        if _is_unlabelled_and_apart(table, position):
            raise table.fault(position, "this looks like a summary; delete the row")
        if _STATISTIC.match(heading(label)) and _is_summary(table, position, label):
            raise table.fault(position, f"{quoted(label)} looks like a summary; delete the row")
    return table


def _is_apart(table: Table, position: int) -> bool:
    return table.places[position] > table.places[position - 1] + 1


def _is_unlabelled_and_apart(table: Table, position: int) -> bool:
    if table.width == 1 or table.rows[position][0].strip() or not _is_apart(table, position):
        return False
    return all(cell.strip() for cell in table.cells(0, range(position)))


def _is_summary(table: Table, position: int, label: str) -> bool:
    """Tell "Total" and "Mean reward" from "Total Recall", and from an arm called "average"."""
    labels = table.cells(table.rows[position].index(label), range(position))
    earlier = [row for row, other in enumerate(labels) if heading(other) == heading(label)]
    if _is_apart(table, position) and not _is_apart(table, 1):  # unless every row stands apart
        return True
    if _names_only_a_statistic(label, table.header) and (not earlier or "total" in heading(label)):
        return True

    # The label alone does not settle it, so ask whether the numbers sum up those above.
    stretches = [range(position), *(range(row + 1, position) for row in earlier[-1:])]
    statistic = _statistic(label)
    matching = [
        cell
        for column, cell in enumerate(table.rows[position])
        if looks_numeric(cell)
        and any(_sums_up(cell, statistic, table.cells(column, rows)) for rows in stretches)
    ]
    has_decimals = any((rough(cell) or 0) % 1 for cell in matching)  # whole numbers match by chance
    if has_decimals and not earlier:
        return True
    if has_decimals or (matching and not earlier):
        doubt(
            f"{table.name}, row {table.places[position]}: {quoted(label)} was read as data; "
            "if it sums up the rows above, delete it"
        )
    return False


def _names_only_a_statistic(label: str, header: list[str] | None) -> bool:
    names = {word for cell in header or () for word in _words(heading(cell))}
    return set(_words(_STATISTIC.sub("", heading(label), count=1))) <= _FILLERS | names


def _words(text: str) -> list[str]:
    return [word.removesuffix("s") for word in re.findall(r"[^\W\d]+", text)]


def _statistic(label: str) -> Callable[[list[float]], float]:
    """The function that a label starts by naming."""
    import statistics

    if heading(label).startswith("median"):
        return statistics.median
    if heading(label).startswith("std"):
        return statistics.stdev
    return statistics.fmean if heading(label).startswith(("mean", "av")) else math.fsum


def _sums_up(cell: str, statistic: Callable[[list[float]], float], above: Sequence[str]) -> bool:
    """Whether the cell is this statistic of those above, to the places that it shows."""
    shown = rough(cell)
    values = [value for value in map(rough, above) if value is not None and abs(value) < 1e100]
    if shown is None or len(values) < 2:
        return False
    places = len(re.findall(r"[.,]([0-9]*)|$", cell)[0]) + (2 if "%" in cell else 0)
    return abs(statistic(values) - shown) <= max(0.501 * 0.1**places, 1e-12 * abs(shown))
