"""The one reader of tabular files: rewards, logs of pulls and answers to test vectors."""

from __future__ import annotations

import re
from typing import Any

from kinf import files
from kinf.arithmetic.containers import is_frame
from kinf.exceptions import InputError
from kinf.files import PathLike
from kinf.reading import archives
from kinf.reading.tables.cells import TRUTH, DecimalMark
from kinf.reading.tables.delimited import from_delimited
from kinf.reading.tables.structured import from_json
from kinf.reading.tables.summaries import without_summaries
from kinf.reading.tables.table import ReadingWarning, Table

__all__ = ["ReadingWarning", "Table", "read_table"]

#: Shorter text is read sooner than numpy is imported.
_WORTH_SCANNING = 50_000
_BEFORE_JSON = re.compile(r"(?:\s*+(?:#|//).*+\n)*+\s*+(?=[\[{])")  # blanks and comments
_MARKS: dict[str | None, DecimalMark | None] = {None: None, "comma": ",", "point": "."}


def read_table(
    source: PathLike | Any,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    header: str | bool | None = None,
    sheet: str | int | None = None,
) -> Table:
    """Read delimited text, JSON, JSON Lines, .npy, .xlsx or Parquet, going by the content.

    `source` is a path, "-" for standard input, or a DataFrame. A file may be compressed. `decimal`
    is "comma" or "point", for files that can be read both ways. `header` says whether delimited
    text or a sheet starts with a row of names.
    """
    if not isinstance(decimal, str | None) or decimal not in _MARKS:
        raise InputError("write decimal=comma or decimal=point")
    if header is not None and str(header).lower() not in TRUTH:
        raise InputError("write header=yes or header=no")
    has_header = None if header is None else TRUTH[str(header).lower()] == "1"
    if is_frame(source):
        from kinf.reading.tables.arrays import from_frame

        table = from_frame(source)
    else:
        table = _from_file(source, encoding, _MARKS[decimal], has_header, sheet)
    if not table.rows:
        raise InputError(
            f"{table.name} has no rows of numbers; expected CSV, plain columns, strict JSON, "
            ".npy, .xlsx or Parquet"
        )
    table.mark = _MARKS[decimal]
    return table


def _from_file(
    source: PathLike,
    encoding: str | None,
    mark: DecimalMark | None,
    has_header: bool | None,
    sheet: str | int | None,
) -> Table:
    data, name = files.read_bytes(source), files.name_of(source)
    data = archives.unpacked(data, name)
    if data.startswith(archives.ZIP_MARK):
        from kinf.reading.tables.workbooks import from_workbook

        return without_summaries(from_workbook(data, name, sheet, has_header))
    if sheet is not None:
        raise InputError(f"{name} is not a workbook; leave out sheet=")
    if data.startswith(b"\x93NUMPY"):
        from kinf.reading.tables.arrays import from_npy

        return from_npy(data, name)
    if data.startswith(b"PAR1") and b"\0" in data:
        from kinf.reading.tables.parquet import from_parquet

        return from_parquet(data, name)

    text = files.decode(data, name, encoding)
    del data
    if above := _BEFORE_JSON.match(text):
        return from_json("\n" * above[0].count("\n") + text[above.end() :], name)
    if len(text) >= _WORTH_SCANNING:
        from kinf.reading.tables.scanning import scan

        if (scanned := scan(text, name, mark, has_header)) is not None:
            return without_summaries(scanned)
    return without_summaries(from_delimited(text, name, mark, has_header))
