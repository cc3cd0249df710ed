"""The rest of a long walk, bounded through a short one that tosses a fair coin.

Both walks can be read off one Brownian motion, at random times (Skorokhod's embedding). Those
times stay close to their means, so the long walk crosses its curve about when the coin's walk
crosses a slightly moved one. The cost does not depend on the long walk's length.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from flint import arb

from bounds.derived.regret.stopping.barriers import Crossing
from bounds.derived.regret.stopping.lattice import Lattice
from bounds.derived.regret.stopping.survival import at_or_after, at_or_before
from bounds.derived.regret.stopping.walks import MOST_STEPS, Start, Tolerance, Walk
from bounds.derived.regret.tails.cells import Cells
from bounds.derived.regret.tails.schedule import block_starts, spaced_counts
from kinf.arithmetic.array_types import Floats
from kinf.arithmetic.interval_arrays import EPSILON, Intervals
from kinf.arithmetic.precision import working_precision
from kinf.caching import cached_property

#: Each clock is held between lines that are tightest at these shares of the walk's length.
_SCALES = np.array([1 / 2, 1 / 16, 1 / 128])
_PIECES = 3
_COIN = Lattice(
    origin=Intervals.exactly(0.0),
    spacing=Intervals.exactly(1.0),
    places=np.arange(2),
    masses=Intervals.exactly(np.full(2, 0.5)),
    residues=None,
    spread=0.5,
)


def tosses_for(work: float) -> int:
    """How many tosses this much work buys, for two walks."""
    return min(_COIN.affordable_steps(work / 2), MOST_STEPS // 2)


@dataclass(frozen=True, eq=False)
class Embedding:
    """An arm's walk from `first` steps on, as about so many tosses up to `last` steps.

    Its methods take the centred sums that the walk may have after `first` steps, and their masses.
    """

    crossing: Crossing
    first: int
    last: float
    tosses: int
    #: The upper bounds ignore the counts up to this one.
    watched_after: float

    @property
    def _risk(self) -> float:
        """The chance that a clock leaves its lines. It is about as large as the other losses."""
        return 0.7 / math.sqrt(self.tosses)

    @cached_property
    def _stride(self) -> float:
        variance = float(self.crossing.cells.variance.middle)
        return math.sqrt(variance * (self.last - self.first) / self.tosses)

    @cached_property
    def _chunks(self) -> tuple[Floats, Intervals]:
        """The last toss of each chunk of tosses, and the counts that the arm can then be at."""
        # Two clocks, two sides, and a line for each scale.
        exponent = -(Intervals.exactly(self._risk) / (4 * len(_SCALES))).log()
        ends = spaced_counts(2.0 * self.tosses, 1.004)
        starts = np.append(0.0, block_starts(ends)[1:])
        moves = _coin_clock(starts, ends + 1, self.tosses, exponent)
        clock = moves * Intervals.exactly(self._stride).square()
        counts = (
            _steps_at(clock, self.crossing.cells, self.last - self.first, exponent) + self.first
        )
        used = slice(int(counts.low.searchsorted(self.last, side="right")) + 1)
        return ends[used], counts[used]

    def surely_stopped(self, sums: Floats, masses: Floats, times: Floats) -> Floats:
        """Lower bounds on the mass that is stopped after `first` steps and by each time."""
        _, counts = self._chunks
        curve = self._curve(counts.at_least(1.0)) - self.crossing.cells.largest_drop
        heights = np.where(counts.low >= 1, curve.low, -np.inf)
        places = np.ceil((Intervals.exactly(sums) / (2 * self._stride)).high)
        if not _fit(places):
            return np.zeros(len(times))
        stopped = self._tossed(np.fmax(self._in_heads(heights).low, -np.inf), places, masses)
        return at_or_before(counts.high, (stopped - self._risk).low, times, 0.0)

    def maybe_stopped(self, sums: Floats, masses: Floats, times: Floats) -> Floats:
        """Upper bounds on the mass that is below the curve at a watched count up to each time."""
        _, counts = self._chunks
        watched = counts.at_least(self.watched_after).at_most(self.last)
        curve = self._curve(watched) + self._stride
        heights = np.fmin(np.where(watched.low <= watched.high, curve.high, -np.inf), np.inf)
        places = np.floor((Intervals.exactly(sums) / (2 * self._stride)).low)
        if not _fit(places):
            return np.ones(len(times))
        at_once = places < (Intervals.exactly(heights[0]) / (2 * self._stride)).high
        barrier = np.fmin(self._in_heads(heights).high, np.inf)
        stopped = self._tossed(barrier, places, np.where(at_once, 0, masses))
        stopped += Intervals.exactly(np.where(at_once, masses, 0)).sum() + self._risk
        # A crossing at n <= t belongs to a chunk before the first whose counts are all above t.
        before_next = np.nextafter(counts.low[1:], 0)
        return at_or_after(before_next, stopped.high[:-1], np.minimum(times, self.last), 1.0)

    def _in_heads(self, heights: Floats) -> Intervals:
        """By toss, the number of heads at which the coin's walk is at its chunk's height."""
        ends, _ = self._chunks
        tossed = np.arange(1.0, ends[-1] + 1)
        by_chunk = Intervals.exactly(heights) / (2 * self._stride)
        return by_chunk[ends.searchsorted(tossed)] + tossed / 2

    def _tossed(self, barrier: Floats, places: Floats, masses: Floats) -> Intervals:
        """The mass that is stopped by the end of each chunk."""
        base = int(places.min())
        by_place = np.bincount(places.astype(np.int64) - base, masses).astype(float)
        start = Start(base=base, masses=by_place, error=EPSILON * len(masses))
        walk = Walk(_COIN, barrier, Tolerance(self._risk, self._risk), start)
        return walk.advance(self._chunks[0]).stopped

    def _curve(self, counts: Intervals) -> Intervals:
        """The curve over each range of counts, in pieces so that less is overestimated."""
        edges = np.linspace(counts.low, np.maximum(counts.high, counts.low), _PIECES + 1)
        pieces = self.crossing.curve_over(Intervals(edges[:-1].ravel(), edges[1:].ravel()))
        low, high = (ends.reshape(_PIECES, -1) for ends in (pieces.low, pieces.high))
        return Intervals(low.min(axis=0), high.max(axis=0))


def _fit(places: Floats) -> bool:
    """Whether a walk can start there. A law that is almost constant has too short a stride."""
    return bool(np.abs(places).max() < 2.0**50 and np.ptp(places) < MOST_STEPS // 2)


def _coin_clock(first: Floats, last: Floats, tosses: int, exponent: Intervals) -> Intervals:
    """When Brownian motion makes its moves of size 1, from number `first` to number `last`."""
    tilts = np.minimum(np.sqrt(3 * exponent.high / (_SCALES * tosses)), 0.5)
    with working_precision(128):
        roots = [arb(2 * tilt).sqrt() for tilt in tilts]
        slow = Intervals.of_all(-root.cos().log() for root in roots)
        fast = Intervals.of_all(root.cosh().log() for root in roots)
    earliest = ((fast * first[:, None] - exponent) / tilts).low.max(axis=1)
    latest = ((slow * last[:, None] + exponent) / tilts).high.min(axis=1)
    return Intervals(np.maximum(earliest, 0), latest)


def _steps_at(clock: Intervals, cells: Cells, length: float, exponent: Intervals) -> Intervals:
    """How many steps the long walk can have made when the Brownian time is in these brackets.

    The time of one step has the law's variance as its mean.
    """
    mean = cells.variance
    square = cells.expectation(cells.deviations.square().square()) * 5 / 3  # at least E time^2
    longest = (cells.rewards[-1] - cells.rewards[0]).square().high / 4  # E time, from any start
    spread = square.high - mean.low**2
    tilts = np.minimum(np.sqrt(2 * exponent.high / (spread * _SCALES * length)), 0.5 / longest)
    tilt = Intervals.exactly(tilts)

    # E exp(tilt * time) <= 1 + z, and ln(1 + z) <= z - z^2/2 + z^3/3.
    z = Intervals.exactly((tilt * mean + tilt.square() * square / 2 / (1 - tilt * longest)).high)
    slow = z - z.square() / 2 + z * z.square() / 3
    # E exp(-tilt * time) <= 1 - w, and -ln(1 - w) >= w + w^2/2 for w >= 0.
    w = Intervals.exactly(np.maximum((tilt * mean - tilt.square() * square / 2).low, 0))
    fast = w + w.square() / 2
    most = np.fmin(((clock[:, None] * tilt + exponent) / fast).high, np.inf).min(axis=1)
    least = np.fmax(((clock[:, None] * tilt - exponent) / slow - 1).low, 0).max(axis=1)
    return Intervals(np.maximum.accumulate(least), np.maximum.accumulate(most))
