"""The rest of a long walk, bounded through a short one that tosses a fair coin (Lemmas 10 and 11).

Both walks can be read off one Brownian motion, at random times. Those times stay close to their
means, so the long walk crosses its curve about when the coin's walk crosses a slightly moved one.
The cost does not depend on the long walk's length.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bounds.regret.proofs.cells import Cells
from bounds.regret.proofs.lattice import Lattice, LatticePlan
from bounds.regret.proofs.plans import VilleLine, require, require_counts, require_positive
from bounds.regret.proofs.step_functions import at_or_after, at_or_before, block_starts
from bounds.regret.proofs.walks import MOST_STEPS, MOST_SUMS, Trim, WalkState, walk
from kinf.arithmetic.array_types import Floats
from kinf.arithmetic.interval_arrays import Intervals

_SIGNS, _HALVES = Intervals.exactly(np.array([-1.0, 1.0])), Intervals.exactly(np.full(2, 0.5))


@dataclass(frozen=True, eq=False)
class EmbeddingPlan:
    """The coin moves by plus or minus the stride. Its tosses, from number 0, come in blocks."""

    stride: float
    block_ends: Floats
    #: Each holds its walk's clock from both sides.
    coin_lines: list[VilleLine]
    arm_lines: list[VilleLine]
    #: The upper bound is for the counts above the first of these, and up to the second.
    watched: tuple[float, float]
    trim: Trim


class Clock:
    """The Brownian time after n steps of a centred law, held between Ville's lines (Lemma 10)."""

    def __init__(self, steps: Intervals, masses: Intervals, lines: list[VilleLine]) -> None:
        # Arrays have a row for each line.
        self._tilts = np.array([line.tilt for line in lines])[:, None]
        self._exponents = np.array([line.exponent for line in lines])[:, None]
        self.risk = 2 * Intervals.exactly(np.array([line.risk for line in lines])).sum()
        above, below = time_cumulants(steps, masses, np.array([self._tilts, -self._tilts]))
        #: For all n: n fast - exponent <= tilt * (the time of step n) <= n slow + exponent.
        self._slow, self._fast = Intervals.exactly(above), Intervals.exactly(np.fmax(-below, 0))

    def times(self, first: Floats, last: Floats) -> Intervals:
        """Where the clock is, from step `first` to step `last`."""
        earliest = (self._fast * first - self._exponents) / self._tilts
        latest = (self._slow * last + self._exponents) / self._tilts
        return _on_every_line(earliest, latest)

    def counts(self, times: Intervals) -> Intervals:
        """How many steps are complete at these times: step n has ended, and step n + 1 has not."""
        least = (times * self._tilts - self._exponents) / self._slow - 1
        most = (times * self._tilts + self._exponents) / self._fast
        return _on_every_line(least, most)


def _on_every_line(least: Intervals, most: Intervals) -> Intervals:
    return Intervals(
        np.fmax.reduce(least.low, initial=0.0), np.fmin.reduce(most.high, initial=np.inf)
    )


def time_cumulants(steps: Intervals, masses: Intervals, tilts: Floats) -> Floats:
    """Upper bounds on ln E exp(tilt * the Brownian time of one step), for tilts of either sign."""
    mean = (steps.square() * masses).sum()
    second_moment = (steps.square().square() * masses).sum() * 5 / 3  # at most
    longest = (steps[-1] - steps[0]).square() / 4  # the mean time that is left, at most
    damping = 1 - longest * np.maximum(tilts, 0)
    require(damping.low > 0, "tilts below 4 / range^2")
    # E exp(tilt * time) <= 1 + z, and ln(1 + z) <= z - z^2 / 2 + z^3 / 3.
    z = Intervals.exactly((mean * tilts + second_moment * tilts * tilts / 2 / damping).high)
    return (z - z.square() / 2 + z * z.square() / 3).high


