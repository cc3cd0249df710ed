"""For a law with two atoms: the share of the upper one at which Kinf equals a radius."""

from __future__ import annotations

import math

import numpy as np

from kinf.arithmetic.array_types import Floats
from kinf.arithmetic.interval_arrays import Intervals
from kinf.fast.compiled import entry, inlined

_LARGEST_LAMBDA = 1 - 2.0**-50


def guess_shares(odds: Intervals, radii: Floats, side: int) -> tuple[Floats, Floats]:
    """A `ShareGuess`. The shares are moved a little to the side, so that they can be proved."""
    low_gain, high_gain = odds.middle - 1
    if not 0 < low_gain < math.inf:  # both atoms are above the level, or it is too near 1
        return np.zeros_like(radii), np.zeros_like(radii)
    shares = np.empty_like(radii)
    _solve(low_gain, high_gain, np.nan_to_num(radii), shares)
    shares = np.where((shares > 0) & (shares < 1), shares + side * 2e-10, shares).clip(0, 1)
    drift = (1 - shares) * low_gain + shares * high_gain
    best = -drift / (low_gain * high_gain) if high_gain < 0 else np.ones_like(drift)
    return shares, best.clip(0, _LARGEST_LAMBDA)


@entry
def _solve(low_gain: float, high_gain: float, radii: Floats, shares: Floats) -> None:
    """Newton's method within a bracket, starting from the answer before."""
    share = 0.5
    for i in range(len(radii)):
        if _kinf(low_gain, high_gain, 0.0)[0] <= radii[i]:
            shares[i] = 0.0
            continue
        if _kinf(low_gain, high_gain, 1.0)[0] > radii[i]:
            shares[i] = 1.0
            continue
        low, high = 0.0, 1.0
        for _ in range(100):
            value, slope = _kinf(low_gain, high_gain, share)
            if value > radii[i]:
                low = share
            else:
                high = share
            move = (radii[i] - value) / slope
            if abs(move) < 1e-13 or high - low < 1e-15:
                break
            share = share + move if low < share + move < high else (low + high) / 2
        shares[i] = share


@inlined
def _kinf(low_gain: float, high_gain: float, share: float) -> tuple[float, float]:
    """Kinf and its derivative in the share. An atom's gain is its odds less 1."""
    best = _LARGEST_LAMBDA
    if high_gain < 0:
        drift = (1 - share) * low_gain + share * high_gain
        best = max(0.0, min(best, -drift / (low_gain * high_gain)))
    low, high = math.log1p(best * low_gain), math.log1p(best * high_gain)
    return (1 - share) * low + share * high, high - low
