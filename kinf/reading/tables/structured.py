"""Tables from JSON and JSON Lines."""

from __future__ import annotations

from itertools import zip_longest
from typing import Any

from kinf import limits
from kinf.exceptions import InputError
from kinf.files import parse_json
from kinf.reading.tables.cells import looks_numeric
from kinf.reading.tables.table import Table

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
    if isinstance(document, list):
        return _from_records(document, name)
    return _from_object(document, name)


def _from_object(document: dict[str, Any], name: str) -> Table:
    if isinstance(document.get("data"), list) and isinstance(document.get("columns"), list):
        table = _from_records(document["data"], name)  # pandas, orient="split"
        if table.rows and len(document["columns"]) == table.width:
            table.header = [str(column) for column in document["columns"]]
        return _keyed(table, document.get("index"))
    values = list(document.values())
    has_lists = any(isinstance(value, list) for value in values)
    if _has_numbers_for_keys(document) and not has_lists and not _has_numbers_for_keys(values[0]):
        # A Series, a mapping from values to counts, or pandas' orient="index".
        return _keyed(_from_records(values, name), list(document))

    columns = {key: value for key, value in document.items() if isinstance(value, list)}
    if len(columns) == 1:
        (only,) = columns.values()
        if any(isinstance(item, dict | list) for item in only):
            return _from_records(only, name)
    if columns:
        return _from_columns(columns, name)
    if all(isinstance(value, dict) for value in values):
        table = _from_columns({key: list(value.values()) for key, value in document.items()}, name)
        table.keys = dict(enumerate(map(list, values)))
        return table
    return _from_records([document], name)


def _has_numbers_for_keys(value: Any) -> bool:
    return isinstance(value, dict) and bool(value) and all(map(looks_numeric, value))


def _keyed(table: Table, keys: Any) -> Table:
    if table.rows and isinstance(keys, list) and len(keys) == len(table.rows):
        table.keys = dict.fromkeys(range(table.width), tuple(map(_cell, keys)))
    return table


def _from_columns(columns: dict[str, list[Any]], name: str) -> Table:
    """Lists that may differ in length."""
    lengths = [len(column) for column in columns.values()]
    _check_cells(max(lengths, default=0) * len(lengths), name)
    rows = [list(map(_cell, row)) for row in zip_longest(*columns.values())]
    places = range(1, len(rows) + 1)
    return Table(name, list(columns), rows, places, lengths=dict(enumerate(lengths)))


def _from_records(records: list[Any], name: str) -> Table:
    header = None
    if records and all(isinstance(record, dict) for record in records):
        header = list(dict.fromkeys(key for record in records for key in record))
        _check_cells(len(header) * len(records), name)
        records = [[record.get(key) for key in header] for record in records]
    rows = [list(map(_cell, r)) if isinstance(r, list) else [_cell(r)] for r in records]
    table = Table(name, header, rows, range(1, len(rows) + 1))
    width = table.width if rows else 0
    for position, row in enumerate(rows):
        if not row or len(row) != width:
            raise table.fault(
                position,
                f"{len(row)} values; give every row the same, positive number, "
                'or write arms as {"A": [...], "B": [...]}',
            )
    return table


def _check_cells(count: int, name: str) -> None:
    if count > limits.CELLS:
        raise InputError(
            f"as a table, {name} has over {limits.CELLS:,} cells; "
            "give every row the same keys, or keep a part of it"
        )


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        return f"[{' '.join(value)}]"
    if isinstance(value, dict | list):
        return "[nested]"
    return "" if value is None else str(value)
