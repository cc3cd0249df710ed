"""The table among the lines of a text or a sheet, which may also hold titles, notes and comments.

The body shows which columns hold numbers. The header is a line that names them all, and every line
below it is data or a comment. A line that is dropped, though it has the body's shape, is told.
"""

from __future__ import annotations

import re
from collections import Counter
from typing import TypeAlias

import numpy as np

from kinf.exceptions import InputError
from kinf.reading.tables import names
from kinf.reading.tables.cells import TRUTH, are_flags, is_missing, looks_numeric, rough, tidy
from kinf.reading.tables.columns import PROBED
from kinf.reading.tables.table import Table

#: The cells of each row that is not blank, under its place in the file, counted from 1.
Lines: TypeAlias = dict[int, list[str]]
#: Whether there is a header, or the place of its row; None if the user did not say.
Header: TypeAlias = bool | int | None

MAY_BE_HEADER = "was read as data, but may name the columns"
_COMMENT = re.compile(r"(?:#+|%+)(?: |$)")
_DECIMAL = re.compile(r"\s*[+-]?[0-9]*[.,][0-9]+(e[+-]?[0-9]+)?\s*", re.IGNORECASE)
_BOTCHED_NUMBER = re.compile(
    r"[<>~#]?[+-]?[.,]?[0-9]\S*|#\S+[!?]|[+-]nan|[a-z.]+ [0-9]*[.,][0-9]+|[0-9]*[.,][0-9]+ [a-z.]+"
)
_LINES_OF_NOTES = 30
_STRAY_NUMBERS = 2


def is_comment(row: list[str]) -> bool:
    """Whether the row starts with # or % and a space, as numpy's and MATLAB's comments do."""
    return _COMMENT.match(row[0]) is not None


