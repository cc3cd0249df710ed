"""What is known of the law of a stopping time L, on a grid of counts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from kinf.arithmetic.array_types import Floats
from kinf.arithmetic.interval_arrays import Intervals, down, up


@dataclass(frozen=True, eq=False)
class Survival:
    """P[L <= t] and P[L > t] at each count t of the grid.

    Both are kept, since either can be far smaller than the rounding of the other.
    """

    stopped: Intervals
    alive: Intervals

    @staticmethod
    def unknown(size: int) -> Survival:
        anything = Intervals(np.zeros(size), np.ones(size))
        return Survival(anything, anything)

    @staticmethod
    def at_most(stopped: Floats, alive: Floats | float = 1.0) -> Survival:
        """From upper bounds on the two chances."""
        alive = np.broadcast_to(alive, stopped.shape)
        return Survival(
            Intervals(np.fmax(down(1 - alive), 0), stopped),
            Intervals(np.fmax(down(1 - stopped), 0), alive),
        )

    def intersected(self, other: Survival) -> Survival:
        """What follows from two sets of bounds on the same L."""
        return Survival(
            self.stopped.intersected(other.stopped), self.alive.intersected(other.alive)
        )

    def tidied(self) -> Survival:
        """With all that follows from the two adding up to 1, and from their being monotone."""
        stopped = self.stopped.intersected(1 - self.alive).at_least(0.0).at_most(1.0)
        alive = self.alive.intersected(1 - self.stopped).at_least(0.0).at_most(1.0)
        return Survival(rising(stopped), rising(alive[::-1])[::-1])

    def and_also(self, other: Survival) -> Survival:
        """For the earlier of two stopping times that larger rewards can only delay.

        By Harris's inequality, surviving one makes surviving the other no less likely.
        """
        both = down(np.fmax(self.alive.low, 0) * np.fmax(other.alive.low, 0))
        alive = Intervals(both, np.fmin(self.alive.high, other.alive.high))
        stopped = Intervals(
            np.fmax(self.stopped.low, other.stopped.low), (self.stopped + other.stopped).high
        )
        return Survival(stopped, alive)

    def or_else(self, chances: Floats) -> Survival:
        """With one more way of being stopped by each count, which has at most these chances."""
        stopped = Intervals(self.stopped.low, up(self.stopped.high + chances))
        return Survival(stopped, Intervals(down(self.alive.low - chances), self.alive.high))


def rising(values: Intervals) -> Intervals:
    """The same numbers, given that they never decrease along the first axis."""
    high = np.minimum.accumulate(values.high[::-1])[::-1]
    return Intervals(np.maximum.accumulate(values.low), high)


def at_or_before(marks: Floats, values: Floats, times: Floats, otherwise: float) -> Floats:
    """For each time, the value at the last mark that is not after it."""
    return np.append(otherwise, values)[marks.searchsorted(times, side="right")]


def at_or_after(marks: Floats, values: Floats, times: Floats, otherwise: float) -> Floats:
    """For each time, the value at the first mark that is not before it."""
    return np.append(values, otherwise)[marks.searchsorted(times)]
