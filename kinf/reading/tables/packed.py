"""What large tables share: rows that are made on demand, and columns of numbers in arrays."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, cast, overload

import numpy as np
from numpy.typing import NDArray

from kinf.arithmetic.array_types import Floats, Mask


@dataclass(frozen=True)
class Packed:
    """A column of numbers. Row i holds exactly `values[i] / 10**places[i]`, unless it is missing.

    If `places` is None, the values are floats, which stand for themselves.
    """

    values: NDArray[Any]
    places: NDArray[np.int16] | None
    missing: Mask
    has_percentages: bool = False

    def take(self, rows: Sequence[int]) -> Packed:
        """These rows alone."""
        chosen = slice(rows.start, rows.stop, rows.step) if isinstance(rows, range) else array(rows)
        places = None if self.places is None else self.places[chosen]
        return Packed(self.values[chosen], places, self.missing[chosen], self.has_percentages)

    def filled(self, rows: Sequence[int]) -> Sequence[int]:
        """Those of these rows that have a value."""
        missing = self.take(rows).missing
        return sequence(array(rows)[~missing]) if missing.any() else rows

    def rough(self) -> Floats:
        """The numbers to within a few roundings."""
        if self.places is None:
            return self.values
        return np.asarray(self.values / 10.0**self.places)


class LazyRows(Sequence[list[Any]]):
    """Rows that are made when they are asked for."""

    def __init__(self, count: int, make: Callable[[int], list[Any]]) -> None:
        self._numbers, self._make = range(count), make

    def __len__(self) -> int:
        return len(self._numbers)

    def __iter__(self) -> Iterator[list[Any]]:
        return map(self._make, self._numbers)

    @overload
    def __getitem__(self, index: int) -> list[Any]: ...
    @overload
    def __getitem__(self, index: slice) -> list[list[Any]]: ...
    def __getitem__(self, index: int | slice) -> list[Any]:
        if isinstance(index, slice):
            return [self._make(row) for row in self._numbers[index]]
        return self._make(self._numbers[index])


def array(rows: Sequence[int]) -> NDArray[np.intp]:
    """Row numbers as an array."""
    if isinstance(rows, range):
        return np.arange(rows.start, rows.stop, rows.step)
    return np.asarray(rows, dtype=np.intp)


def sequence(rows: NDArray[np.intp]) -> Sequence[int]:
    """An array of row numbers, as the sequence that it is to those who index and iterate it."""
    return cast(Sequence[int], rows)


def positions_by_value(values: NDArray[Any]) -> list[NDArray[np.intp]]:
    """For each distinct value, the positions that hold it, in increasing order."""
    order = np.argsort(values, kind="stable")
    ordered = values[order]
    return np.split(order, np.flatnonzero(ordered[1:] != ordered[:-1]) + 1)


def labelled(
    parts: list[NDArray[np.intp]], label_of: Callable[[int], str]
) -> dict[str, Sequence[int]]:
    """Sets of rows with equal cells, merged under their labels in order of first appearance."""
    groups: dict[str, list[NDArray[np.intp]]] = {}
    for part in sorted(parts, key=lambda part: part[0]):
        groups.setdefault(label_of(int(part[0])), []).append(part)
    return {
        name: sequence(np.sort(np.concatenate(group)) if len(group) > 1 else group[0])
        for name, group in groups.items()
    }
