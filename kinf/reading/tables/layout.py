"""From lines of cells to a table: which line is the header, and which are comments or data."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import TypeAlias

from kinf.reading.tables import numeric_headers
from kinf.reading.tables.cells import is_missing, looks_numeric
from kinf.reading.tables.preamble import (
    PROBED_ROWS,
    fits,
    has_hash,
    numeric_positions,
    split_preamble,
)
from kinf.reading.tables.table import Table, doubt

#: A row that is not blank: where it stands in the file, counted from 1, and its cells.
Line: TypeAlias = tuple[int, list[str]]

_OPENS_LIST = re.compile(r"\[ *+[0-9.][0-9.e+-]*+,?$")
_CLOSES_LIST = re.compile(r"[0-9.][0-9.e+-]*+ *+\][\])};,]*+")


def lay_out(name: str, lines: list[Line], has_header: bool | None, spaced: bool = False) -> Table:
    """The table in these lines. If they are `spaced`, an empty cell leaves no trace."""
    if not lines:
        return Table(name, None, [], [])
    rows = [row for _, row in lines]
    width = usual_width(rows) if spaced else max(usual_width(rows), width_of_longest_columns(rows))
    numeric = numeric_positions(rows, width)
    header, start = split_preamble(rows, width, numeric)
    in_doubt = False
    if has_header is False:
        header, start = None, 0
    elif has_header and header is None and start < len(rows):
        header, start = rows[start], start + 1
    elif header is None and start < len(rows) and len(rows[start]) >= width:
        below = [row for row in rows[start + 1 : start + PROBED_ROWS] if len(row) >= width]
        below = [row for row in below if not has_hash(row)]
        if numeric_headers.is_header(rows[start], below, numeric):
            header, start = rows[start], start + 1
        elif numeric_headers.may_be_header(rows[start], below, numeric):
            _doubt_header(name, lines[start][0])
        else:
            in_doubt = True

    data = _without_comments(name, lines[start:], width, numeric, spaced)
    if header is not None:
        width = max([width, *(i + 1 for i, cell in enumerate(header) if cell.strip())])
        header = (header + [""] * width)[:width]
    table = Table(name, header, [row for _, row in data], [place for place, _ in data])
    table.header_in_doubt = in_doubt
    _even_out(table, width, may_pad=header is not None and not (spaced and len(numeric) > 1))
    _doubt_cut_lists(table)
    return table


def doubt_numbered_header(table: Table) -> None:
    """Tell of a first row 0, 1, ... A log often starts so, and its reader need not ask."""
    is_open = table.header_in_doubt and len(table.rows) > 1
    if is_open and numeric_headers.numbers_columns(table.rows[0]):
        _doubt_header(table.name, table.places[0])


def _doubt_header(name: str, place: int) -> None:
    """Tell that a row which may name the columns was taken for data."""
    doubt(
        f"{name}, row {place}, was read as data, but may name the columns; "
        "settle it with header=yes or header=no"
    )


def usual_width(rows: Sequence[list[str]]) -> int:
    """The commonest number of cells, halfway down, where no title is."""
    probed = rows[len(rows) // 2 :][:PROBED_ROWS]
    widths = Counter(len(row) for row in probed if not has_hash(row)) or Counter(map(len, probed))
    return max(widths, key=lambda width: (widths[width], width), default=0)


def width_of_longest_columns(rows: Sequence[list[str]]) -> int:
    """The width of a header and a full row under it, which rows further down may fall short of."""
    if len(rows) < 2 or len(rows[0]) != len(rows[1]) or any(map(looks_numeric, rows[0])):
        return 0
    is_named = all(cell.strip() for cell in rows[0]) and not has_hash(rows[0])
    return len(rows[0]) if is_named and all(map(looks_numeric, rows[1])) else 0


def _without_comments(
    name: str, lines: list[Line], width: int, numeric: list[int], spaced: bool
) -> list[Line]:
    """The lines of data. One that starts with a hash is among them if it fits the table."""
    hashed = {place: row for place, row in lines if has_hash(row)}
    if not hashed:
        return lines
    labels = {row[0].strip() for _, row in lines}
    kept = [
        place
        for place, row in hashed.items()
        # Between spaces, the hash of any comment is a cell of its own, so a fit says little.
        if not spaced and fits(row, width, numeric) and row[0][1:].strip() not in labels
    ]
    if kept:
        doubt(f"{name}, row {kept[0]}, starts with # but was read as data; delete it if it is not")
    skipped = {place: hashed[place] for place in sorted(hashed.keys() - set(kept))}
    like_data = [place for place, row in skipped.items() if _is_like_data(row, width, spaced)]
    if like_data:
        doubt(
            f"{name}, row {like_data[0]}, holds numbers but was skipped as a comment; "
            "remove its # if it is data, or else delete it"
        )
    return [(place, row) for place, row in lines if place not in skipped]


def _is_like_data(row: list[str], width: int, spaced: bool) -> bool:
    cells = [row[0].removeprefix("#"), *row[1:]]
    widths = (width, width + 1) if spaced else (width,)
    return len(cells) in widths and any(looks_numeric(c) and not is_missing(c) for c in cells)


def _doubt_cut_lists(table: Table) -> None:
    """Cut at its separators, `A = [0.1, 0.2, 0.3]` would seem to hold one number."""
    for position, row in enumerate(table.rows[:PROBED_ROWS]):
        if any(map(_OPENS_LIST.search, row[:-1])) and any(map(_CLOSES_LIST.fullmatch, row[1:])):
            doubt(
                f"{table.name}, row {table.places[position]}, has a list in brackets, which was "
                "cut into columns; if it lists the rewards, save it as strict JSON"
            )
            return


def _even_out(table: Table, width: int, may_pad: bool) -> None:
    """Give every row this width, if that loses nothing and leaves no doubt about its columns."""
    for position, row in enumerate(table.rows):
        if len(row) == width:
            continue
        if any(cell.strip() for cell in row[width:]) or (len(row) < width and not may_pad):
            raise table.fault(
                position, f"{len(row)} fields where other rows have {width}; check its separators"
            )
        row[:] = (row + [""] * width)[:width]
