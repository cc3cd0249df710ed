"""Closed-form bounds on the chance that an arm's index is below, or above, some levels.

A level x is given by its offset, x less the arm's mean. Results are upper bounds on logarithms of
probabilities, with a row for each level.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from bounds.derived.regret.tails.cells import Cells, cells_of
from bounds.derived.regret.tails.mean_tails import MeanTail
from bounds.derived.regret.tails.schedule import Schedule, block_starts, float_above, spaced_counts
from bounds.derived.regret.tails.wealth import best_stake, log_growth, stake_grid
from kinf import Law
from kinf.arithmetic.array_types import Floats
from kinf.arithmetic.interval_arrays import Intervals, exp_above
from kinf.caching import cached_property

_CELLS = 256
_KL_CELLS = 32
_STAKES = 16
#: How much longer each block of counts in KL mode is than the one before.
_KL_RATIO = 1.4
_LOW_TILTS = np.array([0.25, 0.5, 1, 1.4, 2, 3, 5, 10, 30])
_HIGH_TILTS = np.array([0.03, 0.06, 0.12, 0.25, 0.5, 1, 2, 5, 15])
#: Past this many pulls the grid of stakes loses more than it gains.
_STAKED_PULLS = 3000


class ArmTails:
    """What the bounds need to know of one law, whatever the level."""

    def __init__(self, law: Law) -> None:
        self.law = law

    @cached_property
    def cells(self) -> Cells:
        return cells_of(self.law, _CELLS)

    @cached_property
    def lower(self) -> MeanTail:
        return MeanTail(self.cells, upper=False)

    @cached_property
    def upper(self) -> MeanTail:
        return MeanTail(self.cells, upper=True)


def kl_mode_matters(law: Law, schedule: Schedule, level: float) -> bool:
    """A guess at whether the index is likely to fall to a level while the arm is in KL mode."""
    if schedule.kl_pulls == 0 or not level < 1:
        return schedule.kl_pulls > 0
    mean = float(tails_of(law).cells.mean.low)
    largest_kinf = math.log((1 - mean) / (1 - level)) if mean < level else 0.0
    explored = float(schedule.exploration(schedule.last_in_kl).low)
    return largest_kinf * schedule.last_in_kl > explored


@lru_cache(maxsize=64)
def tails_of(law: Law) -> ArmTails:
    """The tails of a law, shared among those who ask."""
    return ArmTails(law)


class IndexTails:
    """One law against a column of levels."""

    def __init__(self, law: Law, offsets: Intervals, *, with_stakes: bool = True) -> None:
        """Without stakes, the bounds in KL mode are much cheaper and much weaker."""
        self._with_stakes = with_stakes
        self.arm, self.offsets = tails_of(law), offsets[:, None]
        self.levels = self.arm.cells.mean + self.offsets

    def ever_below(self, schedule: Schedule, most: int) -> Floats:
        """For an index below the level at some count up to `most`. Levels are below the mean."""
        nearest = float(self.offsets.high.max())
        enough = math.ceil((math.log(most) + 30) / nearest**2)
        last = min(float_above(most), max(schedule.last_explored, 1.0), float(enough))
        ends = schedule.block_ends(last, schedule.block_ratio)
        if schedule.kl_pulls:
            ends = np.union1d(ends, spaced_counts(min(last, schedule.last_in_kl), _KL_RATIO))
        # No index is below its mean, so one bound covers all the later counts.
        later = (Intervals.exactly(self.arm.lower.rate(-self.offsets)) * -last).high
        if last >= most:
            later[:] = -np.inf
        return np.fmin(log_sum(np.c_[self.below(schedule, ends), later]), 0)

    def below(self, schedule: Schedule, ends: Floats) -> Floats:
        """For an index below the level at some count of a block. `ends` are the blocks' last."""
        starts = block_starts(ends)
        in_kl = starts <= schedule.last_in_kl
        # The curve n * bonus is concave up to clock / K. Elsewhere, the index is at least the mean.
        has_bonus = ~in_kl & (ends <= schedule.last_explored)
        start, end = (
            (schedule.bonus(n).where(has_bonus, 0.0) - self.offsets) * n for n in (starts, ends)
        )
        bound = self.arm.lower.crossing(starts, ends, start, end)
        # By (7) the KL index is the lower one, so it also covers a block with both modes.
        if in_kl.any():
            explored = Intervals.exactly(schedule.exploration(ends[in_kl]).low)  # the least
            by_kinf = self._kl_below(starts[in_kl], ends[in_kl], explored)
            bound[:, in_kl] = np.fmin(bound[:, in_kl], by_kinf)
        return np.where(self.levels.high <= 0, -np.inf, bound)

    def _kl_below(self, starts: Floats, ends: Floats, explored: Intervals) -> Floats:
        # Theorem B of docs/distribution-free.md, after (20).
        exponent = Intervals.exactly(4 * ends).log() / 2 - explored
        universal = (exponent - self.offsets.square() * (2 * starts)).high
        bound = np.where(self.offsets.high < 0, universal, 0.0)
        few = ends <= _STAKED_PULLS
        if self._with_stakes and few.any():
            staked = self._staked_below(starts[few], ends[few], explored[few])
            bound[:, few] = np.fmin(bound[:, few], staked)
        return np.where(self.levels.high < 1, bound, 0.0)

    def _staked_below(self, starts: Floats, ends: Floats, explored: Intervals) -> Floats:
        """Some stake of the grid nearly attains Kinf, and Ville's inequality bounds each."""
        drifts = self._staked_drifts  # by level, stake and tilt
        counts = np.where(drifts[..., None] > 0, ends, starts)
        guess = drifts[..., None] * counts - _LOW_TILTS[:, None] * explored.low
        best = np.nan_to_num(guess, nan=np.inf).argmin(axis=2)  # by level, stake and block
        drift = Intervals.exactly(np.take_along_axis(drifts, best, axis=2))
        exponents = (drift * starts).maximum(drift * ends) - explored * _LOW_TILTS[best]
        return log_sum(exponents.high, axis=1)

    @cached_property
    def _staked_drifts(self) -> Floats:
        cells = cells_of(self.arm.law, _KL_CELLS)
        stakes, loss = stake_grid(_STAKES)
        growth = log_growth(stakes[:, None], cells.rewards, self.levels[..., None])
        powers = (growth[:, :, None] * _LOW_TILTS[:, None]).exp()
        return (cells.expectation(powers).log() + Intervals.exactly(_LOW_TILTS) * loss).high

    def above(self, schedule: Schedule, pulls: Floats) -> Floats:
        """For an index at or above the level after exactly so many pulls."""
        rate = self.arm.upper.rate(self.offsets - schedule.bonus(pulls))  # in KL mode too, by (7)
        bound = (Intervals.exactly(rate) * -pulls).high
        in_kl = pulls <= schedule.last_in_kl
        if self._with_stakes and in_kl.any():
            bound[:, in_kl] = np.fmin(bound[:, in_kl], self.kl_above(schedule, pulls[in_kl]))
        return np.fmin(bound, 0)

    def kl_above(self, schedule: Schedule, pulls: Floats) -> Floats:
        """The same in KL mode: at every stake, the wealth is at most the exploration."""
        explored, (tilts, cumulants) = schedule.exploration(pulls), self._staked_cumulants
        guess = tilts[:, None] * explored.high + cumulants[..., None] * pulls
        best = np.nan_to_num(guess, nan=np.inf).argmin(axis=1)
        cumulant = Intervals.exactly(np.take_along_axis(cumulants, best, axis=1))
        bound = np.fmin((explored * tilts[best] + cumulant * pulls).high, 0)
        return np.select([self.levels.low > 1, self.levels.high < 1], [-np.inf, bound], 0.0)

    @cached_property
    def _staked_cumulants(self) -> tuple[Floats, Floats]:
        """Tilts, and ln E exp(-tilt * log growth) by level, at a few stakes up to the best."""
        cells = cells_of(self.arm.law, _KL_CELLS)
        stakes = best_stake(cells, self.levels.middle) * np.array([0.5, 0.75, 1])
        growth = log_growth(stakes[..., None], cells.rewards, self.levels[..., None])
        powers = (growth[:, :, None] * -_HIGH_TILTS[:, None]).exp()
        cumulants = cells.expectation(powers).log().high
        return np.tile(_HIGH_TILTS, 3), cumulants.reshape(len(cumulants), -1)


def chances_of(logarithms: Floats) -> Floats:
    """Upper bounds on probabilities, from upper bounds on their logarithms."""
    return np.fmin(exp_above(logarithms), 1)


def probabilities(sums: Floats, terms: int) -> Floats:
    """Upper bounds on probabilities, from float sums of so many positive terms."""
    return np.fmin(sums * (1 + (terms + 2) * 2.0**-51), 1)


def log_sum(logarithms: Floats, axis: int = -1) -> Floats:
    """An upper bound on the logarithm of a sum, from upper bounds on those of its terms."""
    largest = np.maximum(logarithms.max(axis, keepdims=True), -1e300)
    total = (Intervals.exactly(logarithms) - largest).exp().sum(axis)
    bound: Floats = (total.log() + largest.squeeze(axis)).high
    return bound
