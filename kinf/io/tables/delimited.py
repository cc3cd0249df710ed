"""Delimited text: find the separator, and cut the lines into cells."""

from __future__ import annotations

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from kinf.exceptions import InputError, quoted
from kinf.io.tables.cells import heading, is_missing, looks_numeric, tidy
from kinf.io.tables.preamble import is_comment, split_preamble
from kinf.io.tables.table import ReadingWarning, Table

_NONE = "\0"  # as a separator: the file has one column
_PROBED_ROWS = 300
_SUMMARY = re.compile(r"(grand total|totals?|sum|mean|median|average|avg|std|stdev)\b")
_COMMA_DECIMAL = re.compile(r"[+-]?[0-9]*(,[0-9]+)?(e[+-]?[0-9]+)? ?%?")
_UNIT_DECIMAL = re.compile(r"0(,[0-9]+)?|1(,0+)?")

_Row = tuple[int, list[str]]


def from_delimited(text: str, name: str, decimal: str | None, has_header: bool | None) -> Table:
    """The table in CSV, TSV or space-separated text."""
    if declared := re.match(r'"?sep=(.)"?[^\S\r\n]*(?=[\r\n])', text):  # Excel's hint
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _separator(text, decimal)
    try:
        rows = list(_rows(text, separator))
    except csv.Error as error:
        raise InputError(f"{name}, {error}; check its quotation marks") from None
    if not rows:
        return Table(name, None, [], [])

    width = _usual_width(rows[len(rows) // 2 :][:_PROBED_ROWS])
    header, start = split_preamble([row for _, row in rows], width)
    if has_header is False:
        header, start = None, 0
    elif has_header and header is None and start < len(rows):
        header, start = rows[start][1], start + 1
    elif header is None and _like_numbered_names(
        [row for _, row in rows[start : start + _PROBED_ROWS]]
    ):
        warnings.warn(
            f"{name}, row {rows[start][0]}, was read as data, but looks like the numbered header "
            "that pandas writes; settle it with header=yes or header=no",
            ReadingWarning,
            stacklevel=2,
        )
    if header is not None:
        width = max(width, max((i + 1 for i, cell in enumerate(header) if cell.strip()), default=0))

    data = [(place, row) for place, row in rows[start:] if not is_comment(row)]
    table = Table(name, header and header[:width], [r for _, r in data], [p for p, _ in data])
    for position, row in enumerate(table.rows):
        if any(cell.strip() for cell in row[width:]) or (len(row) < width and header is None):
            raise table.fault(
                position, f"{len(row)} fields where other rows have {width}; check its separators"
            )
        if len(row) != width:
            row[:] = (row + [""] * width)[:width]
    _refuse_summaries(table)
    return table


def _like_numbered_names(rows: list[list[str]]) -> bool:
    """Whether the first row is 0, 1, ... and only it lacks decimals in the last column."""
    if len(rows) < 5 or rows[0] != [str(i) for i in range(len(rows[0]))]:
        return False
    return all("." in row[-1] for row in rows[1:])


def _refuse_summaries(table: Table) -> None:
    """Totals and averages under a spreadsheet's data must not be taken for more data."""
    rows, places = table.rows, table.places
    for position in range(max(1, len(rows) - 6), len(rows)):
        label = rows[position][0]
        set_apart = places[position] > places[position - 1] + 1
        unlabelled = (
            not label.strip() and table.width > 1 and all(r[0].strip() for r in rows[:position])
        )
        if _SUMMARY.match(heading(label)) or (set_apart and unlabelled):
            raise table.fault(
                position,
                f"{quoted(label) if label else 'this'} looks like a summary; delete the row",
            )


def _rows(text: str, separator: str) -> Iterator[_Row]:
    """The rows that are not blank, with their line numbers."""
    lines: Iterator[str] = io.StringIO(text, newline=None)
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    # Alone on a line, "" is how pandas writes a missing value: it is not a blank row.
    has_empty_quotes = re.search(r'^""\r?$', text, re.MULTILINE) is not None
    previous = 0
    try:
        for row in reader:
            if reader.line_num > previous + 1 and any(map(_swallowed_rows, row)):
                raise csv.Error("a quotation mark is never closed")
            if any(cell.strip() for cell in row) or (row == [""] and has_empty_quotes):
                yield previous + 1, row
            previous = reader.line_num
    except csv.Error as error:
        raise csv.Error(f"row {previous + 1}: {error}") from None


def _swallowed_rows(cell: str) -> bool:
    """Whether a quoted cell runs to the end of the file, taking the rows after it along."""
    return cell.endswith("\n") or cell.count("\n") > 20


def _separator(text: str, decimal: str | None) -> str:
    for separator in "\t;|, ":
        try:
            rows = list(islice(_rows(text[:1_000_000], separator), _PROBED_ROWS))
        except csv.Error:
            continue
        if separator == "," and _one_column_of_decimals(rows, decimal):
            return _NONE
        body = rows[len(rows) // 2 :]
        if _usual_width(body) > 1 and any(looks_numeric(c) for _, row in body for c in row):
            percent_signs = separator == " " and all(row[1:] in ([], ["%"]) for _, row in body)
            if not percent_signs:
                return separator
    return _NONE


def _one_column_of_decimals(rows: list[_Row], decimal: str | None) -> bool:
    """Whether lines like 0,25 are single numbers. If they could be two, they are taken as two."""
    lines = [tidy(",".join(row)) for _, row in rows]
    start = next((i for i, line in enumerate(lines) if looks_numeric(line)), len(lines))
    data = [line for line in lines[start:] if not is_missing(line)]
    if decimal == "point" or not data or not all(map(_COMMA_DECIMAL.fullmatch, data)):
        return False
    above = [cell for cell in rows[start - 1][1] if cell.strip()] if start else []
    if decimal == "comma" or (
        len(above) == 1 and len(rows[start - 1][1]) == 1 and " " not in above[0].strip()
    ):
        return True  # a header of one name
    if len(above) == 2:
        return False
    tails = [line.partition(",")[2] for line in data]
    if any(tail[:1] == "0" and tail[1:2].isdecimal() for tail in tails):
        return True
    return all(map(_UNIT_DECIMAL.fullmatch, data)) and not set(tails) <= {"0", "1"}


def _usual_width(rows: list[_Row]) -> int:
    widths = Counter(len(row) for _, row in rows)
    return max(widths, key=lambda width: (widths[width], width), default=0)
