"""What is known of the law of a stopping time L, on a grid of counts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bounds.regret.proofs.step_functions import at_or_after, at_or_before, complement, rising
from kinf.arithmetic.array_types import Floats, Mask
from kinf.arithmetic.interval_arrays import Intervals, down, up


@dataclass(frozen=True, eq=False)
class Survival:
    """P[L <= t] at each count t of the grid, and an upper bound on P[L > t].

    That bound is kept apart because it can be far smaller than the rounding of 1 - P[L <= t].
    """

    stopped: Intervals
    alive_at_most: Floats

    @staticmethod
    def at_most(stopped: Floats) -> Survival:
        """From upper bounds on P[L <= t] alone."""
        return Survival(Intervals(np.zeros_like(stopped), stopped), np.ones_like(stopped))

    @staticmethod
    def between(early: Survival, late: Survival, early_risk: float, late_risk: float) -> Survival:
        """For a time that is at least one and at most another, each but for an event of a risk."""
        stopped = Intervals(down(late.stopped.low - late_risk), up(early.stopped.high + early_risk))
        return Survival(stopped.at_least(0.0).at_most(1.0), up(late.alive_at_most + late_risk))

    @property
    def alive_at_least(self) -> Floats:
        return complement(self.stopped.high)

    def intersected(self, other: Survival) -> Survival:
        """All that follows from two sets of bounds on the same L, which are monotone in t."""
        stopped = self.stopped.intersected(other.stopped).at_most(1.0)
        alive = np.fmin(self.alive_at_most, other.alive_at_most)
        stopped = rising(stopped.at_least(complement(alive)))
        return Survival(stopped, np.minimum.accumulate(np.fmin(alive, up(1 - stopped.low))))

    def or_else(self, other: Survival) -> Survival:
        """For the earlier of two stopping times, both of which higher rewards can only delay."""
        first, second = np.fmin(self.stopped.high, 1), np.fmin(other.stopped.high, 1)
        # By Harris's inequality, surviving one makes surviving the other no less likely.
        either = Intervals.rounded(first + (1 - first) * second, 3)
        stopped = Intervals(np.fmax(self.stopped.low, other.stopped.low), either.high)
        return Survival(stopped, np.fmin(self.alive_at_most, other.alive_at_most))

    def until(self, is_early: Mask) -> Survival:
        """For a time that is this one at the early counts, and may be earlier at the others."""
        stopped = Intervals(self.stopped.low, np.where(is_early, self.stopped.high, 1.0))
        return Survival(stopped, self.alive_at_most)

    def resampled(self, marks: Floats, times: Floats) -> Survival:
        """From some counts to others, for a time that is at most the last mark or is infinite."""
        low = at_or_before(marks, self.stopped.low, times, 0.0)
        high = at_or_after(marks, self.stopped.high, times, self.stopped.high[-1])
        return Survival(Intervals(low, high), at_or_before(marks, self.alive_at_most, times, 1.0))
