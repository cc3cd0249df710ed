"""G_n(x): the chance that, above the level x, the other arms leave an arm more than n pulls."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from bounds.derived.regret.known.time_grid import TimeGrid
from bounds.derived.regret.stopping import kernels
from kinf.arithmetic.array_types import Floats
from kinf.arithmetic.interval_arrays import EPSILON, Intervals

#: Smaller masses are moved or dropped, so that no product of two underflows.
_NEGLIGIBLE = 1e-140
_PAD = np.zeros(3)


@dataclass(frozen=True, eq=False)
class CellLaw:
    """A law on the cells 0, 1, ..., which may have less than a whole mass.

    Its distribution function bounds that of a sum of stopping times from one side, but for a
    relative `error` and an absolute `slack`.
    """

    masses: Floats
    error: float = 0.0
    slack: float = 0.0

    @staticmethod
    def from_above(stopped: Floats, tolerance: float) -> CellLaw:
        """From upper bounds. Once they are near their last value, they go straight to it."""
        last = np.argmax(stopped >= stopped[-1] * (1 - tolerance))
        return CellLaw(np.diff(np.r_[0, stopped[:last], stopped[-1]]), EPSILON)

    @staticmethod
    def from_below(stopped: Floats, tolerance: float) -> CellLaw:
        """From lower bounds. Once they are near their last value, they stay where they are."""
        last = np.argmax(stopped >= stopped[-1] * (1 - tolerance))
        return CellLaw(np.diff(np.r_[0, stopped[: last + 1]]), EPSILON)


class Adder:
    """Adds independent cell laws, directly: an FFT would lose the small probabilities."""

    def __init__(self, cells: int) -> None:
        self._cells = cells
        #: The multiplications made so far.
        self.work = 0.0

    def add(self, first: CellLaw, second: CellLaw) -> CellLaw:
        if first is _ZERO or second is _ZERO:
            return first if second is _ZERO else second
        left, right = (np.where(law.masses > _NEGLIGIBLE, law.masses, 0) for law in (first, second))
        skipped = [int(np.argmax(masses > 0)) for masses in (left, right)]
        room = self._cells - sum(skipped)
        masses = np.zeros(1)
        if room > 0:
            left, right = left[skipped[0] :][:room], right[skipped[1] :][:room]
            masses = np.zeros(sum(skipped) + min(len(left) + len(right) - 1, room))
            padded = np.concatenate([left, np.zeros(-len(left) % 4)])
            kernels.convolve(padded, np.concatenate([_PAD, right, _PAD]), masses[sum(skipped) :])
            self.work += min(len(left) * len(right), room * room / 2) / 2 + 4e5
        error = (first.error + second.error) * 1.001 + EPSILON * (self._cells + 2)
        slack = 2 * (first.slack + second.slack) + 4 * self._cells * _NEGLIGIBLE
        return CellLaw(masses, error, slack)

    def times(self, law: CellLaw, copies: int) -> CellLaw:
        """The sum of so many independent copies."""
        if copies <= 1:
            return law if copies else _ZERO
        half = self.times(law, copies // 2)
        return self.add(self.add(half, half), self.times(law, copies % 2))

    def total(self, laws: Sequence[CellLaw], copies: Sequence[int]) -> CellLaw:
        """The sum of so many copies of each."""
        total = _ZERO
        for law, count in zip(laws, copies, strict=True):
            total = self.add(total, self.times(law, count))
        return total

    def all_but_one(self, laws: Sequence[CellLaw], copies: Sequence[int]) -> Iterator[CellLaw]:
        """That sum with one copy left out, for each law in turn."""
        fewer = [self.times(law, count - 1) for law, count in zip(laws, copies, strict=True)]
        whole = [self.add(rest, law) for rest, law in zip(fewer, laws, strict=True)]
        after = [_ZERO]
        for law in whole[:0:-1]:
            after.append(self.add(after[-1], law))
        before = _ZERO
        for place, rest in enumerate(fewer):
            yield self.add(self.add(before, rest), after[-1 - place])
            if place + 1 < len(laws):
                before = self.add(before, whole[place])


_ZERO = CellLaw(np.ones(1))


def chance_of_room(grid: TimeGrid, rivals: int, latest: CellLaw, earliest: CellLaw) -> Intervals:
    """By cell of n, P[the rivals' stopping times add up to at most T - 1 - n].

    A time in cell k is from k w + 1 to (k + 1) w, and so is an n in that cell.
    """
    cells = np.arange(len(grid.ends))
    surely = (grid.horizon - 1) // grid.width - 1 - rivals - cells
    maybe = (grid.horizon - 2 - rivals) // grid.width - cells
    return Intervals(_up_to(latest, surely).low, _up_to(earliest, maybe).high)


def _up_to(law: CellLaw, cells: np.ndarray) -> Intervals:
    totals = Intervals.exactly(law.masses).running_sum().widened(2 * law.error, law.slack)
    found = totals[cells.clip(0, len(law.masses) - 1)].at_least(0.0).at_most(1.0)
    return found.where(cells >= 0, 0.0)
