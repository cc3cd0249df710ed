"""A random step as a point of a lattice, plus a small residue."""

from __future__ import annotations

import math
from bisect import bisect
from dataclasses import dataclass
from functools import reduce

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from bounds.derived.regret.tails.cells import Cells
from kinf.arithmetic.array_types import Floats
from kinf.arithmetic.interval_arrays import Intervals, Operand
from kinf.caching import cached_property

Integers = NDArray[np.int64]

#: Each probability that a walk uses is at most this much too low, in relative terms.
CHANCE_ERROR = 2.0**-38
_LONGEST = 1 << 14


@dataclass(frozen=True, eq=False)
class Lattice:
    """In cell i, the step is `origin + spacing * places[i]`, plus a residue."""

    origin: Intervals
    spacing: Intervals
    places: Integers
    masses: Intervals
    #: Every residue, and their expectation; None if they are all 0.
    residues: tuple[Intervals, Intervals] | None
    #: A guess at the standard deviation of the place.
    spread: float

    @cached_property
    def _distinct(self) -> tuple[Integers, Integers]:
        """The distinct places, and which of them each cell has."""
        return np.unique(self.places, return_inverse=True)

    def steps(self, negligible: float) -> tuple[Integers, Floats, float]:
        """Distinct places, their probabilities, and a bound on that of the places left out."""
        places, cell = self._distinct
        sums = (
            np.bincount(cell, ends).astype(float) for ends in (self.masses.low, self.masses.high)
        )
        chances = Intervals(*sums).widened(2.0**-52 * np.bincount(cell).max())
        kept = (chances.high < chances.low * (1 + CHANCE_ERROR / 2)) & (chances.low > negligible)
        left_out = 0.0 if kept.all() else float(chances[~kept].sum().high)
        return places[kept], chances.low[kept], left_out

    def cost(self, steps: float) -> float:
        """A guess at the multiplications that a walk of so many steps takes."""
        places = self._distinct[0]
        width = 7 * self.spread * math.sqrt(steps) + int(places[-1])
        return steps * (width * len(places) + 200)

    def affordable_steps(self, work: float) -> int:
        """The longest walk that this much work buys."""
        return max(bisect(range(1 << 30), work, key=self.cost) - 1, 1)

    def sum_of_residues(self, counts: Floats, scale: float, risk: float) -> Intervals:
        """The sum of the first so many residues.

        With a positive risk, each end fails with at most that probability, for all counts together.
        The brackets are then narrowest around `scale` steps.
        """
        if self.residues is None:
            return Intervals.exactly(0.0)
        each, mean = self.residues
        if risk == 0:
            return each * counts
        # Ville's inequality, for the line that touches Hoeffding's bound at that scale.
        width, root = Intervals.exactly(each.high) - each.low, Intervals.exactly(math.sqrt(scale))
        band = width * (-Intervals.exactly(risk).log() / 8).sqrt() * (root + counts / root)
        return (each * counts).intersected(mean * counts + Intervals(-band.high, band.high))

    def in_places(self, curve: Intervals, residues: Operand, counts: Operand) -> Intervals:
        """Where the sum of so many places is when the sum of the steps is on the curve.

        An end that is unknown, as when the spacing underflows, is infinite and never NaN.
        """
        places = (curve - residues - self.origin * counts) / self.spacing
        return places.at_least(-np.inf).at_most(np.inf)


def exact_lattice(cells: Cells) -> Lattice | None:
    """The lattice that the deviations from the mean lie on, if there is a short one."""
    if cells.atoms is None:
        return None
    heights = [atom - cells.atoms[0] for atom in cells.atoms]
    spacing = reduce(_common_measure, heights)
    if heights[-1] > _LONGEST * spacing:
        return None
    places = np.array([int(height / spacing) for height in heights])
    spread = _spread(places, cells.masses)
    return Lattice(cells.deviations[0], Intervals.of(spacing), places, cells.masses, None, spread)


def rounded_lattice(
    steps: Intervals, masses: Intervals, mean: Intervals, spacing: float
) -> Lattice:
    """A lattice of about this spacing. Among a few near it, the one that fits best is taken."""
    origin, span = float(steps.middle.min()), float(np.ptp(steps.middle))
    spacing = max(spacing, span / _LONGEST, 1e-150)
    candidates = spacing * np.geomspace(1, 1.5, 400 if len(masses.low) <= 16 else 1)
    scaled = (steps.middle - origin) / candidates[:, None]
    best = (np.ptp(scaled - np.rint(scaled), axis=1) * candidates).argmin()
    places, chosen = np.rint(scaled[best]).astype(np.int64), Intervals.exactly(candidates[best])

    points = origin + chosen * places.astype(float)
    residues = steps - points
    each = Intervals(residues.low.min(), residues.high.max())
    average = (mean - (points * masses).sum()).intersected(each)
    spread = _spread(places, masses)
    return Lattice(Intervals.exactly(origin), chosen, places, masses, (each, average), spread)


def affordable_lattice(
    steps: Intervals, masses: Intervals, mean: Intervals, length: float, work: float
) -> Lattice:
    """The finest lattice on which this much work walks so far, but never a useless one."""
    deviation = _spread(steps.middle, masses)
    spacing = deviation / 2
    lattice = rounded_lattice(steps, masses, mean, spacing)
    for _ in range(20):
        spacing /= 1.5
        finer = rounded_lattice(steps, masses, mean, spacing)
        if finer.cost(length) > work:
            break
        lattice = finer
    return lattice


def _spread(values: Floats | Integers, masses: Intervals) -> float:
    return math.sqrt(masses.middle @ (values - masses.middle @ values) ** 2)


def _common_measure(first: fmpq, second: fmpq) -> fmpq:
    return fmpq((first.p * second.q).gcd(second.p * first.q), first.q * second.q)
