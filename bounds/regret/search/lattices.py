"""Choosing a lattice for a walk, and guessing what a walk on it costs."""

from __future__ import annotations

import math
from bisect import bisect
from dataclasses import dataclass
from functools import reduce

import numpy as np
from flint import fmpq

from bounds.regret.proofs.cells import Cells
from bounds.regret.proofs.lattice import LONGEST_STEP, LatticePlan
from bounds.regret.proofs.plans import VilleLine
from kinf.arithmetic.array_types import Floats, Integers
from kinf.caching import cached_property

_LONGEST, _LEAST_SPACING = LONGEST_STEP // 2, 1e-150


@dataclass(frozen=True, eq=False)
class Fit:
    """A lattice for steps with these probabilities. It is exact if only rounding is left over."""

    spacing: float
    places: Integers
    masses: Floats
    is_exact: bool

    @cached_property
    def spread(self) -> float:
        """The standard deviation of the place."""
        return _spread(self.places, self.masses)

    @cached_property
    def _distinct(self) -> Integers:
        return np.unique(self.places)

    def cost(self, steps: float) -> float:
        """The multiplications that a walk of so many steps takes."""
        width = 7 * self.spread * math.sqrt(steps) + int(self._distinct[-1])
        return steps * (width * len(self._distinct) + 200)

    def affordable_steps(self, work: float) -> int:
        """The longest walk that this much work buys."""
        return max(bisect(range(1 << 30), work, key=self.cost) - 1, 1)

    def plan(self, risk: float = 0.0, steps: float = 1.0) -> LatticePlan:
        """With a risk, the residues are held by a line that is tightest after so many steps."""
        if self.is_exact or not 0 < risk < 1:
            return LatticePlan(self.spacing, self.places)
        exponent = -math.log(risk)
        line = VilleLine(math.sqrt(8 * exponent / steps), exponent)
        return LatticePlan(self.spacing, self.places, line)


COIN = Fit(1.0, np.arange(2), np.full(2, 0.5), is_exact=True)


def exact_fit(cells: Cells) -> Fit | None:
    """The lattice that the atoms lie on, if there is a short one."""
    if len(cells.atoms) < 2:
        return None
    heights = [atom - cells.atoms[0] for atom in cells.atoms]
    spacing = reduce(_common_measure, heights)
    if heights[-1] > _LONGEST * spacing or float(spacing) < _LEAST_SPACING:
        return None
    places = np.array([int(height / spacing) for height in heights])
    return Fit(float(spacing), places, cells.masses.middle, is_exact=True)


def rounded_fit(steps: Floats, masses: Floats, spacing: float) -> Fit:
    """A lattice of about this spacing. Among a few near it, the one that fits best is taken."""
    spacing = max(spacing, float(np.ptp(steps)) / _LONGEST, _LEAST_SPACING)
    candidates = spacing * np.geomspace(1, 1.5, 400 if len(masses) <= 16 else 1)
    scaled = (steps - steps.min()) / candidates[:, None]
    best = (np.ptp(scaled - np.rint(scaled), axis=1) * candidates).argmin()
    places = np.rint(scaled[best]).astype(np.int64)
    return Fit(float(candidates[best]), places, masses, is_exact=False)


def affordable_fit(steps: Floats, masses: Floats, length: float, work: float) -> Fit:
    """The finest lattice on which this much work walks so far, but never a useless one."""
    spacing = _spread(steps, masses) / 2
    fit = rounded_fit(steps, masses, spacing)
    for _ in range(20):
        spacing /= 1.5
        finer = rounded_fit(steps, masses, spacing)
        if finer.cost(length) > work:
            break
        fit = finer
    return fit


def _spread(values: Floats | Integers, masses: Floats) -> float:
    return math.sqrt(masses @ (values - masses @ values) ** 2)


def _common_measure(first: fmpq, second: fmpq) -> fmpq:
    return fmpq((first.p * second.q).gcd(second.p * first.q), first.q * second.q)
