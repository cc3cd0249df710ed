"""The KL mode of any law, by following the wealth of one fixed stake.

No stake does better than the best one, which bounds L from above. And the wealth of one stake
nearly fixes that of the others, so the best one is seldom far ahead: that bounds L from below.
"""

from __future__ import annotations

import math

import numpy as np

from bounds.derived.regret.stopping.barriers import Crossing
from bounds.derived.regret.stopping.lattice import affordable_lattice
from bounds.derived.regret.stopping.survival import Survival
from bounds.derived.regret.stopping.walks import Tolerance, Walk, no_earlier_than, no_later_than
from bounds.derived.regret.tails.schedule import block_starts, spaced_counts
from bounds.derived.regret.tails.wealth import LARGEST_STAKE, best_stake, log_growth, stake_grid
from kinf.arithmetic.array_types import Floats
from kinf.arithmetic.interval_arrays import Intervals

#: The candidates for the slope of one wealth on another, in units of what it leaves unexplained.
_SLOPES = np.array([0, 0.15, -0.15, 0.3, -0.3, 0.5, -0.5, 0.8, -0.8, 1.3, -1.3, 2.5, -2.5, 6, -6])
_TILTS = 2.0 ** np.arange(-4, 5, 0.5)
#: Each other stake gets a line that suits each of these shares of the usual stopping time.
_MOMENTS = np.array([0.03, 0.12, 0.3, 0.45, 0.6, 0.73, 0.86, 1, 1.15, 1.35, 1.7, 2.3])
_STEPS, _SAFER_STAKES = (-1.5, -0.7, 0, 0.7, 1.5), (0.95,)


def by_one_stake(
    crossing: Crossing, draws: int, times: Floats, tolerance: Tolerance, work: float
) -> Survival:
    """The law of L, if nothing stopped the arm after so many draws."""
    cells, risk = crossing.cells, tolerance.relative
    counts = np.arange(1.0, draws + 1)
    explored = crossing.schedule.exploration(counts)
    found = Survival.unknown(len(times))

    def passes(stake: float, curve: Intervals, *, surely: bool) -> Survival:
        """For the first n at which this stake's log wealth is surely, or maybe, above the curve."""
        growth = log_growth(np.array(stake), cells.rewards, crossing.height)
        # Within a cell, the reward that is least favourable to the conclusion.
        losses = -Intervals.exactly(growth.low if surely else growth.high)
        mean = cells.expectation(losses)
        lattice = affordable_lattice(losses, cells.masses, mean, draws, work / 10)
        barrier = lattice.in_places(-curve, lattice.sum_of_residues(counts, typical, risk), counts)
        return Walk(lattice, barrier.low if surely else barrier.high, tolerance).to_its_end(times)

    stake, typical = _stake_and_time(crossing, explored.middle)
    # A run that stops early, or late, has drawn as if from a law with another best stake.
    change = 1 / math.sqrt(2 * max(float(explored.middle[int(typical) - 1]), 1))
    for each in _stakes_around(stake, change):
        behind = explored - _largest_lead(crossing, each, draws, typical, risk)
        found = found.intersected(no_later_than(passes(each, explored, surely=True), risk))
        found = found.intersected(no_earlier_than(passes(each, behind, surely=False), 2 * risk))
    return found


def _stakes_around(stake: float, change: float) -> set[float]:
    """Some of them stay well below 1, where one high reward ruins a stake but not the others."""
    nearby = {min(stake * math.exp(step * change), LARGEST_STAKE) for step in _STEPS}
    return nearby | {safer for safer in _SAFER_STAKES if safer < stake}


def _stake_and_time(crossing: Crossing, explored: Floats) -> tuple[float, float]:
    """Guesses at the count at which the arm is usually stopped, and at the best stake then."""
    cells, level = crossing.cells, crossing.height.middle
    stake = float(best_stake(cells, level[None])[0])
    gains = (level - cells.rewards.middle) / (1 - level)
    drift = cells.masses.middle @ np.log1p(stake * gains)
    stopped = np.flatnonzero(drift * np.arange(1, len(explored) + 1) > explored)
    if len(stopped):
        return stake, float(stopped[0] + 1)
    # Only unlucky runs are stopped in time. They have drawn as if the gap were larger.
    spread = math.sqrt(cells.masses.middle @ gains**2)
    unlucky = math.sqrt(2 * explored[-1] / len(explored)) / spread
    return min(max(stake, unlucky), LARGEST_STAKE), float(len(explored))


