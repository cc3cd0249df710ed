"""Closed-form bounds on the chance that an arm's index is below, or above, some levels.

A level x is given by its offset, x less the arm's mean. Results are upper bounds on logarithms of
probabilities, since 1 / T can be too small for a float. They have a row for each level.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from bounds.regret.proofs.cells import Cells, cells_of
from bounds.regret.proofs.guide import Guide
from bounds.regret.proofs.mean_tails import MeanTail
from bounds.regret.proofs.plans import frozen, require_counts, require_positive
from bounds.regret.proofs.schedule import Schedule
from bounds.regret.proofs.step_functions import block_starts
from bounds.regret.proofs.wealth import growth, odds
from kinf.arithmetic.array_types import Floats
from kinf.arithmetic.interval_arrays import Intervals, exp_above, up
from kinf.caching import cached_property
from kinf.laws import Law


@dataclass(frozen=True)
class Rewards:
    """One arm's law, with the tables that do not depend on a level."""

    law: Law
    guide: Guide

    @cached_property
    def cells(self) -> Cells:
        return cells_of(self.law, bits=8)

    @cached_property
    def lower(self) -> MeanTail:
        return MeanTail(self.cells, self.guide, upper=False)

    @cached_property
    def upper(self) -> MeanTail:
        return MeanTail(self.cells, self.guide, upper=True)


#: The same, shared among those who ask.
rewards_of = lru_cache(maxsize=64)(Rewards)


