"""A column with numbers for row labels is a series of samples, or else a mapping to counts.

pandas saves both alike: `{"0": 0.3, "1": 0.7}` is two samples, or the law that is 1 with
probability 0.7.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from kinf.exceptions import InputError
from kinf.reading.tables import Table
from kinf.reading.tables.cells import is_missing, rough
from kinf.reading.tables.roles import key_of
from kinf.reading.tables.table import doubt
from kinf.reading.tabulated import Rules, Tally

#: Longer than this, a column whose last label is out of range is a series with no more ado.
_LONG = 1000


def keys_of(table: Table, column: int) -> Sequence[Any] | None:
    """The row labels that go with a column, if there are any."""
    if table.has_row_labels and column > 0:
        return table.cells(0)
    return table.keys.get(column)


def as_counts(table: Table, column: int, rules: Rules) -> Tally:
    """The reading in which the labels are the values, and the column says how often each occurs."""
    keys = keys_of(table, column)
    if keys is None:
        raise InputError(f"{table.name} has no row labels; name the values with column=")
    cells = table.cells(column, range(len(keys)))
    kept = [row for row, cell in enumerate(cells) if not is_missing(cell)]
    pairs = Table(
        table.name,
        ["key", table.title(column) or "value"],
        [[keys[row], cells[row]] for row in kept],
        [table.places[row] for row in kept],
        table.mark,
    )
    return Tally(pairs, 0, rules, weights=1)


def are_mappings(table: Table, columns: list[int], rules: Rules) -> bool:
    """Whether the columns are evidently mappings. If they may be, the user is told or asked."""
    keys: list[float] = []
    masses: list[float] = []
    for column in columns:
        if (pairs := _as_weights(table, column, rules)) is None:
            return False
        keys += pairs.keys()
        masses += pairs.values()

    low, high = rules.rough_range
    chosen = ", ".join(key_of(table, column) for column in columns[:8])
    chosen = f'"{chosen}"' if len(columns) > 1 else chosen
    remedy = (
        f"add weights={chosen} if it maps values to their weights, as value_counts does, "
        f"or column={chosen} if it lists samples"
    )
    keys_fit = all(low <= key <= high for key in keys)
    keys_are_whole = all(key.is_integer() for key in keys)
    if not all(mass.is_integer() for mass in masses):  # so each column sums to 1
        if keys_fit and keys_are_whole:
            raise InputError(f"{table.name} can be read in two ways; {remedy}")
        if not keys_fit:
            doubt(f"the numbers in {table.name} sum to 1, but were read as samples; {remedy}")
        return keys_fit
    if not keys_fit:
        return False

    # Labels that number the rows say little, unless they run over just the range of the values.
    first = keys[: len(keys) // len(columns)]
    spans_range = (first[0], first[-1]) == (low, high)
    numbers_rows = first[0] in (0, 1) and first == [first[0] + i for i in range(len(first))]
    outside = sum(not low <= mass <= high for mass in masses)
    if numbers_rows and not spans_range:
        return False
    if 2 * outside >= len(masses) or (not keys_are_whole and (outside or set(masses) == {1})):
        return True
    if not outside:  # or else the value that is out of range will be named
        doubt(f"the numbers in {table.name} were read as samples; {remedy}")
    return False


def _as_weights(table: Table, column: int, rules: Rules) -> dict[float, float] | None:
    """The column's numbers under their labels, roughly, if they could be counts or weights."""
    if column not in table.keys and not (table.has_row_labels and column > 0):
        return None
    if len(table.rows) > _LONG:
        low, high = rules.rough_range
        last = table.rows[-1][:1] if table.has_row_labels else table.keys[column][-1:]
        if not any(low <= key <= high for key in map(rough, last) if key is not None):
            return None
    labels = keys_of(table, column)
    pairs: dict[float, float] = {}
    for label, cell in zip(() if labels is None else labels, table.cells(column), strict=False):
        key, mass = rough(label), 0.0 if is_missing(cell) else rough(cell)
        if key is None or mass is None or key in pairs or mass < 0:
            return None
        pairs[key] = mass
    total = sum(pairs.values())
    are_whole = all(mass.is_integer() for mass in pairs.values())
    return pairs if total > 0 and (are_whole or math.isclose(total, 1, abs_tol=1e-3)) else None