def _largest_lead(
    crossing: Crossing, stake: float, draws: int, typical: float, risk: float
) -> Floats:
    """By count: how far this stake can be behind the exploration when the best one passes it.

    For another stake of a grid, with wealth W, Ville's inequality keeps W - slope * (ours) under
    a line. These bounds all hold together, but for an event of probability `risk`.
    """
    # Half of the risk is spent on leaving out the rarest rewards, which would weaken every line.
    cells = crossing.cells.without_tails(risk / 4 / draws)
    others, loss = stake_grid(math.ceil(math.sqrt(12 * draws)) + 8)
    ours = log_growth(np.array(stake), cells.rewards, crossing.height)
    theirs = log_growth(others[:, None], cells.rewards, crossing.height)
    exponent = -(Intervals.exactly(risk) / (2 * len(others) * len(_MOMENTS))).log()

    start = max(float(typical // 3), 1.0)
    ends = np.union1d(spaced_counts(start, 1.2), spaced_counts(float(draws), 1.015, start))
    counts = Intervals(block_starts(ends), ends)
    explored = crossing.schedule.exploration(counts)
    middles = np.clip(typical * _MOMENTS, 1, draws)
    slopes, tilts = _best_lines(
        ours.middle,
        theirs.middle,
        cells.masses.middle / cells.masses.middle.sum(),
        middles,
        crossing.schedule.exploration(middles).middle - loss * middles,
        float(exponent.high),
    )
    excess = theirs[:, None] - ours * slopes[..., None]
    cumulants = cells.expectation((excess * tilts[..., None]).exp()).log()

    slope, tilt = slopes[..., None], tilts[..., None]
    # If the other stake passes, slope * (our log wealth) is above the exploration less this.
    allowance = (cumulants[..., None] / tilt + loss) * counts + exponent / tilt
    leads = ((allowance + explored * (Intervals.exactly(slope) - 1)) / slope).high
    is_excluded = (explored - allowance).low >= 0
    leads = np.where(slope > 0, leads, np.where(is_excluded, -np.inf, np.inf))
    worst: Floats = np.fmin(leads, np.inf).min(axis=1).max(axis=0, initial=0.0)
    return worst[ends.searchsorted(np.arange(1.0, draws + 1))]


def _best_lines(
    ours: Floats, theirs: Floats, masses: Floats, counts: Floats, heights: Floats, exponent: float
) -> tuple[Floats, Floats]:
    """Guesses at the slope and the tilt, by other stake and by count, that leave the least lead."""
    groups = np.arange(len(masses)) // math.ceil(len(masses) / 48)
    weights = np.bincount(groups, masses)
    shares = np.eye(len(weights))[groups] * masses[:, None] / np.maximum(weights, 1e-300)
    ours, theirs = ours @ shares, theirs @ shares

    centred, their_centred = ours - ours @ weights, theirs - (theirs @ weights)[:, None]
    variance = centred**2 @ weights
    fitted = their_centred @ (centred * weights) / variance
    unexplained = np.sqrt((their_centred - fitted[:, None] * centred) ** 2 @ weights / variance)
    slopes = np.maximum(fitted[:, None] + unexplained[:, None] * _SLOPES, 0)
    slopes = np.c_[slopes, np.zeros_like(fitted), np.ones_like(fitted), slopes[:, :1] * [0.6, 0.85]]

    excess = theirs[:, None] - slopes[..., None] * ours
    spread = np.sqrt((excess - (excess @ weights)[..., None]) ** 2 @ weights) + 1e-9
    tilts = math.sqrt(2 * exponent / np.median(counts)) / spread[..., None] * _TILTS
    cumulants = np.log(np.exp(tilts[..., None] * excess[:, :, None]) @ weights)
    left = heights - (cumulants[..., None] * counts + exponent) / tilts[..., None]
    # A line with no slope rules the stake out. It should do so at all earlier counts too.
    margins = np.minimum(left, heights - exponent / tilts[..., None]) - 0.1 * heights
    reached = np.where(
        slopes[..., None, None] > 0,
        left / slopes[..., None, None],
        np.where(margins > 0, 1e9 + margins, -np.inf),
    )
    reached = np.where(np.isfinite(cumulants)[..., None], reached, -np.inf)
    best = np.nan_to_num(reached, nan=-np.inf).reshape(len(theirs), -1, len(counts)).argmax(axis=1)
    return (
        np.take_along_axis(slopes, best // len(_TILTS), axis=1),
        np.take_along_axis(tilts.reshape(len(theirs), -1), best, axis=1),
    )
