"""Large delimited text, cut up with numpy, so that no Python object is made for a row.

The careful reader lays out the first lines. The rest is taken on here only if it is so regular
that the careful reader could not have seen anything else in it.
"""

from __future__ import annotations

import csv
import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kinf.caching import cached_property
from kinf.exceptions import InputError
from kinf.reading.tables import shapes
from kinf.reading.tables.cells import DecimalMark, is_grouped, looks_numeric
from kinf.reading.tables.delimited import first_lines, standardised, tabulate
from kinf.reading.tables.packed import LazyRows, Packed, array, labelled
from kinf.reading.tables.preamble import PROBED_ROWS
from kinf.reading.tables.table import ReadingWarning, Table, doubt, label

#: The careful reader judges by `PROBED_ROWS` rows. These lines hold them and a preamble.
_HEAD_LINES = PROBED_ROWS + 100
_NEWLINE, _QUOTE = ord("\n"), ord('"')
#: Bytes that may be white space, or part of it, and the quotation mark.
_FAINT = bytes([*range(10), *range(11, 33), _QUOTE, *range(127, 256)])

_Offsets = NDArray[np.intp]


def scan(text: str, name: str, mark: DecimalMark | None, has_header: bool | None) -> Table | None:
    """What `from_delimited` would give, or None if the text is not regular enough to be sure."""
    text, separator = standardised(text, mark)
    head = first_lines(text, _HEAD_LINES)
    if len(head) == len(text) or not separator.isascii():
        return None
    try:
        with warnings.catch_warnings(record=True) as doubts:  # to be told only if we go on
            warnings.simplefilter("always", ReadingWarning)
            top = tabulate(head, separator, name, has_header)
    except InputError:
        return None
    if len(top.rows) <= PROBED_ROWS:
        return None

    first = top.places[0]
    body = text[len(first_lines(text, first - 1)) :].rstrip("\n").encode(errors="replace")
    del text
    body = b"".join([b"\n", body, b"\n"])
    cuts = _cuts(body, separator, top.width) if _every_line_is_data(body, separator) else None
    if cuts is None:
        return None
    for told in doubts:
        doubt(str(told.message))
    return ScannedTable(top, body, separator, cuts)


def _every_line_is_data(body: bytes, separator: str) -> bool:
    """Whether it is certain that no line is blank, or starts with a hash."""
    visible = body.translate(None, _FAINT + separator.encode())
    return b"\n\n" not in visible and (b"#" not in body or b"\n#" not in visible)


def _cuts(body: bytes, separator: str, width: int) -> _Offsets | None:
    """The offsets of the bytes between cells, if every line has `width` of them."""
    codes = np.frombuffer(body, np.uint8)
    is_cut = codes == _NEWLINE
    lines = np.count_nonzero(is_cut) - 1
    if separator.encode() in body:
        is_cut |= codes == ord(separator)
    cuts = np.flatnonzero(is_cut)
    if b'"' in body:
        quotes = np.flatnonzero(codes == _QUOTE)
        if not _are_well_placed(quotes, codes, is_cut):
            return None
        cuts = cuts[np.searchsorted(quotes, cuts) % 2 == 0]
    # If the ends of the rows use up all newlines, then none is inside a row or inside quotes.
    if len(cuts) != lines * width + 1 or (codes[cuts[::width]] != _NEWLINE).any():
        return None
    spans = np.diff(cuts)
    if spans.max() > shapes.LONGEST_CELL:
        return None
    if separator == " " and (spans.min() == 1 or not _has_only_plain_spaces(codes)):
        return None  # the careful reader merges runs of spaces, and trims the lines
    return cuts


def _are_well_placed(quotes: _Offsets, codes: NDArray[np.uint8], is_cut: NDArray[np.bool_]) -> bool:
    """Whether quotation marks only enclose whole cells, or are doubled within them."""
    outside = np.concatenate([quotes[0::2] - 1, quotes[1::2] + 1])
    return len(quotes) % 2 == 0 and bool((is_cut[outside] | (codes[outside] == _QUOTE)).all())


