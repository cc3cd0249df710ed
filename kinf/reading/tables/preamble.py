"""Which rows at the top of a file are a title or a header. When in doubt, a row is data."""

from __future__ import annotations

import re
from collections.abc import Sequence

from kinf.reading.tables.cells import heading, is_missing, looks_numeric, tidy

PROBED_ROWS = 300
_BOTCHED_NUMBER = re.compile(r"[<>~#]?[+-]?[.,]?[0-9]\S*|#\S+[!?]|[+-]nan")
_WORDY_DECIMAL = re.compile(r"[a-z.]+ [0-9]*[.,][0-9]+|[0-9]*[.,][0-9]+ [a-z.]+")
_USUAL_NAMES = {
    "answer",
    "outcome",
    "rating",
    "reward",
    "sample",
    "score",
    "star",
    "value",
    "x",
    "y",
}


def numeric_positions(rows: Sequence[list[str]], width: int) -> list[int]:
    """The columns that hold a number in one of the first rows."""
    probed = [row for row in rows[:PROBED_ROWS] if len(row) >= width and not has_hash(row)]
    return [i for i in range(width) if any(looks_numeric(row[i]) for row in probed)]


def split_preamble(
    rows: Sequence[list[str]], width: int, numeric: list[int]
) -> tuple[list[str] | None, int]:
    """The header if there is one, and the position of the first row of data."""
    start = next((i for i, row in enumerate(rows) if _is_data(row, numeric)), len(rows))
    if start + 1 < len(rows) and _is_unnamed_frame(rows[start], rows[start + 1]):
        start += 1
    while start and rows[start - 1] == [""]:  # a missing first value
        start -= 1
    while start and has_hash(rows[start - 1]) and fits(rows[start - 1], width, numeric):
        start -= 1
    start = _above_comments(rows, start, width)
    if start == 0:
        return None, 0

    last = rows[start - 1]
    if last[0] == "#" and len(last) > width:  # numpy's header, cut at its spaces
        last = last[1:]
    if start > 1 and _names_columns(rows[start - 2], numeric) and not _names_columns(last, numeric):
        # This is not a header under a title, but text under a header.
        return (rows[start - 2] + [""] * width)[:width], start - 1
    if len(last) >= width and all(last[i].strip() for i in numeric if i or width == 1):
        return last, start
    counted = all(row[0] == str(i) for i, row in enumerate(rows[start:][:PROBED_ROWS], 1))
    if len(last) == width - 1 and (width > 2 or counted):  # R does not name its row labels
        return ["", *last], start
    if len(last) == width > 1 and 0 not in numeric:  # a first row whose numbers are missing
        return rows[start - 2] if start > 1 and len(rows[start - 2]) >= width else None, start - 1
    return None, start


def has_hash(row: list[str]) -> bool:
    """Whether the row starts with a hash and a space, as numpy's comments do."""
    return row[0].startswith("# ") or row[0] == "#"


def fits(row: list[str], width: int, numeric: list[int]) -> bool:
    """Whether a row that starts with a hash could be data: a text, and numbers where they go."""
    if len(row) != width or not numeric or 0 in numeric:
        return False
    return any(looks_numeric(row[i]) or is_missing(row[i]) for i in numeric)


def _above_comments(rows: Sequence[list[str]], start: int, width: int) -> int:
    """Where the data start if the comments just above them follow a header, rather than are one."""
    first = start
    while first and has_hash(rows[first - 1]):
        first -= 1
    above = rows[first - 1] if first else []
    if len(above) != width or not all(cell.strip() for cell in above[1:]):
        return start
    if width == 1 and " " in above[0].strip():  # a title
        return start
    return first


def _is_data(row: list[str], numeric: list[int]) -> bool:
    """A row is data, and so never skipped, if it has anything like a number where numbers go."""
    cells = (row[i] for i in numeric if i < len(row) and row[i].strip())
    return not has_hash(row) and any(
        looks_numeric(cell)
        or is_missing(cell)
        or _BOTCHED_NUMBER.fullmatch(tidy(cell))
        or _WORDY_DECIMAL.fullmatch(tidy(cell))
        for cell in cells
    )


def _names_columns(row: list[str], numeric: list[int]) -> bool:
    return any(i < len(row) and heading(row[i]).removesuffix("s") in _USUAL_NAMES for i in numeric)


def _is_unnamed_frame(row: list[str], following: list[str]) -> bool:
    """pandas heads unnamed columns with ,0,1,... and labels the rows from 0."""
    return len(row) > 1 and row == ["", *map(str, range(len(row) - 1))] and following[0] == "0"
