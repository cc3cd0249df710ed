"""Which rows at the top of a file are a title or a header. When in doubt, a row is data."""

from __future__ import annotations

import re
from collections.abc import Sequence

from kinf.io.tables.cells import heading, is_missing, looks_numeric, tidy

_PROBED_ROWS = 300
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


def split_preamble(rows: Sequence[list[str]], width: int) -> tuple[list[str] | None, int]:
    """The header if there is one, and the position of the first row of data."""
    probed = [row for row in rows[:_PROBED_ROWS] if len(row) >= width and not is_comment(row)]
    numeric = [i for i in range(width) if any(looks_numeric(row[i]) for row in probed)]
    start = next((i for i, row in enumerate(rows) if _is_data(row, numeric)), len(rows))
    if start + 1 < len(rows) and _is_unnamed_frame(rows[start], rows[start + 1]):
        start += 1
    while start and rows[start - 1] == [""]:  # a missing first value
        start -= 1
    if start == 0:
        return None, 0

    last = rows[start - 1]
    if last[0] == "#" and len(last) > width:  # numpy's header, cut at its spaces
        last = last[1:]
    if start > 1 and _names_columns(rows[start - 2], numeric) and not _names_columns(last, numeric):
        return (rows[start - 2] + [""] * width)[
            :width
        ], start - 1  # not a header under a title, but text under a header
    if len(last) >= width and all(last[i].strip() for i in numeric if i or width == 1):
        return last, start
    counted = all(row[0] == str(i) for i, row in enumerate(rows[start:][:_PROBED_ROWS], 1))
    if len(last) == width - 1 and (width > 2 or counted):  # R does not name its row labels
        return ["", *last], start
    if len(last) == width > 1 and 0 not in numeric:  # a first row whose numbers are missing
        return rows[start - 2] if start > 1 and len(rows[start - 2]) >= width else None, start - 1
    return None, start


def is_comment(row: list[str]) -> bool:
    """Whether the row starts with a hash and a space, as numpy's comments do."""
    return row[0].startswith("# ") or row[0] == "#"


def _is_data(row: list[str], numeric: list[int]) -> bool:
    """A row is data, and so never skipped, if it has anything like a number where numbers go."""
    cells = (row[i] for i in numeric if i < len(row) and row[i].strip())
    return not is_comment(row) and any(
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
