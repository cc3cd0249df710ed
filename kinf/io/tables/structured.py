"""Tables from JSON, JSON Lines and .npy."""

from __future__ import annotations

import io
import warnings
from typing import Any

from kinf.exceptions import InputError
from kinf.io.files import parse_json
from kinf.io.tables.table import Table

# Numbers stay text, so that decimals are read exactly and exponents are not expanded.
_AS_TEXT = {"parse_float": str, "parse_int": str, "parse_constant": str}


def from_json(text: str, name: str) -> Table:
    """A list of values, lists or objects; an object of columns; or one such row a line."""
    try:
        document = parse_json(text, name, **_AS_TEXT)
    except InputError as error:
        if "Extra data" not in str(error):
            raise
        lines = [(i, line) for i, line in enumerate(text.split("\n"), 1) if line.strip()]
        records = [parse_json(line, f"{name}, row {i},", **_AS_TEXT) for i, line in lines]
        table = _from_records(records, name)
        table.places = [i for i, _ in lines]
        return table
    return (
        _from_records(document, name)
        if isinstance(document, list)
        else _from_object(document, name)
    )


def _from_object(document: dict[str, Any], name: str) -> Table:
    if isinstance(document.get("data"), list) and isinstance(document.get("columns"), list):
        table = _from_records(document["data"], name)  # pandas, orient="split"
        if table.rows and len(document["columns"]) == table.width:
            table.header = [str(column) for column in document["columns"]]
        return table
    if document and all(key.isdecimal() for key in document):
        values = list(document.values())
        if not any(isinstance(value, list) for value in values):
            first = values[0]
            if not (isinstance(first, dict) and all(map(str.isdecimal, first))):
                return _from_records(values, name)  # a pandas Series, or orient="index"
    columns = {key: value for key, value in document.items() if isinstance(value, list)}
    if not columns and all(isinstance(value, dict) for value in document.values()):
        columns = {key: list(value.values()) for key, value in document.items()}
    if not columns:
        return _from_records([document], name)
    leading, *others = columns.values()
    if not others and any(isinstance(item, dict | list) for item in leading):
        return _from_records(leading, name)
    if any(len(other) != len(leading) for other in others):
        raise InputError(f"the lists in {name} differ in length; keep the one that you need")
    return _from_records(
        [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)], name
    )


def _from_records(records: list[Any], name: str) -> Table:
    header = None
    if records and all(isinstance(record, dict) for record in records):
        header = list(dict.fromkeys(key for record in records for key in record))
        if len(header) > 1000:
            raise InputError(f"{name} has over 1,000 different keys; give every row the same ones")
        records = [[record.get(key) for key in header] for record in records]
    rows = [list(map(_cell, r)) if isinstance(r, list) else [_cell(r)] for r in records]
    table = Table(name, header, rows, range(1, len(rows) + 1))
    for position, row in enumerate(rows):
        if not row or len(row) != table.width:
            raise table.fault(
                position, f"{len(row)} values; give every row the same, positive number"
            )
    return table


def _cell(value: Any) -> str:
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        return f"[{' '.join(value)}]"
    if isinstance(value, dict | list):
        return "[nested]"
    return "" if value is None else str(value)


def from_npy(data: bytes, name: str) -> Table:
    """A one- or two-dimensional array, or one with named fields. Pickled objects are refused."""
    import numpy as np

    try:
        with warnings.catch_warnings(action="ignore"):
            array = np.load(io.BytesIO(data), allow_pickle=False)
    except Exception as error:  # numpy's header parser raises many kinds
        raise InputError(
            f"{name} is not a plain .npy array ({str(error)[:80]}); save it again"
        ) from None
    fields = array.dtype.names
    kinds = {array.dtype[field].kind for field in fields} if fields else {array.dtype.kind}
    if (
        array.ndim not in ((1,) if fields else (1, 2))
        or not kinds <= set("biufU")
        or not array.nbytes
    ):
        raise InputError(
            f"{name} holds {array.dtype} with shape {array.shape}; "
            "save real numbers in one or two dimensions"
        )
    rows = (
        [list(row) for row in array.tolist()] if fields else array.reshape(len(array), -1).tolist()
    )
    return Table(name, fields and list(fields), rows, range(1, len(rows) + 1))
