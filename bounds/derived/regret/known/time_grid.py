"""The counts at which laws are tabulated, and the equal cells in which they are added up."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bounds.derived.regret.stopping.survival import Survival
from bounds.derived.regret.tails.schedule import spaced_counts
from kinf.arithmetic.array_types import Floats
from kinf.arithmetic.interval_arrays import EPSILON, Intervals
from kinf.caching import cached_property


@dataclass(frozen=True, eq=False)
class Profile:
    """A stopping time L by cell: P[L <= the cell's end], and the sum of P[L > n] over the cell."""

    stopped: Intervals
    area: Intervals


@dataclass(frozen=True)
class TimeGrid:
    """Cells that cover the counts from 1 to the horizon.

    Each count of `times` is at least 1 more than the one before. Within the `usual` range of the
    stopping times, it is about `1 + fineness` times that one; elsewhere the steps are longer.
    """

    horizon: int
    most_cells: int
    usual: tuple[float, float]
    fineness: float

    @cached_property
    def width(self) -> int:
        """The counts in a cell. It has few enough bits for every cell's end to be a float."""
        least = -(-self.horizon // self.most_cells)
        spare = max(least.bit_length() - 30, 0)
        return -(-least >> spare) << spare

    @cached_property
    def ends(self) -> Floats:
        return np.arange(1, -(-self.horizon // self.width) + 1, dtype=np.float64) * float(
            self.width
        )

    @cached_property
    def times(self) -> Floats:
        last = float(self.ends[-1])
        first, final = (min(float(np.ceil(count)), last) for count in self.usual)
        grids = (
            spaced_counts(final, 1 + self.fineness, first),
            spaced_counts(min(10 * final, last), 1 + 10 * self.fineness),
            spaced_counts(last, 1.05),
        )
        return np.unique(np.concatenate([*grids, self.ends]))

    @cached_property
    def _end_places(self) -> np.ndarray:
        return self.times.searchsorted(self.ends)

    @cached_property
    def _lengths(self) -> Floats:
        return np.diff(self.times, prepend=0.0)

    def sums_by_cell(self, alive: Intervals) -> Intervals:
        """The sum of P[L > n] over each cell, from bounds at the times."""
        # Between two times, it lies between its values at the two.
        most = np.where(self._lengths == 1, alive.high, np.r_[1.0, alive.high[:-1]])
        firsts = np.r_[0, self._end_places[:-1] + 1]
        sums = (np.add.reduceat(ends * self._lengths, firsts) for ends in (alive.low, most))
        return Intervals(*sums).widened(EPSILON * (len(self.times) + 4), 1e-290).at_least(0.0)

    def profile(self, survival: Survival) -> Profile:
        return Profile(survival.stopped[self._end_places], self.sums_by_cell(survival.alive))

    def certain(self, count: float) -> Profile:
        """The profile of an L that is always this count."""
        stopped = (self.times >= count).astype(float)
        return self.profile(Survival(Intervals.exactly(stopped), Intervals.exactly(1 - stopped)))
