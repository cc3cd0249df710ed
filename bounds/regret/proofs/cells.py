"""Any law as a short list of cells, each with an enclosed probability."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
from flint import arb, fmpq

from bounds.regret.proofs.plans import FrozenFields
from kinf.arithmetic.interval_arrays import Intervals
from kinf.arithmetic.precision import working_precision
from kinf.laws import Finite, Law


@dataclass(frozen=True, eq=False)
class Cells(FrozenFields):
    """With probability `masses[i]`, a reward lies in `values[i]`. The cells are in order."""

    values: Intervals
    masses: Intervals
    mean: Intervals
    #: Each value less the mean.
    deviations: Intervals
    #: The values exactly, if each cell is one point.
    atoms: tuple[fmpq, ...]

    def __len__(self) -> int:
        return len(self.masses.low)

    def expectation(self, function: Intervals) -> Intervals:
        """E f(X), where the last axis of `function` encloses f on each whole cell."""
        return (function * self.masses).sum()

    @property
    def variance(self) -> Intervals:
        return self.expectation(self.deviations.square())

    @property
    def largest_drop(self) -> float:
        """How far below its mean a reward can be."""
        return float(-self.deviations.low[0])

    @property
    def chance_of_one(self) -> Intervals:
        """P[X = 1]."""
        if self.atoms:
            return self.masses[-1] if self.atoms[-1] == 1 else Intervals.exactly(0.0)
        return Intervals(np.zeros(()), self.masses.high[-1] * (self.values.high[-1] == 1))


@lru_cache(maxsize=64)
def cells_of(law: Law, bits: int) -> Cells:
    """The law's atoms if there are at most 2^bits, or else {0} and that many equal intervals."""
    most = 2**bits
    with working_precision(256):
        mean = law.mean_value()
        centre = Intervals.of(mean)
        if isinstance(law, Finite) and len(law.points) <= most:
            atoms, masses = zip(*law.masses(), strict=True)
            deviations = Intervals.of_all(atom - mean for atom in atoms)
            values = Intervals.of_all(atoms)
            return Cells(values, Intervals.of_all(masses), centre, deviations, atoms)
        below = [arb(0), *(law.cdf_ball(fmpq(i, most)) for i in range(most + 1))]
        chances = Intervals.of_all(second - first for first, second in pairwise(below))
    tops = np.arange(most + 1) / most  # exact, as `most` is a power of two
    is_possible = chances.high > 0
    values = Intervals(np.maximum(tops - 1 / most, 0), tops)[is_possible]
    return Cells(
        values, chances[is_possible].at_least(0.0).at_most(1.0), centre, values - centre, ()
    )
