"""A closed-form lower bound on an arm's pulls, when the horizon is known.

For every level x, N_a(T) is at least the smaller of L_a(x) and what the other arms leave when each
takes its own L_b(x). It serves where there are too many arms or rounds for the merge.
"""

from __future__ import annotations

import math

import numpy as np

from bounds.derived.regret.known.ceiling import by_wald
from bounds.derived.regret.levels import level_at
from bounds.derived.regret.stopping.barriers import Crossing
from bounds.derived.regret.stopping.passage import Request, passages
from bounds.derived.regret.stopping.walks import Tolerance
from bounds.derived.regret.tails.schedule import Schedule, float_below, spaced_counts
from kinf.arithmetic.interval_arrays import Intervals
from kinf.bandit.problem import Problem

_TOLERANCE = Tolerance(relative=1e-3, absolute=1e-3)


class KnownFloor:
    """One level for all the arms, and the chance that an arm's rivals leave it some room there."""

    def __init__(self, problem: Problem, schedule: Schedule, gaps: Intervals) -> None:
        """`gaps` has one entry for each group of equal arms."""
        self._problem, self._schedule = problem, schedule
        gap = max(min(gaps.high[gaps.low > 0], default=1.0), 1e-130)
        offsets = gap * np.geomspace(1e-4, 4 / gap, 80)
        copies = np.array([float(len(alike)) for alike in problem.alike.values()])
        extra = by_wald(schedule, 1.0, gaps + offsets[:, None])
        used = ((1 + Intervals.exactly(extra)) * copies).sum()

        self._room = float_below(min(schedule.clock // 16, 10**290))
        # By Markov's inequality, the rivals leave that room but for this chance.
        failures = (used / float_below(schedule.clock - int(self._room) - 1)).high
        worth = np.fmax(1 - failures, 0) / (1 + offsets / gap) ** 2
        self._offset, self._failure = offsets[worth.argmax()], failures[worth.argmax()]

    def pulls(self, arm: int, most: float, work: float) -> Intervals:
        """A lower bound on E N_a(T), given a guess that it is well below `most`."""
        last = min(self._room, float(math.ceil(min(most, 1e290))))
        if last < 1 or not self._failure < 1:
            return Intervals(np.array(1.0), np.array(np.inf))
        level = level_at(self._problem, self._offset)
        crossing = Crossing(self._problem.laws[arm], self._schedule, level)
        times = spaced_counts(last, 1.002 if work else 1.03)
        (passage,) = passages([Request(crossing, _TOLERANCE, work)], times)
        area = (passage.survival.alive * (Intervals.exactly(times) - np.r_[0, times[:-1]])).sum()
        return Intervals((1 + area * (1 - Intervals.exactly(self._failure))).low, np.array(np.inf))