def _has_only_plain_spaces(codes: NDArray[np.uint8]) -> bool:
    return bool((((codes >= ord(" ")) & (codes < 127)) | (codes == _NEWLINE)).all())


class ScannedTable(Table):
    """A table that stays in its bytes. Cell k, row by row, lies between cuts k and k + 1."""

    def __init__(self, top: Table, body: bytes, separator: str, cuts: _Offsets) -> None:
        self._body, self._separator, self._cuts, self._width = body, separator, cuts, top.width
        self._shapes: dict[int, list[_Offsets]] = {}
        self._packed: dict[int, Packed | None] = {}
        count, first = len(cuts[1:]) // top.width, top.places[0]
        rows = LazyRows(count, self._row)
        super().__init__(top.name, top.header, rows, range(first, first + count))
        self.header_in_doubt = top.header_in_doubt

    @property
    def width(self) -> int:
        return self._width

    def _row(self, row: int) -> list[str]:
        start, end = self._cuts[row * self._width], self._cuts[(row + 1) * self._width]
        return next(self._parsed([self._body[start + 1 : end]]))

    def _parsed(self, pieces: Iterable[bytes]) -> Iterator[list[str]]:
        texts = map(bytes.decode, pieces)
        return csv.reader(texts, delimiter=self._separator, skipinitialspace=True)

    def _bounds(self, column: int) -> tuple[_Offsets, _Offsets]:
        """The cuts before and after each cell of a column."""
        return self._cuts[column : -1 : self._width], self._cuts[column + 1 :: self._width]

    def cells(self, column: int, rows: Iterable[int] | None = None) -> list[Any]:
        before, after = self._bounds(column)
        chosen = slice(None) if rows is None else array(list(rows))
        spans = zip(before[chosen].tolist(), after[chosen].tolist(), strict=True)
        pieces = (self._body[start + 1 : end] for start, end in spans)
        return [cells[0] if cells else "" for cells in self._parsed(pieces)]

    def groups(self, column: int) -> dict[str, Sequence[int]]:
        parts = shapes.equal_cells(self._body, *self._bounds(column))
        return labelled(parts, lambda row: label(self.cells(column, [row])[0]))

    @cached_property
    def _shaped_body(self) -> bytes:
        return shapes.shape_of(self._body)

    def _rows_by_shape(self, column: int) -> list[_Offsets]:
        if column not in self._shapes:
            self._shapes[column] = shapes.equal_cells(self._shaped_body, *self._bounds(column))
        return self._shapes[column]

    def _examples(self, column: int) -> list[str]:
        """One cell of each shape."""
        return self.cells(column, [rows[0] for rows in self._rows_by_shape(column)])

    def has_number(self, column: int) -> bool:
        # Whether a cell looks like a number does not depend on which digits it has.
        return looks_numeric(self.probe(column, 1)[0]) or any(
            map(looks_numeric, self._examples(column))
        )

    def _sure_mark(self, column: int) -> DecimalMark | None:
        commas = [cell for cell in self._examples(column) if "," in cell]
        if not commas:
            return "."
        commas += [cell for cell in self.probe(column) if "," in cell]
        return None if all(is_grouped(cell, ".") for cell in commas) else ","

    def _evident_mark(self, column: int, is_small: bool) -> DecimalMark:
        return self._sure_mark(column) or super()._evident_mark(column, is_small)

    def packed(self, column: int) -> Packed | None:
        if column not in self._packed:
            self._packed[column] = None
            if mark := self.mark or self._sure_mark(column):
                parts = self._rows_by_shape(column)
                self._packed[column] = shapes.decimals(
                    self._body, *self._bounds(column), parts, self._examples(column), mark
                )
        return self._packed[column]
