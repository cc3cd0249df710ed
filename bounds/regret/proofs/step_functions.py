"""Monotone functions that are known only on a grid."""

from __future__ import annotations

import numpy as np

from kinf.arithmetic.array_types import Floats
from kinf.arithmetic.interval_arrays import Intervals, down


def sum_by_parts(values: Floats, tails: Floats) -> Intervals:
    """The sum over j of (values[j] - values[j - 1]) * tails[j], along the first axis (Lemma 2).

    The values start from 0 and never decrease, and the tails are not negative.
    """
    rises = np.diff(values, axis=0, prepend=0.0)
    return Intervals.rounded((rises * tails).sum(axis=0), len(values) + 2)


def rising(values: Intervals) -> Intervals:
    """The same numbers, given that they never decrease along the first axis."""
    if values.low.ndim == 1:
        return Intervals(np.maximum.accumulate(values.low), least_from_here_on(values.high))
    # On a table, numpy is several times quicker a row at a time.
    low, high = values.low.copy(), values.high.copy()
    for row in range(1, len(low)):
        np.maximum(low[row], low[row - 1], out=low[row])
        np.minimum(high[-1 - row], high[-row], out=high[-1 - row])
    return Intervals(low, high)


def least_from_here_on(values: Floats, axis: int = 0) -> Floats:
    """For each entry, the least of it and all the later ones."""
    return np.flip(np.minimum.accumulate(np.flip(values, axis), axis), axis)


def at_or_before(marks: Floats, values: Floats, times: Floats, otherwise: float) -> Floats:
    """For each time, the value at the last mark that is not after it."""
    return np.append(otherwise, values)[marks.searchsorted(times, side="right")]


def at_or_after(marks: Floats, values: Floats, times: Floats, otherwise: float) -> Floats:
    """For each time, the value at the first mark that is not before it."""
    return np.append(values, otherwise)[marks.searchsorted(times)]


def block_starts(ends: Floats) -> Floats:
    """The first count of each block, when these are their last. Huge blocks share an end."""
    before = np.append(0.0, ends[:-1])
    return np.where(before < 2.0**53, before + 1, before)


def block_lengths(ends: Floats) -> Intervals:
    """How many counts each block has."""
    return Intervals.exactly(ends) - np.append(0.0, ends[:-1])


def complement(chances: Floats) -> Floats:
    """Lower bounds on 1 - p, from upper bounds on probabilities p."""
    return np.fmax(down(1 - chances), 0)
