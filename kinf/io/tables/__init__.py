"""The one reader of tabular files: rewards, logs of pulls and answers to test vectors."""

from __future__ import annotations

from kinf.exceptions import InputError
from kinf.io import files
from kinf.io.files import PathLike
from kinf.io.tables.cells import TRUTH
from kinf.io.tables.delimited import from_delimited
from kinf.io.tables.structured import from_json, from_npy
from kinf.io.tables.table import ReadingWarning, Table

__all__ = ["ReadingWarning", "Table", "read_table"]


def read_table(
    source: PathLike,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    header: str | bool | None = None,
) -> Table:
    """Read CSV, TSV, plain columns, JSON, JSON Lines or .npy, going by the content.

    `source` is a path, or "-" for standard input. `decimal` is "comma" or "point", for files that
    can be read both ways, and `header` says whether delimited text starts with a row of names.
    """
    if decimal not in (None, "comma", "point"):
        raise InputError("write decimal=comma or decimal=point")
    named = TRUTH.get(str(header).lower())
    if header is not None and named is None:
        raise InputError("write header=yes or header=no")
    data, name = files.read_bytes(source), files.name_of(source)
    if data.startswith(b"\x93NUMPY"):
        table = from_npy(data, name)
    else:
        text = files.decode(data, name, encoding)
        del data
        is_json = text.lstrip()[:1] in ("[", "{")
        table = (
            from_json(text, name)
            if is_json
            else from_delimited(text, name, decimal, None if named is None else named == "1")
        )
    if not table.rows:
        raise InputError(
            f"{name} has no rows of numbers; expected CSV, plain columns, strict JSON or .npy"
        )
    table.decimal = decimal or table.decimal
    return table