def width_of(rows: list[list[str]], spaced: bool) -> int:
    """The commonest number of cells halfway down, or that of a header over a longer first row."""
    probed = rows[len(rows) // 2 :][:PROBED]
    widths = Counter(len(row) for row in probed if not is_comment(row)) or Counter(map(len, probed))
    usual = max(widths, key=lambda width: (widths[width], width), default=0)
    if spaced or len(rows) < 2 or len(rows[0]) != len(rows[1]) or is_comment(rows[0]):
        return usual
    is_named = all(cell.strip() and not looks_numeric(cell) for cell in rows[0])
    return max(usual, len(rows[0])) if is_named and all(map(looks_numeric, rows[1])) else usual


class Grid:
    """Lines of cells. If they are `spaced`, an empty cell leaves no trace."""

    def __init__(self, name: str, lines: Lines, spaced: bool = False) -> None:
        self.name, self.spaced, self.doubts = name, spaced, list[str]()
        self.places, self.rows = list(lines), list(lines.values())
        self.width = width_of(self.rows, spaced)
        body = [row for row in self.rows[:PROBED] if len(row) >= self.width and not is_comment(row)]
        #: The lower half of the first cells of each column, where no title or header is.
        self.lower = [[row[i] for row in body[len(body) // 2 :]] for i in range(self.width)]
        counts = [sum(looks_numeric(row[i]) for row in body) for i in range(self.width)]
        counts = counts if any(counts) else list(map(are_flags, self.lower))
        half = max(counts, default=0) / 2
        self.dense = [i for i, count in enumerate(counts) if count > half]
        # What stands to the right of the table, beyond an empty column, is a note.
        right = range(max(self.dense, default=self.width), self.width)
        self.edge = next((i for i in right if not any(row[i].strip() for row in body)), self.width)
        self.numeric = [i for i in range(self.edge) if counts[i]]
        #: The columns that surely hold data, as a short arm does and a stray number does not.
        self.solid = [i for i in self.numeric if counts[i] > min(half, _STRAY_NUMBERS)]

    def table(self, given: Header) -> Table:
        top, start = self._top(given)
        header = None if top is None else self._titles(top)
        width = max([self.width, *(i + 1 for i, cell in enumerate(header or ()) if cell.strip())])
        may_pad = header is not None and not (self.spaced and len(self.numeric) > 1)
        kept = self._without_comments(range(start, len(self.rows)))
        for line in (line for line in kept if len(self.rows[line]) != width):
            row = self.rows[line]
            if any(cell.strip() for cell in row[width:]) or (len(row) < width and not may_pad):
                problem = f"{len(row)} fields where other rows have {width}; check its separators"
                raise InputError(f"{self.name}, row {self.places[line]}: {problem}")
            row[:] = (row + [""] * width)[:width]
        table = Table.of(self.name, None, list(zip(*(self.rows[i] for i in kept), strict=True)))
        table.places, table.doubts = np.array(self.places)[kept], self.doubts
        if header is not None and kept:
            table.header = (header + [""] * width)[:width]
            table.is_named_by_comment = top is not None and is_comment(self.rows[top])
            self._set_aside(table, [i for i in range(width) if not table.header[i].strip()])
        return table

    def _set_aside(self, table: Table, unnamed: list[int]) -> None:
        """Unnamed columns label the rows if they come first, and are notes if sparse or apart."""
        table.index = [i for count, i in enumerate(unnamed) if count == i < table.width - 1]
        aside = sorted({*unnamed, *range(self.edge, self.width)} - set(table.index))
        gap = next((i for i in aside if table.columns[i].is_empty), table.width)
        sparse = [i for i in aside if i not in self.solid and "" in table.columns[i].top]
        table.notes = {*sparse, *(i for i in aside if i > gap)}

    def _doubt(self, line: int, text: str) -> None:
        self.doubts.append(f"{self.name}, row {self.places[line]}, {text}")

    def _top(self, given: Header) -> tuple[int | None, int]:
        """The header's line if there is one, and the first line that may be data."""
        if given is False:
            return None, 0
        if not isinstance(given, bool | None):
            if given not in self.places:
                raise InputError(f"{self.name} has nothing in row {given}; correct header=")
            return self.places.index(given), self.places.index(given) + 1
        start = next((i for i, row in enumerate(self.rows) if self._is_data(row)), len(self.rows))
        top = self._line_of_names(start)
        if start < len(self.rows) and (top is None or (top < start and self._is_apart(start))):
            # There are no names, or only what may be a title; so numbers may head the columns.
            is_unnamed = top is None or not self._has_name(top, f"{names.ARM} {names.REWARD}")
            if (given and top is None) or self._names_by_numbers(start):
                top = start
            elif self._may_name_by_numbers(start, is_unnamed):
                remedy = "yes or header=no" if top is None else self.places[start]
                self._doubt(start, f"{MAY_BE_HEADER}; add header={remedy}")
        while top is None and start and self._may_be_data(self.rows[start - 1]):
            start -= 1
        for line in range(start if top is None else top):
            if self._has_shape(self._bare(line) if top is None else self.rows[line]):
                self._doubt(line, "looks like data but was skipped")
        return top, start if top is None else top + 1

    def _line_of_names(self, start: int) -> int | None:
        """The best line above the first number, or one further down that only notes precede."""
        lower = range(start + 1, min(start + _LINES_OF_NOTES, len(self.rows) - 1))
        lines = [line for line in lower if self._ends_notes(line)][:1]
        lines = lines or [line for line in range(start) if self._is_names(line, start)]
        lines = [i for i in lines if self._has_name(i, names.NUMBERS) or not self._recurs(i)]
        top = max(lines, key=self._merit, default=None)
        if top and top - 1 in lines and self._may_be_text_under_a_header(top):
            above = self.places[top - 1]
            self._doubt(top, f"was read as the header; if row {above} is, add header={above}")
        return top

    def _is_data(self, row: list[str]) -> bool:
        """Whether the row has anything like a number where numbers go."""
        cells = [(i, row[i]) for i in self.numeric if i < len(row) and row[i].strip()]
        if is_comment(row) or (names.is_named(row[0], names.ARM) and are_flags(row[1:])):  # arm,y
            return False
        return any(self._is_like_a_number(*cell) for cell in cells)

    def _may_be_data(self, row: list[str]) -> bool:
        """Whether a row with no number could be one whose values are missing."""
        is_labelled = len(row) == self.width > 1 and 0 not in self.numeric and not is_comment(row)
        return row == [""] or is_labelled or (is_comment(row) and self._may_be_labelled_so(row))

    def _is_like_a_number(self, column: int, cell: str) -> bool:
        text, lower = tidy(cell), self.lower[column]
        if text in TRUTH and self.width > 1:  # over counts, "yes" and "no" are names
            return not any(rough(other) > 1 for other in lower)
        if are_flags([cell]):  # y and n are names too, unless they are written as those below
            return are_flags([cell, *lower]) and cell.isupper() == lower[-1].isupper()
        return looks_numeric(cell) or is_missing(cell) or bool(_BOTCHED_NUMBER.fullmatch(text))

    def _has_shape(self, row: list[str]) -> bool:
        """Whether the row is as wide as the table, with a number wherever they usually are."""
        is_full = len(row) == self.width and bool(self.dense) and not is_comment(row)
        return is_full and all(looks_numeric(row[i]) for i in self.dense)

    def _is_apart(self, line: int) -> bool:
        return self.places[line] > self.places[line - 1] + 1

    def _may_be_text_under_a_header(self, line: int) -> bool:
        is_header = self._is_apart(line) or self._has_name(line, names.NUMBERS)
        return not is_header and self._is_full(line - 1) and not self._is_title(line - 1)

    def _is_full(self, line: int) -> bool:
        return all(self._titles(line)[i].strip() for i in self.dense[-1:])

    def _is_title(self, line: int) -> bool:
        return self.width == 1 and " " in self.rows[line][0].strip()

    def _has_name(self, line: int, role: str) -> bool:
        row = self._titles(line)
        return any(names.is_named(row[i], role) for i in self.numeric if i < len(row))

    def _is_names(self, line: int, start: int) -> bool:
        """Whether the line names the columns of numbers."""
        row = self._titles(line)
        if is_comment(self.rows[line]):  # numpy's header is a comment just above the data
            row = self._bare(line)
            is_text = looks_numeric(row[0]) and (self.spaced or all(map(looks_numeric, row)))
            is_note = re.search("[:=]", row[0]) is not None or (is_text and not _counts_up(row))
            is_above = line == start - 1 and len(row) == self.width
            return is_above and not is_note and not self._may_be_labelled_so(row)
        named = [i for i, cell in enumerate(row) if cell.strip()]
        if len(row) < self.width or not named or self._is_data(row):
            return False
        # Row labels on the left need no name, nor do columns to the right of a few names.
        has_several = len(named) > 1 or self._has_name(line, f"{names.REWARD} {names.VALUE}")
        unnamed = [i for i in self.solid if i not in named and not (has_several and i > named[-1])]
        return all(i < named[0] and (i == 0 or self._are_labels(i)) for i in unnamed)

    def _ends_notes(self, line: int) -> bool:
        """Whether the line is a header, and those with numbers above it are notes like `seed,1`."""
        above = self.rows[:line]
        if is_comment(self.rows[line]) or not self._is_names(line, 0) or self.rows[line] in above:
            return False
        signs = self._is_apart(line), self._has_name(line, names.ANY)
        is_likely = all(signs) if any(map(self._has_shape, above)) else any(signs)
        return is_likely and self._is_data(self.rows[line + 1])

    def _recurs(self, line: int) -> bool:
        """Whether the line has a label that the rows of data have too."""
        row, data = self._titles(line), filter(self._has_shape, self.rows[line + 1 :][:PROBED])
        labels = [i for i in range(self.width) if i not in self.numeric and row[i]]
        return any(other[i] == row[i] for other in data for i in labels)

    def _merit(self, line: int) -> tuple[bool, bool, bool, int]:
        """Of several lines of names the last is the header, unless it is text under a header."""
        is_known = self._has_name(line, names.USUAL_HEADER)
        is_over_comment = any(map(is_comment, self.rows[line + 1 : line + 2]))
        is_weak = is_comment(self.rows[line]) or (self._is_title(line) and is_over_comment)
        return self._is_full(line), is_known, not is_weak, line

    def _are_labels(self, column: int) -> bool:
        return all(self.lower[column]) and not any(map(_DECIMAL.fullmatch, self.lower[column]))

    def _bare(self, line: int) -> list[str]:
        """A line without the mark of a comment, which between spaces is a cell of its own."""
        row = self.rows[line]
        first = _COMMENT.sub("", row[0], count=1) if is_comment(row) else row[0]
        return row[1:] if self.spaced and row[1:] and not first else [first, *row[1:]]

    def _titles(self, line: int) -> list[str]:
        row = self.rows[line]
        if len(row) == self.width - 1 and self._are_labels(0):  # R does not name its row labels
            labels = [other[0] for other in self.rows[line + 1 :][:PROBED]]
            if self.width > 2 or _counts_up(["0", *labels]):
                return ["", *row]
        return self._bare(line) if self.spaced and len(row) > self.width else row

    def _numbers_over(self, line: int) -> tuple[list[str], list[list[str]]]:
        """A line's numbers, if they are all different, and the cells below each of them."""
        row, rows = self._titles(line), self.rows[line + 1 :][:PROBED]
        rows = [other for other in rows if len(other) >= self.width and not is_comment(other)]
        numbered = [i for i in self.numeric if i < len(row) and looks_numeric(row[i])]
        titles = [tidy(row[i]) for i in numbered]
        if len(row) < self.width or not rows or len(set(titles)) < len(titles):
            return [], []
        return titles, [[other[i] for other in rows if not is_missing(other[i])] for i in numbered]

    def _names_by_numbers(self, line: int) -> bool:
        """Whether a first row of numbers is evidently a header."""
        (titles, below), corner = self._numbers_over(line), self._titles(line)[0]
        labels = [row[0] for row in self.rows[line + 1 :][:PROBED]]
        if titles and not looks_numeric(corner) and corner not in labels and self._are_labels(0):
            # A cross table has a corner, and so has a frame of pandas with unnamed columns.
            rises = len(titles) > 1 and sorted(titles, key=rough) == titles
            is_arm = names.is_named(corner, names.ARM) and 0 <= rough(titles[0]) <= 1
            is_series = (corner, titles, labels[0]) == ("", ["0"], "0")
            if is_series or (rises and (corner == "" or is_arm)):
                return True
        goes_past_one = len(titles) > 1 and _counts_up(titles) and titles[-1] != "1"
        cells = (cell for column in below for cell in column)
        return goes_past_one and len(labels) > 2 and all(0 <= rough(cell) <= 1 for cell in cells)

    def _may_name_by_numbers(self, line: int, is_unnamed: bool) -> bool:
        """Whether it is written unlike the rows below; or, under no sure header, counts up."""
        (titles, below), row = self._numbers_over(line), self._titles(line)
        if not titles:
            return False
        own = {bool(_DECIMAL.fullmatch(title)) for title in titles}
        compared = below if True in own else below[-1:]  # the first column may number the rows
        theirs = {bool(_DECIMAL.fullmatch(cell)) for column in compared for cell in column}
        if own.isdisjoint(theirs) and max(map(len, below)) > 3 and not len(titles) == 1 < len(row):
            return True
        has_text = any(not (looks_numeric(row[i]) or is_missing(row[i])) for i in self.numeric)
        counts_up = _counts_up(titles) and (len(titles) > 2 or titles == ["0", "1"])
        return is_unnamed and (has_text or counts_up)

    def _may_be_labelled_so(self, comment: list[str]) -> bool:
        """Whether a comment could be data: some text, and numbers where they go."""
        if self.spaced or len(comment) != self.width or 0 in self.numeric:
            return False
        return any(looks_numeric(comment[i]) or is_missing(comment[i]) for i in self.numeric)

    def _without_comments(self, lines: range) -> list[int]:
        """The lines of data. A comment is among them if it fits, and is no row commented out."""
        comments = {line for line in lines if is_comment(self.rows[line])}
        labels = {row[0].strip() for row in self.rows} if comments else set()
        for line in sorted(comments):
            row, bare = self.rows[line], self._bare(line)
            if self._may_be_labelled_so(row) and bare[0].strip() not in labels:
                comments.remove(line)
                self._doubt(line, f"starts with {row[0][0]} but was read as data")
            elif self.width in (len(row), len(bare)) and any(map(looks_numeric, bare)):
                self._doubt(line, "holds numbers but was skipped as a comment")
            elif line > lines[0] and self._is_apart(line) and line - 1 not in comments:
                self._doubt(line, "may head a second block of numbers, which joined the first")
        return [line for line in lines if line not in comments]


def _counts_up(titles: list[str]) -> bool:
    if not all(re.fullmatch("[0-9]{1,9}", title) for title in titles):
        return False
    return [int(title) - int(titles[0]) for title in titles] == list(range(len(titles)))
