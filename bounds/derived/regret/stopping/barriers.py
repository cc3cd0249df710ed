"""Where the sum of an arm's rewards must be for its index to be below a level."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from flint import fmpq

from bounds.derived.regret.stopping import kernels
from bounds.derived.regret.tails.cells import FINE, Cells, cells_of
from bounds.derived.regret.tails.schedule import Schedule
from bounds.derived.regret.tails.wealth import growth_slope, log_growth
from kinf import Law
from kinf.arithmetic.array_types import Floats
from kinf.arithmetic.interval_arrays import Intervals
from kinf.arithmetic.precision import working_precision
from kinf.caching import cached_property

_LARGEST_STAKE = 1 - 2.0**-50
_REMEMBERED = 5000


@dataclass(frozen=True)
class Crossing:
    """One arm against one level x. L is the first count at which its index is below x."""

    law: Law
    schedule: Schedule
    level: fmpq

    @cached_property
    def cells(self) -> Cells:
        return cells_of(self.law, FINE)

    @cached_property
    def height(self) -> Intervals:
        """The level, in floats."""
        return Intervals.of(self.level)

    @cached_property
    def offset(self) -> Intervals:
        """The level less the arm's mean."""
        with working_precision(640):
            return Intervals.of(self.level - self.law.mean_value())

    @property
    def has_two_atoms(self) -> bool:
        return self.cells.atoms is not None and len(self.cells) == 2

    @property
    def sum_decides(self) -> bool:
        """Whether the sum of the rewards settles the matter in KL mode too."""
        return self.schedule.kl_pulls == 0 or (self.has_two_atoms and bool(self.height.high < 1))

    def curve(self, steps: int) -> Intervals:
        """For n from 1 on, the centred sum below which the index is below the level.

        Where the sum does not decide, the curve is minus infinity in KL mode.
        """
        counts = np.arange(1.0, steps + 1)
        curve = (self.offset - _tables(self.schedule, steps.bit_length())[1][:steps]) * counts
        in_kl = int(min(steps, self.schedule.last_in_kl))
        if not self.sum_decides:
            return curve.where(counts > in_kl, -np.inf)
        if last := int(min(in_kl, self.schedule.last_explored)):
            find = _remembered_shares if last <= _REMEMBERED else _shares_by_count
            shares = find(tuple(self.cells.atoms or ()), self.schedule, self.level, last)
            kl_curve = self._deviation(shares) * counts[:last]
            # By (7), the KL curve is the higher of the two.
            curve.low[:last], curve.high[:last] = (
                np.fmax(kl_curve.low, curve.low[:last]),
                kl_curve.high,
            )
        return curve

    def curve_over(self, counts: Intervals) -> Intervals:
        """The same over ranges of counts. Where the sum does not decide, it is the MOSS curve."""
        deviation = self.offset - self.schedule.bonus(counts)
        in_kl = counts.low <= self.schedule.last_in_kl
        if self.sum_decides and in_kl.any():
            early = counts[in_kl]
            radii = self.schedule.exploration(early) / early
            kl_deviation = self._deviation(_shares(self.cells.rewards, self.height, radii))
            deviation.high[in_kl] = kl_deviation.high  # by (7), it is the higher of the two
            only_kl = np.where(early.high <= self.schedule.last_in_kl, kl_deviation.low, -np.inf)
            deviation.low[in_kl] = np.fmax(deviation.low[in_kl], only_kl)
        return deviation * counts

    def _deviation(self, shares: Intervals) -> Intervals:
        """For two atoms, the mean deviation at a threshold on the share of the upper one."""
        lower, upper = self.cells.deviations[0], self.cells.deviations[1]
        # No index is below its mean.
        return (lower + (upper - lower) * shares).at_most(self.offset.high)


def _shares(rewards: Intervals, level: Intervals, radii: Intervals) -> Intervals:
    """The share of the upper atom below which Kinf at the level exceeds the radius."""
    low, high = _share(rewards, level, radii.high, -1.0), _share(rewards, level, radii.low, 1.0)
    # A threshold of 0 stops no sum, and nor does one just below, which rounding cannot lift.
    return Intervals(low, high).where(high > 0, -(2.0**-40))


def _shares_by_count(
    atoms: tuple[fmpq, ...], schedule: Schedule, level: fmpq, last: int
) -> Intervals:
    """The same for n from 1 to `last`."""
    radii = _tables(schedule, last.bit_length())[0][:last]
    return _shares(Intervals.of_all(atoms), Intervals.of(level), radii)


#: All Bernoulli arms have the same thresholds.
_remembered_shares = lru_cache(maxsize=256)(_shares_by_count)


def _share(rewards: Intervals, level: Intervals, radii: Floats, side: float) -> Floats:
    """A share of the upper atom that is proved to be on this side of the threshold."""
    gains = (level - rewards) / (1 - level)
    low_gain, high_gain = gains.middle
    if not low_gain > 0:
        return np.full_like(radii, 0.0 if gains.high[0] <= 0 or side < 0 else 2.0)
    guesses = np.empty_like(radii)
    kernels.two_point_shares(low_gain, high_gain, np.ascontiguousarray(radii), guesses)
    is_inner = (guesses > 0) & (guesses < 1)
    shares = np.where(is_inner, guesses + side * 2e-10, guesses).clip(0, 1)

    drift = (1 - shares) * low_gain + shares * high_gain
    best = -drift / (low_gain * high_gain) if high_gain < 0 else np.ones_like(drift)
    stakes = best.clip(0, _LARGEST_STAKE)
    weights = [1 - Intervals.exactly(shares), Intervals.exactly(shares)]
    wealth = slope = Intervals.exactly(0.0)
    for atom, weight in enumerate(weights):
        wealth += weight * log_growth(stakes, rewards[atom], level)
        if side > 0:
            slope += weight * growth_slope(stakes, rewards[atom], level)
    if side < 0:  # any stake bounds Kinf from below
        return np.where(wealth.low > radii, np.where(shares == 1, 2.0, shares), 0.0)
    # The log wealth is concave in the stake, so its tangent bounds Kinf from above.
    most = wealth + (slope * (1 - Intervals.exactly(stakes))).maximum(-slope * stakes)
    return np.where(most.high <= radii, shares, 2.0)


@lru_cache(maxsize=4)
def _tables(schedule: Schedule, bits: int) -> tuple[Intervals, Intervals]:
    """The radius and the MOSS bonus, for n from 1 to 2^bits."""
    counts = np.arange(1.0, 2**bits + 1)
    radii = schedule.exploration(counts) / counts
    return radii, (radii / 2).sqrt()
