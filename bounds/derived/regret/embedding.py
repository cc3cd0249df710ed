"""A long walk, bounded through a short one that tosses a fair coin.

Both walks can be read off one Brownian motion, at random times (Skorokhod's embedding). Those
times are close to their means, so the coin's walk crosses a slightly moved curve if and only if
the long one crosses its own. The cost does not depend on the long walk's length.
"""

from __future__ import annotations

import math

import numpy as np
from flint import arb

from bounds.derived.regret.barriers import Crossing
from bounds.derived.regret.cells import Cells
from bounds.derived.regret.lattice import Lattice
from bounds.derived.regret.schedule import block_starts, spaced_counts
from bounds.derived.regret.survival import Survival, at_or_after, at_or_before
from bounds.derived.regret.walks import MOST_STEPS, Tolerance, Walk
from kinf.arithmetic.brackets import Brackets, Floats
from kinf.arithmetic.precision import working_precision

#: Each clock is held between lines that are tightest at these shares of the walk's length.
_SCALES = np.array([1 / 2, 1 / 16, 1 / 128, 1 / 1024])
_PIECES = 4
_COIN = Lattice(
    Brackets.exactly(0.0),
    Brackets.exactly(1.0),
    np.arange(2),
    Brackets.exactly(np.full(2, 0.5)),
    None,
    0.5,
)


def tosses_for(work: float) -> int:
    """How many tosses this much work buys, for two walks."""
    return min(_COIN.affordable_steps(work / 2), MOST_STEPS // 2)


def by_embedding(
    crossing: Crossing, after: float, last: float, tosses: int, times: Floats, tolerance: Tolerance
) -> Survival:
    """Upper bounds on P[the index is below the level at some n in (after, t]], for t <= `last`.

    And lower bounds on P[L <= t].
    """
    cells, risk = crossing.cells, tolerance.relative
    unknown = Survival.unknown(len(times))
    if not cells.variance.low > 0:
        return unknown
    stride = math.sqrt(float(cells.variance.middle) * last / tosses)
    # Two clocks, two sides, and a line for each scale.
    exponent = -(Brackets.exactly(risk) / (4 * len(_SCALES))).log()

    ends = spaced_counts(2.0 * tosses, 1.004)
    starts = np.r_[0, block_starts(ends)[1:]]
    clock = _coin_clock(starts, ends + 1, tosses, exponent) * Brackets.exactly(stride).square()
    counts = _counts_at(clock, cells, last, exponent)
    used = slice(int(counts.low.searchsorted(last, side="right")) + 1)
    ends, counts = ends[used], counts[used]

    def stopped(heights: Floats, side: str) -> Brackets:
        """For the coin's walk, which is stopped below these heights, at the end of each chunk."""
        tossed = np.arange(1.0, ends[-1] + 1)
        heads = (Brackets.exactly(heights[ends.searchsorted(tossed)]) / stride + tossed) / 2
        barrier = np.fmax(heads.low, -np.inf) if side == "low" else np.fmin(heads.high, np.inf)
        return Walk(_COIN, barrier, Tolerance(risk / 4, risk / 4)).advance(ends).stopped

    lowest = (_curve_range(crossing, counts.at_least(1.0)) - cells.largest_drop).low
    surely = (stopped(np.where(counts.low >= 1, lowest, -np.inf), "low") - risk).low
    low = at_or_before(counts.high, surely, times, 0.0)

    watched = counts.at_least(after).at_most(last)
    highest = (_curve_range(crossing, watched) + stride).high
    highest = np.where(watched.low <= watched.high, highest, -np.inf)
    if not highest[0] <= 0:  # the coin's walk would be stopped before its first toss
        return Survival(Brackets(low, unknown.stopped.high), unknown.alive)
    maybe = (stopped(highest, "high") + risk).high
    # A crossing at n <= t belongs to a chunk before the first one whose counts are all above t.
    high = at_or_after(np.nextafter(counts.low[1:], 0), maybe[:-1], times, 1.0)
    return Survival(Brackets(low, np.where(times <= last, high, 1.0)), unknown.alive)


def _coin_clock(first: Floats, last: Floats, tosses: int, exponent: Brackets) -> Brackets:
    """When Brownian motion makes its moves of size 1, from number `first` to number `last`."""
    tilts = np.minimum(np.sqrt(3 * exponent.high / (_SCALES * tosses)), 0.5)
    with working_precision(128):
        roots = [arb(2 * tilt).sqrt() for tilt in tilts]
        slow = Brackets.of_all(-root.cos().log() for root in roots)
        fast = Brackets.of_all(root.cosh().log() for root in roots)
    earliest = ((fast * first[:, None] - exponent) / tilts).low.max(axis=1)
    latest = ((slow * last[:, None] + exponent) / tilts).high.min(axis=1)
    return Brackets(np.maximum(earliest, 0), latest)


def _counts_at(clock: Brackets, cells: Cells, last: float, exponent: Brackets) -> Brackets:
    """How many steps the long walk can have made when the Brownian time is in these brackets."""
    variance = cells.variance
    longest = (cells.rewards[-1] - cells.rewards[0]).square().high / 4  # mean time for one step
    tilts = np.sqrt(exponent.high / (variance.high * longest * _SCALES * last))
    tilts = np.minimum(tilts, 0.5 / longest)
    share, lead = Brackets.exactly(tilts) * longest, exponent / tilts
    most = ((clock[:, None] + lead) / (variance * (1 - share))).high.min(axis=1)
    least = ((clock[:, None] - lead) * (1 - share) / variance - 1).low.max(axis=1)
    return Brackets(np.maximum.accumulate(np.maximum(least, 0)), np.maximum.accumulate(most))


def _curve_range(crossing: Crossing, counts: Brackets) -> Brackets:
    """The curve over each range of counts, in pieces so that less is overestimated."""
    edges = np.linspace(counts.low, np.maximum(counts.high, counts.low), _PIECES + 1)
    pieces = crossing.curve_over(Brackets(edges[:-1].ravel(), edges[1:].ravel()))
    shape = _PIECES, -1
    return Brackets(pieces.low.reshape(shape).min(axis=0), pieces.high.reshape(shape).max(axis=0))
