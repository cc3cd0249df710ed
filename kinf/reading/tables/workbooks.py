"""Tables from .xlsx workbooks, through openpyxl."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator
from itertools import chain
from typing import Any

from kinf import limits
from kinf.arithmetic.float_mode import require_ieee_floats
from kinf.exceptions import InputError, quoted
from kinf.reading.tables.layout import Line, lay_out
from kinf.reading.tables.table import Table


def from_workbook(
    data: bytes, name: str, sheet: str | int | None, has_header: bool | None
) -> Table:
    """One sheet, read as its CSV would be. A number is the shortest decimal that stands for it."""
    require_ieee_floats(f"the numbers in {name}")  # openpyxl reads them through floats
    try:
        from openpyxl import load_workbook
    except ImportError:
        raise InputError(
            f"{name} is an Excel workbook; install openpyxl, with pip install 'kinf[tables]'"
        ) from None
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and other things that it drops
            book = load_workbook(io.BytesIO(data), read_only=True, keep_links=False)
            title = _chosen(book.worksheets, sheet, name)
            rows = list(_rows(book[title], name))
            if any(cell.data_type == "f" for _, row in rows for cell in row):
                results = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
                rows = _computed(rows, dict(_rows(results[title], name)), name)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(
            f"{name} is a damaged workbook ({quoted(error)}); save it again as .xlsx or CSV"
        ) from None
    if len(book.worksheets) > 1:
        name = f"{name}, sheet {quoted(title)}"
    return lay_out(name, _lines(rows, name), has_header)


def _chosen(sheets: list[Any], wanted: str | int | None, name: str) -> str:
    """The title of the sheet with this name or position, or of the only one that is in use."""
    titles: list[str] = [sheet.title for sheet in sheets]
    if wanted is None:
        used = [sheet.title for sheet in sheets if next(_rows(sheet, name), None)]
        if len(used) > 1:
            raise InputError(f"{name} has the sheets {_listing(used)}; choose one with sheet=")
        return str((used or titles)[0])
    for title in titles:
        if isinstance(wanted, str) and title.strip().casefold() == wanted.strip().casefold():
            return title
    for position, title in enumerate(titles, 1):
        if str(wanted).strip() == str(position):
            return title
    raise InputError(f"{name} has no sheet {quoted(wanted)}; its sheets are {_listing(titles)}")


def _listing(titles: list[str]) -> str:
    return ", ".join(map(quoted, titles[:8]))


def _rows(sheet: Any, name: str) -> Iterator[tuple[int, tuple[Any, ...]]]:
    """The rows that hold anything, with their numbers."""
    sheet.reset_dimensions()  # the extent that a sheet declares may be wrong either way
    cells = 0
    for place, row in enumerate(sheet.iter_rows(), 1):
        cells += len(row) + 1
        _check_cells(cells, name)
        if any(cell.value is not None or cell.data_type != "n" for cell in row):
            yield place, row


def _computed(
    rows: list[tuple[int, tuple[Any, ...]]], results: dict[int, tuple[Any, ...]], name: str
) -> list[tuple[int, tuple[Any, ...]]]:
    """The rows with the stored result of each formula. We compute none."""
    for place, row in rows:
        for position, cell in enumerate(row):
            result = results[place][position] if place in results else None
            unknown = result is None or (result.value is None and result.data_type == "n")
            if cell.data_type == "f" and unknown:
                raise InputError(
                    f"{name}, row {place}: the formula in {cell.coordinate} has no stored result; "
                    "open the workbook in a spreadsheet program and save it"
                )
    return list(results.items())


def _lines(rows: list[tuple[int, tuple[Any, ...]]], name: str) -> list[Line]:
    """The rows as text, all of one width."""
    texts = [(place, [_text(cell.value) for cell in row]) for place, row in rows]
    texts = [(place, row) for place, row in texts if any(cell.strip() for cell in row)]
    used = chain.from_iterable((i for i, cell in enumerate(row) if cell) for _, row in texts)
    width = max(used, default=0) + 1
    _check_cells(width * len(texts), name)
    return [(place, (row + [""] * width)[:width]) for place, row in texts]


def _text(value: Any) -> str:
    return "" if value is None else str(value)


def _check_cells(count: int, name: str) -> None:
    if count > limits.CELLS:
        raise InputError(f"{name} has over {limits.CELLS:,} cells; keep a part of it")
