"""Delimited text: find the separator, and cut the lines into cells."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from kinf.exceptions import InputError
from kinf.reading.tables.cells import DecimalMark, is_missing, looks_numeric, tidy
from kinf.reading.tables.layout import Line, lay_out, usual_width, width_of_longest_columns
from kinf.reading.tables.preamble import PROBED_ROWS, has_hash
from kinf.reading.tables.table import Table

ONE_COLUMN = "\0"  # as a separator, since no text holds it
_STAND_IN = "\x1f"  # for a separator of two characters, which the csv module does not take
_SEPARATORS = ("::", "\t", ";", "|", ",", "\x01", ": ", " ", ":")
_PROBED_LINES = 1000
_COMMA_DECIMAL = re.compile(r"[+-]?[0-9]*(,[0-9]+)?(e[+-]?[0-9]+)? ?%?")
_UNIT_DECIMAL = re.compile(r"0(,[0-9]+)?|1(,0+)?")


def from_delimited(
    text: str, name: str, mark: DecimalMark | None, has_header: bool | None
) -> Table:
    """The table in CSV, TSV or space-separated text."""
    return tabulate(*standardised(text, mark), name, has_header)


def standardised(text: str, mark: DecimalMark | None) -> tuple[str, str]:
    """The text with newlines at the ends of its lines, and its separator, of one character."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if declared := re.match(r'"?sep=([^"\n])"?[^\S\n]*(?=\n)', text):  # Excel's hint
        return text[declared.end() :], declared[1]
    return _with_one_character(text, _separator(first_lines(text, _PROBED_LINES), mark))


def tabulate(text: str, separator: str, name: str, has_header: bool | None) -> Table:
    """The table in standardised text."""
    try:
        lines = list(lines_of(text, separator))
    except csv.Error as error:
        raise InputError(f"{name}, {error}; check its quotation marks") from None
    return lay_out(name, lines, has_header, spaced=separator == " ")


def first_lines(text: str, count: int) -> str:
    """So many lines of a text, or all of it."""
    end = 0
    for _ in range(count):
        end = text.find("\n", end) + 1
        if end == 0:
            return text
    return text[:end]


def lines_of(text: str, separator: str) -> Iterator[Line]:
    """The rows that are not blank, with their line numbers."""
    lines: Iterator[str] = io.StringIO(text, newline="\n")
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    # Alone on a line, "" is how pandas writes a missing value: it is not a blank row.
    has_empty_quotes = re.search(r'^""$', text, re.MULTILINE) is not None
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


def _with_one_character(text: str, separator: str) -> tuple[str, str]:
    if len(separator) == 1:
        return text, separator
    return text.replace(separator, _STAND_IN), _STAND_IN


def _separator(text: str, mark: DecimalMark | None) -> str:
    for separator in _SEPARATORS:
        if separator not in text and separator not in ", ":
            continue
        try:
            lines = list(islice(lines_of(*_with_one_character(text, separator)), PROBED_ROWS))
        except csv.Error:
            continue
        if separator == "," and _one_column_of_decimals(lines, mark):
            return ONE_COLUMN
        if _separates(separator, [row for _, row in lines]):
            return separator
    return ONE_COLUMN


def _separates(separator: str, rows: list[list[str]]) -> bool:
    """Whether cutting at this separator has given several columns, with numbers in them."""
    body = rows[len(rows) // 2 :]
    body = [row for row in body if not has_hash(row)] or body
    numeric = [looks_numeric(cell) for row in body for cell in row]
    if separator != " " and width_of_longest_columns(rows) > 1:
        return True
    if usual_width(rows) < 2 or not any(numeric):
        return False
    if separator == " ":
        return not all(row[1:] in ([], ["%"]) for row in body)
    if separator == "::":  # it also occurs in names and addresses, but then not evenly
        return len({len(row) for row in rows if not has_hash(row)}) == 1
    if separator in (": ", ":"):  # as in `value: count`, and unlike a time of day in a log
        return all(numeric)
    return True


def _one_column_of_decimals(rows: list[Line], mark: DecimalMark | None) -> bool:
    """Whether lines like 0,25 are single numbers. If they could be two, they are taken as two."""
    rows = [(place, row) for place, row in rows if not has_hash(row) or place == rows[0][0]]
    lines = [tidy(",".join(row)) for _, row in rows]
    start = next((i for i, line in enumerate(lines) if looks_numeric(line)), len(lines))
    data = [line for line in lines[start:] if not is_missing(line)]
    if mark == "." or not data or not all(map(_COMMA_DECIMAL.fullmatch, data)):
        return False
    above = [cell for cell in rows[start - 1][1] if cell.strip()] if start else []
    if mark == "," or (
        len(above) == 1 and len(rows[start - 1][1]) == 1 and " " not in above[0].strip()
    ):
        return True  # a header of one name
    if len(above) == 2:
        return False
    tails = [line.partition(",")[2] for line in data]
    if any(tail[:1] == "0" and tail[1:2].isdecimal() for tail in tails):
        return True
    return all(map(_UNIT_DECIMAL.fullmatch, data)) and not set(tails) <= {"0", "1"}