class IndexTails:
    """One law against a column of levels."""

    def __init__(self, rewards: Rewards, offsets: Intervals, *, uses_wealth: bool = True) -> None:
        """Without the wealth, the bounds in KL mode are much cheaper and much weaker."""
        self._rewards, self._guide, self._uses_wealth = rewards, rewards.guide, uses_wealth
        self._offsets = offsets[:, None]
        self._levels = rewards.cells.mean + self._offsets

    def ever_below(self, schedule: Schedule, most: int) -> Floats:
        """For an index below the level at some count up to `most`."""
        ends = frozen(self._guide.blocks(schedule, most, float(self._offsets.high.max())))
        terms = self.below(schedule, ends)
        if int(ends[-1]) < most:
            # No index is below its mean, so one bound covers all the later counts.
            later = self._rewards.lower.mean_reaches(-self._offsets, ends[-1])
            terms = np.hstack([terms, later])
        return np.fmin(_log_sum(terms, axis=1), 0)

    def below(self, schedule: Schedule, ends: Floats) -> Floats:
        """For an index below the level at some count of a block. `ends` are the blocks' last."""
        require_counts(ends)
        starts = block_starts(ends)
        in_kl = starts <= schedule.last_in_kl
        # The losses must reach n (bonus - offset), which is concave up to clock / K. Elsewhere,
        # and in KL mode, we use only that the index is at least the mean.
        has_bonus = ~in_kl & (ends <= schedule.last_explored)
        start = (schedule.bonus(starts).where(has_bonus, 0.0) - self._offsets) * starts
        end = (schedule.bonus(ends).where(has_bonus, 0.0) - self._offsets) * ends
        bound = self._rewards.lower.sum_reaches(starts, ends, start, end)
        if in_kl.any():
            # By (7) the KL index is the lower one, so it also covers a block with both modes.
            by_kinf = self._kl_below(schedule, starts[in_kl], ends[in_kl])
            bound[:, in_kl] = np.fmin(bound[:, in_kl], by_kinf)
        return np.where(self._levels.high <= 0, -np.inf, bound)

    def _kl_below(self, schedule: Schedule, starts: Floats, ends: Floats) -> Floats:
        """Lemma 4: n Kinf must pass the exploration, which is least at the block's end."""
        explored = schedule.exploration(ends)
        # (a) Theorem B, for a level below the mean: ln(2 sqrt(end)) - explored - 2 start offset^2.
        factor = (4 * Intervals.exactly(ends)).log() / 2
        bound = (factor - explored - 2 * self._offsets.square() * starts).high
        bound = np.where(self._offsets.high < 0, bound, 0.0)
        few = ends <= self._guide.grid_pulls
        if self._uses_wealth and few.any():
            # (b) Some lambda of the grid has W_n + n loss > explored. (V) bounds each, at any tilt.
            tilts, drifts = self._tilts_and_drifts
            drift = drifts[..., None]  # by level, lambda, tilt and block
            worst_count = np.where(drift > 0, ends[few], starts[few])
            exponents = Intervals.exactly(drift) * worst_count - explored[few] * tilts[:, None]
            by_lambda = np.fmin.reduce(exponents.high, axis=2, initial=0.0)
            bound[:, few] = np.fmin(bound[:, few], _log_sum(by_lambda, axis=1))
        return np.where(self._levels.high < 1, bound, 0.0)

    @cached_property
    def _tilts_and_drifts(self) -> tuple[Floats, Floats]:
        """A drift bounds ln E exp(tilt * (log growth + loss)), by level, lambda and tilt."""
        grid, tilts = self._guide.grid, frozen(self._guide.tilts_below)
        require_positive(tilts, "tilts")
        cumulants = self._wealth_cumulants(grid.centres[None], tilts)
        return tilts, (cumulants + Intervals.exactly(tilts) * grid.loss).high

    def above(self, schedule: Schedule, pulls: Floats) -> Floats:
        """For an index at or above the level after exactly so many pulls."""
        require_counts(pulls)
        # The mean must reach the level less the bonus. By (7), that holds in KL mode too.
        bound = self._rewards.upper.mean_reaches(self._offsets - schedule.bonus(pulls), pulls)
        in_kl = pulls <= schedule.last_in_kl
        if self._uses_wealth and in_kl.any():
            bound[:, in_kl] = np.fmin(bound[:, in_kl], self._kl_above(schedule, pulls[in_kl]))
        return np.where(in_kl & (self._levels.low > 1), -np.inf, bound)

    def _kl_above(self, schedule: Schedule, pulls: Floats) -> Floats:
        """Lemma 4 (c): at every lambda, W_n is at most the exploration."""
        cells, explored = cells_of(self._rewards.law, bits=5), schedule.exploration(pulls).high
        lambdas = self._guide.lambdas(cells, frozen(self._levels.high))
        tilts = frozen(self._guide.tilts_above)
        require_positive(tilts, "tilts")
        cumulants = self._wealth_cumulants(lambdas, -tilts).high
        bound = np.zeros((len(cumulants), len(pulls)))
        for place, tilt in enumerate(tilts):
            # Chernoff's bound, by level, lambda and count.
            exponents = up(cumulants[:, :, place, None] * pulls) + up(explored * tilt)
            bound = np.fmin(bound, up(np.fmin.reduce(exponents, axis=1)))
        return np.where(self._levels.high < 1, bound, 0.0)

    def _wealth_cumulants(self, lambdas: Floats, tilts: Floats) -> Intervals:
        """By level, lambda and tilt: ln E exp(tilt * log growth)."""
        cells = cells_of(self._rewards.law, bits=5)
        by_cell = growth(lambdas[..., None], odds(cells.values, self._levels[..., None])).log()
        return cells.expectation((by_cell[:, :, None] * tilts[:, None]).exp()).log()


def chances_of(logarithms: Floats) -> Floats:
    """Upper bounds on probabilities, from upper bounds on their logarithms."""
    return np.fmin(exp_above(logarithms), 1)


def _log_sum(logarithms: Floats, axis: int) -> Floats:
    """An upper bound on the logarithm of a sum, from upper bounds on those of its terms."""
    largest = np.maximum(logarithms.max(axis, keepdims=True), -1e300)
    total = (Intervals.exactly(logarithms) - largest).exp().sum(axis)
    bound: Floats = (total.log() + largest.squeeze(axis)).high
    return bound
