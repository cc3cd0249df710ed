"""A first row of numbers may be data, or the names of the columns: 1,2,3, or 0.1,0.2,0.5."""

from __future__ import annotations

import re
from collections.abc import Sequence

from kinf.reading.tables.cells import is_missing, looks_numeric, rough, tidy

_WHOLE = re.compile(r"[0-9]{1,9}")


def is_header(first: list[str], below: Sequence[list[str]], numeric: list[int]) -> bool:
    """Whether the row numbers the columns, and goes beyond the [0, 1] that all data keep to."""
    numbered = [i for i in numeric if looks_numeric(first[i])]
    names = [tidy(first[i]) for i in numbered]
    if len(below) < 3 or len(names) < 2 or not _counts_up(names) or int(names[-1]) < 2:
        return False
    cells = (row[i] for row in below for i in numbered if not is_missing(row[i]))
    return all(value is not None and 0 <= value <= 1 for value in map(rough, cells))


def may_be_header(first: list[str], below: Sequence[list[str]], numeric: list[int]) -> bool:
    """Whether the row has distinct cells that are unlike those below them."""
    numbered = [i for i in numeric if looks_numeric(first[i])]
    names = [tidy(first[i]) for i in numbered]
    if not below or not names or len(set(names)) < len(names):
        return False
    if any(not is_missing(first[i]) for i in set(numeric) - set(numbered)):
        return True  # as in round,1,2
    if len(names) >= 3 and _counts_up(names):
        return True
    if len(below) < 4 or len(names) == 1 < len(first):
        return False
    columns = [[row[i] for row in below if not is_missing(row[i])] for i in numbered]
    if all(map(_WHOLE.fullmatch, names)):
        return all(map(_has_decimals, columns[-1]))
    return all(map(_has_decimals, names)) and not any(
        _has_decimals(cell) for column in columns for cell in column
    )


def numbers_columns(first: list[str]) -> bool:
    """Whether the row is 0, 1, ..., the header that pandas writes for unnamed columns."""
    return len(first) > 1 and [cell.strip() for cell in first] == list(map(str, range(len(first))))


def _counts_up(names: list[str]) -> bool:
    if not all(map(_WHOLE.fullmatch, names)):
        return False
    return [int(name) - int(names[0]) for name in names] == list(range(len(names)))


def _has_decimals(cell: str) -> bool:
    return "." in cell or "," in cell
