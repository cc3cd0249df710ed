"""The law of L(x) as far as closed-form tails give it, which also says what is worth walking."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from bounds.derived.regret.stopping.barriers import Crossing
from bounds.derived.regret.stopping.survival import Survival, at_or_after, at_or_before
from bounds.derived.regret.stopping.walks import Tolerance
from bounds.derived.regret.tails.index_tails import IndexTails, chances_of
from bounds.derived.regret.tails.schedule import block_starts
from kinf.arithmetic.array_types import Floats
from kinf.arithmetic.interval_arrays import Intervals
from kinf.caching import cached_property

#: Long blocks lose less in the union bound, but short ones say better when the arm is stopped.
_SHORT_RATIO = 1.25
_FEW_PULLS = 64


@dataclass(frozen=True, eq=False)
class Cover:
    """Blocks of counts, with a bound on the chance that the index is below the level in each."""

    ends: Floats
    chances: Floats

    def between(self, after: float, last: float, times: Floats) -> Floats:
        """For each time t, the chance of that at some count in (after, min(t, last)]."""
        meets = (self.ends > after) & (block_starts(self.ends) <= last) & (after < last)
        sums = Intervals.exactly(np.where(meets, self.chances, 0)).running_sum().high
        return np.where(times > after, at_or_after(self.ends, sums, times, 1.0), 0)

    def safe_after(self, slack: float) -> float:
        """The first count, or 0, after which the chances add up to at most the slack."""
        later = np.r_[self.chances[::-1].cumsum()[::-1], 0]
        return float(np.r_[0, self.ends][np.argmax(later <= slack)])


@dataclass(frozen=True, eq=False)
class Outline:
    """The closed-form bounds for one level."""

    times: Floats
    covers: list[Cover]
    #: P[L > t].
    alive: Intervals

    def stopped_between(self, after: float, last: float) -> Floats:
        """For each time t: P[the index is below the level at a count in (after, min(t, last)]]."""
        bounds = np.array([cover.between(after, last, self.times) for cover in self.covers])
        least: Floats = bounds.min(axis=0, initial=1.0)
        return least

    @cached_property
    def survival(self) -> Survival:
        found = Survival.at_most(self.stopped_between(0, np.inf), self.alive.high)
        return Survival(found.stopped, found.alive.at_least(self.alive.low))

    @property
    def usual_count(self) -> float:
        """A guess at the median of L."""
        return float(self.times[self.alive.high > 0.9].max(initial=1.0))

    def counts_that_matter(self, tolerance: Tolerance) -> float:
        """A guess at the count after which the arm is nearly sure to be stopped, or to be safe."""
        safe = min(cover.safe_after(tolerance.absolute) for cover in self.covers)
        alive = self.alive.high
        remaining = (alive * np.diff(self.times, append=self.times[-1]))[::-1].cumsum()[::-1]
        is_over = (alive <= tolerance.relative / 4) & (
            remaining <= tolerance.relative * (1 + remaining[0]) / 4
        )
        return min(safe, float(self.times[is_over.argmax()])) if is_over.any() else safe


def outlines(crossings: Sequence[Crossing], times: Floats, *, will_walk: bool) -> Iterator[Outline]:
    """For several levels of one arm, which share their work."""
    law, schedule, last = crossings[0].law, crossings[0].schedule, float(times[-1])
    offsets = Intervals(
        np.array([each.offset.low for each in crossings]),
        np.array([each.offset.high for each in crossings]),
    )
    is_quickly_walked = crossings[0].has_two_atoms and schedule.kl_pulls <= _FEW_PULLS
    tails = IndexTails(law, offsets, with_stakes=not (will_walk and is_quickly_walked))
    ends = [schedule.block_ends(last, ratio) for ratio in (schedule.block_ratio, _SHORT_RATIO)]
    below = [chances_of(tails.below(schedule, blocks)) for blocks in ends]

    # L > t needs an index at or above the level at every count up to t.
    counts = schedule.block_ends(last, 1.05)
    above = np.minimum.accumulate(chances_of(tails.above(schedule, counts)), axis=1)
    for row, crossing in enumerate(crossings):
        alive = at_or_before(counts, above[row], times, 1.0)
        by_ones = np.zeros(len(times))
        if crossing.level == 1:
            # The index stays at 1 while every reward is 1. In KL mode, nothing else keeps it there.
            log_chance = crossing.cells.chance_of_one.log()
            alive = np.fmin(alive, (log_chance * np.minimum(times, schedule.last_in_kl)).exp().high)
            by_ones = (log_chance * times).exp().low
        covers = [Cover(blocks, chances[row]) for blocks, chances in zip(ends, below, strict=True)]
        yield Outline(times, covers, Intervals(by_ones, alive))
