"""Chernoff's and Ville's bounds on an empirical mean, from the law's own generating function."""

from __future__ import annotations

import numpy as np

from bounds.derived.regret.tails.cells import Cells
from kinf.arithmetic.array_types import Floats
from kinf.arithmetic.interval_arrays import Intervals

#: The tilts that are tabulated, in units of 1 / (the largest deviation).
_TILTS = 2.0 ** (np.arange(-64, 73) / 8)


class MeanTail:
    """One side of a law. D is X - E X for the upper side, and E X - X for the lower.

    Every tilt gives a valid bound, so choosing one needs no care.
    """

    def __init__(self, cells: Cells, *, upper: bool) -> None:
        deviations = cells.deviations if upper else -cells.deviations
        reach = max(-deviations.low.min(), deviations.high.max(), 1e-150)
        self._variance = max(float(cells.variance.high), 1e-305)
        self._tilts = _TILTS / reach
        excess = cells.expectation(_exp_excess(deviations * self._tilts[:, None]))
        #: Bounds on ln E exp(tilt D). It is convex, so the chords between them are bounds too.
        self._cumulants = (1 + excess).log().minimum(excess).high
        tilts, cumulants = Intervals.exactly(self._tilts), Intervals.exactly(self._cumulants)
        self._chords = ((cumulants[1:] - cumulants[:-1]) / (tilts[1:] - tilts[:-1])).high

    def _cumulant(self, tilt: Floats) -> Intervals:
        """A bound on ln E exp(tilt D), for tilts from 0 to the last of the table."""
        place = (self._tilts.searchsorted(tilt) - 1).clip(0, len(self._chords) - 1)
        tabulated = (Intervals.exactly(tilt) - self._tilts[place]) * self._chords[place]
        # For |z| <= 2^-8, e^z - 1 - z is at most 0.501 z^2.
        quadratic = Intervals.exactly(tilt).square() * self._variance * 0.501
        bound: Intervals = (tabulated + self._cumulants[place]).where(
            tilt > self._tilts[0], quadratic
        )
        return bound

    def _tilt_where(self, values: Floats, target: Floats) -> Floats:
        """A guess at the tilt where a function, which is 0 at 0 and rises, reaches the target."""
        rising = np.maximum.accumulate(np.r_[0, values])
        return np.interp(np.nan_to_num(target), rising, np.r_[0, self._tilts]).clip(
            0, self._tilts[-1]
        )

    def _best_tilt(self, deviation: Floats) -> Floats:
        return self._tilt_where(np.gradient(self._cumulants, self._tilts), deviation)

    def rate(self, deviation: Intervals) -> Floats:
        """A c >= 0 with P[the mean of D reaches the deviation at some n >= N] <= exp(-N c)."""
        tilt = self._best_tilt(deviation.low)
        return np.fmax((deviation * tilt - self._cumulant(tilt)).low, 0)

    def crossing(
        self, first: Floats | float, last: Floats | float, start: Intervals, end: Intervals
    ) -> Floats:
        """ln P[the sum of D reaches a concave curve at some n from `first` to `last`], at most.

        The curve's heights at those two counts are `start` and `end`.
        """
        # At the balanced tilt both ends have the same exponent. Each end may prefer another.
        balanced = self._tilt_where(
            self._cumulants / self._tilts, (end.low - start.low) / (last - first)
        )
        tilt = balanced.clip(self._best_tilt(end.low / last), self._best_tilt(start.low / first))
        cumulant = self._cumulant(tilt)
        exponent = (start * tilt - cumulant * first).minimum(end * tilt - cumulant * last)
        return np.fmin(-exponent.low, 0)


def _exp_excess(z: Intervals) -> Intervals:
    """e^z - 1 - z, with no cancellation near 0."""
    square = z.square()
    # For |z| <= 1, the terms after z^3 / 6 add between 0 and z^4 / 16.
    series = square * (0.5 + z / 6 + Intervals(0 * square.low, square.high) / 16)
    is_small = (z.low >= -1) & (z.high <= 1)
    direct = (z.exp() - 1 - z).at_least(0.0)
    # The function is convex, so on a wide cell it is largest at an end.
    ends = (Intervals.exactly(end) for end in (z.low, z.high))
    direct = direct.at_most(np.maximum(*((end.exp() - 1 - end).high for end in ends)))
    return direct.intersected(series).where(is_small, direct)
