"""What the closed-form upper bounds on an arm's pulls share: their levels, and their result."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from flint import arb, fmpq

from bounds.derived.regret.stopping.survival import at_or_before
from kinf.arithmetic.array_types import Floats
from kinf.arithmetic.interval_arrays import Intervals

#: Below this gap, its inverse square leaves the range of floats.
LEAST_GAP = 1e-140


def octave_of(gap: arb | fmpq | float) -> float:
    """A power of two near the gap. Arms in one octave share all the work on the best arm."""
    return 2.0 ** math.frexp(float(gap))[1]


def depths_for(octave: float) -> Floats:
    """How far below the best mean each level is. The levels increase."""
    near_the_gap, beyond = np.arange(16, -64, -1) / 16, np.arange(-16, -45, -1) / 4
    return octave * np.exp2(np.append(near_the_gap, beyond))


@dataclass(frozen=True)
class Split:
    """An upper bound on E N_a(T) - 1, in two parts."""

    best_too_low: float
    arm_too_high: float

    @property
    def total(self) -> float:
        return float((Intervals.exactly(self.best_too_low) + self.arm_too_high).high)


@dataclass(frozen=True, eq=False)
class PullTail:
    """Upper bounds on P[N_a(T) > n] at some counts n, and on E N_a(T)."""

    counts: Floats
    chances: Floats
    mean: float

    def beyond(self, counts: Floats) -> Floats:
        """The same at any counts."""
        return at_or_before(self.counts, self.chances, counts, 1.0)


@dataclass(frozen=True, eq=False)
class Ceiling:
    """The bound integrated over the levels, and the simpler bound that each level gives alone."""

    integrated: Split
    depths: Floats
    best_too_low: Floats
    arm_too_high: Floats

    def at_depth(self, delta: fmpq) -> Split:
        """The bound from the highest level that is at least delta below the best mean."""
        deep_enough = np.flatnonzero(self.depths >= Intervals.of(delta).high)
        return self._at(deep_enough[-1])

    @property
    def best(self) -> Split:
        """The least of all these bounds."""
        alone = self._at(self._best_level)
        return self.integrated if self.integrated.total <= alone.total else alone

    @property
    def best_depth(self) -> float:
        """That of the level which does best alone."""
        return float(self.depths[self._best_level])

    @property
    def _best_level(self) -> np.intp:
        return np.fmin(self.best_too_low + self.arm_too_high, np.inf).argmin()

    def _at(self, level: np.intp) -> Split:
        return Split(float(self.best_too_low[level]), float(self.arm_too_high[level]))
