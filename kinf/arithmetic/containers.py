"""The items of lists, arrays, Series and DataFrames, taken out with none of them rounded.

A library rounds when it looks for one type that holds several: an integer above 2^53 becomes a
float if a float or a missing value is beside it. So it is never asked to join columns, or to fill
holes.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Set
from typing import Any

from kinf.arithmetic.float_mode import require_unflushed
from kinf.exceptions import InputError, quoted


def is_frame(value: object) -> bool:
    """Whether this is a DataFrame of pandas, or one like it, without importing pandas."""
    return any(kind.__name__ == "DataFrame" for kind in type(value).__mro__)


def is_array(value: Any) -> bool:
    """Whether this holds items in an order. Text, mappings and sets do not."""
    if isinstance(value, (float, str, bytes, Mapping, Set)):
        return False
    return isinstance(value, Iterable) and getattr(value, "ndim", 1) != 0


def items(values: Any) -> list[Any]:
    """What an array holds along its first axis. A masked number becomes None."""
    if isinstance(values, (list, tuple)):
        return list(values)
    if is_frame(values):
        return [list(row) for row in zip(*map(items, _columns(values)), strict=True)]
    require_unflushed(values)
    for method in ("tolist", "to_list", "to_pylist"):
        if hasattr(values, method):
            return list(getattr(values, method)())
    return items(values.to_numpy()) if hasattr(values, "to_numpy") else list(values)


def listed(values: Any, name: str) -> list[Any]:
    """The items of a sequence, or of a table's one column. There must be at least one."""
    if is_array(values) and getattr(values, "shape", ())[1:] == (1,):
        values = _columns(values)[0] if is_frame(values) else values[:, 0]
    if getattr(values, "ndim", 1) != 1 or is_frame(values):
        raise InputError(f"{name} must be one-dimensional; pick one column")
    if not is_array(values):
        raise InputError(f"{name} must be a list or an array, not {quoted(values)}")
    found = items(values)
    if not found:
        raise InputError(f"there are no {name}; give at least one")
    return found


def _columns(frame: Any) -> list[Any]:
    if hasattr(frame, "iloc"):  # pandas, whose names may repeat
        return [column for _, column in frame.items()]
    return [frame[name] for name in frame.columns]