class Embedding:
    """An arm's walk after `first` steps. `curve` encloses its curve over ranges of counts.

    The methods take the centred sums that the walk may have then, and their probabilities.
    """

    def __init__(
        self, cells: Cells, curve: Callable[[Intervals], Intervals], first: int, plan: EmbeddingPlan
    ) -> None:
        require_positive(plan.stride, "a stride")
        require_counts(plan.block_ends)
        require(plan.block_ends[-1] <= MOST_STEPS, f"at most {MOST_STEPS} tosses")
        self._plan, self._curve_over, self._drop = plan, curve, cells.largest_drop
        # Time is in units of stride^2.
        coin = Clock(_SIGNS, _HALVES, plan.coin_lines)
        arm = Clock(cells.deviations / plan.stride, cells.masses, plan.arm_lines)
        self._risk = coin.risk + arm.risk
        # A block lasts from its first toss to the one after its last.
        starts = np.append(0.0, block_starts(plan.block_ends)[1:])
        counts = (arm.counts(coin.times(starts, plan.block_ends + 1)) + first).at_least(
            float(first)
        )
        #: By block, the counts that the arm can be at. It never goes back.
        self.counts = Intervals(*np.maximum.accumulate([counts.low, counts.high], axis=1))

    def surely_stopped(self, sums: Floats, masses: Floats, times: Floats) -> Floats:
        """Lower bounds on the mass that is stopped by each time."""
        # If the coin is more than the largest drop below the curve, the arm is below the curve.
        heights = (self._curve(self.counts) - self._drop).low
        stopped = self._coin_stopped(heights, sums, masses, surely=True) - self._risk
        return np.fmax(at_or_before(self.counts.high, stopped.low, times, 0.0), 0)

    def maybe_stopped(self, sums: Floats, masses: Floats, times: Floats) -> Floats:
        """Upper bounds on the mass that is below the curve at a watched count up to each time."""
        after, last = self._plan.watched
        watched = self.counts.at_least(after).at_most(last)
        # If the arm is below the curve, the coin is less than a stride above it.
        heights = (self._curve(watched) + self._plan.stride).high
        heights = np.where(watched.low <= watched.high, heights, -np.inf)
        stopped = self._coin_stopped(heights, sums, masses, surely=False) + self._risk
        # A count up to t is in a block before the first one whose counts are all above t.
        before_next = np.nextafter(self.counts.low[1:], 0)
        most = at_or_after(before_next, stopped.high[:-1], np.minimum(times, last), 1.0)
        return np.where(times > after, most, 0)

    def _curve(self, counts: Intervals) -> Intervals:
        """The curve over each range of counts, in quarters, so that less is overestimated."""
        edges = np.linspace(counts.low, counts.high, 5)
        quarters = self._curve_over(Intervals(edges[:-1], edges[1:]))
        return Intervals(quarters.low.min(axis=0), quarters.high.max(axis=0))

    def _coin_stopped(
        self, heights: Floats, sums: Floats, masses: Floats, *, surely: bool
    ) -> Intervals:
        """The mass whose coin has been below its block's height, by the end of each block."""
        stride, ends = self._plan.stride, self._plan.block_ends
        # On the coin's lattice, the start is rounded to the side that is against the conclusion.
        exact = Intervals.exactly(sums) / stride / 2
        places = np.ceil(exact.high) if surely else np.floor(exact.low)
        if not (len(sums) and np.abs(places).max() < 2.0**50 and np.ptp(places) < MOST_SUMS):
            return Intervals(np.zeros_like(ends), np.full_like(ends, masses.any()))
        base = int(places.min())
        by_place = np.bincount(places.astype(np.int64) - base, masses).astype(float)
        start = WalkState(base=base, masses=by_place, roundings=len(masses))

        coin = Lattice(_SIGNS, _HALVES, Intervals.exactly(0.0), LatticePlan(2.0, np.arange(2)))
        tosses = np.arange(ends[-1] + 1)
        in_strides = (Intervals.exactly(heights) / stride)[ends.searchsorted(tosses)]
        low, high = coin.barriers(in_strides, tosses)
        return walk(coin, low if surely else high, self._plan.trim, ends, start)[0].stopped
