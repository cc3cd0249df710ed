"""Any law as a short list of cells, each with a known probability."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
from flint import arb, fmpq

from kinf import Finite, Law
from kinf.arithmetic.interval_arrays import Intervals
from kinf.arithmetic.precision import working_precision

#: Enough for the probability of a cell that is visited once in 1e50 rounds.
_BITS = 256
#: How many cells the walks use.
FINE = 1024


@dataclass(frozen=True, eq=False)
class Cells:
    """With probability `masses[i]`, a reward lies in `rewards[i]`. The cells are in order."""

    rewards: Intervals
    masses: Intervals
    mean: Intervals
    #: Each reward less the mean.
    deviations: Intervals
    #: The rewards themselves, if each cell is one point.
    atoms: Sequence[fmpq] | None

    def __len__(self) -> int:
        return len(self.masses.low)

    def expectation(self, values: Intervals) -> Intervals:
        """E f(X), where the last axis of `values` holds f on each cell."""
        return (values * self.masses).sum()

    def without_tails(self, chance: float) -> Cells:
        """The cells that are left when at most this probability is cut from each end."""
        before, after = self.masses.running_sum(), self.masses[::-1].running_sum()[::-1]
        kept = (before.high > chance * 0.999) & (after.high > chance * 0.999)
        return Cells(self.rewards[kept], self.masses[kept], self.mean, self.deviations[kept], None)

    @property
    def variance(self) -> Intervals:
        return self.expectation(self.deviations.square())

    @property
    def chance_of_one(self) -> Intervals:
        """P[X = 1]."""
        if self.atoms is not None:
            return self.masses[-1] if self.atoms[-1] == 1 else Intervals.exactly(0.0)
        return Intervals(np.zeros(()), self.masses.high[-1] * (self.rewards.high[-1] == 1))

    @property
    def largest_drop(self) -> float:
        """How far below its mean a reward can be."""
        return float(-self.deviations.low[0])


@lru_cache(maxsize=64)
def cells_of(law: Law, most: int) -> Cells:
    """The law's atoms if there are at most `most`, or else {0} and that many equal intervals."""
    with working_precision(_BITS):
        mean = law.mean_value()
        if isinstance(law, Finite) and len(law.points) <= most:
            atoms, masses = zip(*law.masses(), strict=True)
            deviations = Intervals.of_all(atom - mean for atom in atoms)
            return Cells(
                Intervals.of_all(atoms),
                Intervals.of_all(masses),
                Intervals.of(mean),
                deviations,
                atoms,
            )
        below = [arb(0), *(law.cdf_ball(fmpq(i, most)) for i in range(most + 1))]
        chances = Intervals.of_all(second - first for first, second in pairwise(below))
    tops = np.arange(most + 1) / most  # exact, as `most` is a power of two
    possible = chances.high > 0
    rewards = Intervals(np.maximum(tops - 1 / most, 0), tops)[possible]
    centre = Intervals.of(mean)
    return Cells(rewards, chances[possible].at_least(0.0), centre, rewards - centre, None)
