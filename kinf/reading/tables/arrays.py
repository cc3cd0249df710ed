"""Tables whose columns are arrays already: .npy files and DataFrames."""

from __future__ import annotations

import io
import numbers
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kinf.arithmetic.containers import items
from kinf.arithmetic.float_mode import require_unflushed
from kinf.exceptions import InputError
from kinf.reading.tables.cells import DecimalMark, is_missing, looks_numeric
from kinf.reading.tables.packed import LazyRows, Packed, array, labelled, positions_by_value
from kinf.reading.tables.table import Table, label


class ArrayTable(Table):
    """Columns of equal length. Each holds booleans, integers, floats, text or Python objects."""

    def __init__(self, name: str, header: list[str] | None, columns: list[NDArray[Any]]) -> None:
        for column in columns:
            require_unflushed(column)
        count = len(columns[0]) if columns else 0
        rows = LazyRows(count, lambda row: [_cell(column.item(row)) for column in columns])
        super().__init__(name, header, rows, range(1, count + 1))
        self._columns = columns
        self._packed: dict[int, Packed | None] = {}

    @property
    def width(self) -> int:
        return len(self._columns)

    def cells(self, column: int, rows: Iterable[int] | None = None) -> list[Any]:
        values = self._columns[column]
        return list(map(_cell, (values if rows is None else values[array(list(rows))]).tolist()))

    def has_number(self, column: int) -> bool:
        if (packed := self.packed(column)) is not None:
            return not packed.missing.all()
        return any(looks_numeric(c) and not is_missing(c) for c in set(self.cells(column)))

    def groups(self, column: int) -> dict[str, Sequence[int]]:
        values = self._columns[column]
        if values.dtype.kind == "O":
            return super().groups(column)
        return labelled(positions_by_value(values), lambda row: label(values.item(row)))

    def packed(self, column: int) -> Packed | None:
        if column not in self._packed:
            self._packed[column] = _packed(self._columns[column])
        return self._packed[column]

    def _evident_mark(self, column: int, is_small: bool) -> DecimalMark:
        return "." if self.packed(column) else super()._evident_mark(column, is_small)


def _packed(values: NDArray[Any]) -> Packed | None:
    if values.dtype.kind == "f" and values.itemsize <= 8:
        return Packed(values.astype(np.float64, copy=False), None, np.isnan(values))
    if values.dtype.kind in "biu" and int(values.max()) < 2**63:
        count = len(values)
        return Packed(values.astype(np.int64), np.zeros(count, np.int16), np.zeros(count, bool))
    return None


def _cell(value: Any) -> Any:
    """Numbers, text and None stay. A date, a list or the like becomes text that is no number."""
    if value is None or isinstance(value, str | float | numbers.Number | np.bool_):
        return value
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return str(value) if hasattr(value, "isoformat") else f"[{type(value).__name__}]"


def from_npy(data: bytes, name: str) -> Table:
    """A one- or two-dimensional array, or one with named fields. Pickled objects are refused."""
    try:
        with warnings.catch_warnings(action="ignore"):
            values = np.load(io.BytesIO(data), allow_pickle=False)
    except Exception as error:  # numpy's header parser raises many kinds
        raise InputError(
            f"{name} is not a plain .npy array ({str(error)[:80]}); save it again"
        ) from None
    fields = values.dtype.names
    kinds = {values.dtype[field].kind for field in fields} if fields else {values.dtype.kind}
    if (
        values.ndim not in ((1,) if fields else (1, 2))
        or not kinds <= set("biufU")
        or not values.nbytes
    ):
        raise InputError(
            f"{name} holds {values.dtype} with shape {values.shape}; "
            "save real numbers in one or two dimensions"
        )
    if fields:
        return ArrayTable(name, list(fields), [values[field] for field in fields])
    return ArrayTable(name, None, list(values.reshape(len(values), -1).T))


def from_frame(frame: Any) -> Table:
    """The columns of a DataFrame. A named level of its index is a column too."""
    if not hasattr(frame, "iloc"):  # not pandas, whose names may repeat
        columns = [_foreign_values(frame[name]) for name in frame.columns]
        return ArrayTable("the DataFrame", list(map(str, frame.columns)), columns)
    levels = [
        frame.index.get_level_values(position)
        for position, level in enumerate(frame.index.names)
        if level is not None and level not in frame.columns
    ]
    if frame.index.nlevels == 1 and frame.index.dtype.kind in "biuf":
        levels = []  # numbers that label the rows must not be taken for an arm
    named = [*((level.name, level) for level in levels), *frame.items()]
    header = [" ".join(map(str, n)) if isinstance(n, tuple) else str(n) for n, _ in named]
    table = ArrayTable("the DataFrame", header, [_values(column) for _, column in named])
    is_default = type(frame.index).__name__ == "RangeIndex"
    if not levels and frame.index.nlevels == 1 and not is_default:
        keys: Any = _values(frame.index)
        table.keys = dict.fromkeys(range(len(named)), keys)
    return table


def _values(column: Any) -> NDArray[Any]:
    """A column of pandas as an array in which a missing value is NaN or None."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
        return np.asarray(column)
    # Beside a missing value, a category's integers would become floats.
    is_present = ~np.asarray(column.isna())
    present = column[is_present]
    require_unflushed(present)
    values = np.full(len(column), None, object)
    values[is_present] = present.to_numpy(dtype=object)
    return values


def _foreign_values(column: Any) -> NDArray[Any]:
    """A column of another library. Integers beside a missing value come as floats, if they fit."""
    values = np.asarray(column)
    if values.dtype.kind == "f" and (np.abs(values) >= np.float64(2**53)).any():
        return np.fromiter(items(column), object, len(values))
    return values
