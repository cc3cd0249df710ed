"""A random step as a whole number of places on a lattice, plus a residue."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bounds.regret.proofs.plans import VilleLine, require, require_positive
from kinf.arithmetic.array_types import Floats, Integers
from kinf.arithmetic.interval_arrays import Intervals
from kinf.caching import cached_property

#: No step has more places than this.
LONGEST_STEP = 1 << 15


@dataclass(frozen=True, eq=False)
class LatticePlan:
    """The step in cell i is `spacing * places[i]`, plus a residue."""

    spacing: float
    places: Integers
    #: A line for the centred residues, in units of their range. With none, they are taken at their
    #: worst, which has no risk.
    line: VilleLine | None = None


@dataclass(frozen=True, eq=False)
class Lattice:
    """A step that lies in `steps[i]` with probability `masses[i]`, and has this mean."""

    steps: Intervals
    masses: Intervals
    mean: Intervals
    plan: LatticePlan

    def __post_init__(self) -> None:
        places = self.plan.places
        require(places.shape == self.masses.low.shape, "a place for each cell")
        require(places.dtype == np.int64, "whole places")
        require((places >= 0) & (places <= LONGEST_STEP), f"places from 0 to {LONGEST_STEP}")
        require_positive(self.plan.spacing, "a spacing")

    @property
    def risk(self) -> float:
        """The chance that a given end of `residues` is ever passed."""
        return 0.0 if self.plan.line is None else self.plan.line.risk

    @cached_property
    def _residue(self) -> tuple[Intervals, Intervals]:
        """The range of one residue, and its mean."""
        points = Intervals.exactly(self.plan.places) * self.plan.spacing
        by_cell = self.steps - points
        mean = self.mean - (points * self.masses).sum()
        return Intervals(by_cell.low.min(), by_cell.high.max()), mean

    def residues(self, counts: Floats | float) -> Intervals:
        """The sum of the first so many residues."""
        each, mean = self._residue
        if (line := self.plan.line) is None:
            return each * counts
        # Hoeffding's lemma: a centred step of range 1 has the cumulant tilt^2 / 8, on each side.
        height = line.height(Intervals.exactly(line.tilt).square() / 8, counts)
        band = ((Intervals.exactly(each.high) - each.low) * height).high
        centre = mean * counts
        return (each * counts).intersected(Intervals((centre - band).low, (centre + band).high))

    def barriers(self, curve: Intervals, counts: Floats) -> tuple[Floats, Floats]:
        """The sum of the steps is below the curve if the sum of the places is below the first of
        these, and only if it is below the second. An end that is not known is infinite.
        """
        places = (curve - self.residues(counts)) / self.plan.spacing
        return np.fmax(places.low, -np.inf), np.fmin(places.high, np.inf)
