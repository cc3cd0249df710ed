"""The KL mode of any law, by following the log wealth of one fixed lambda (Lemma 12).

No lambda does better than the best one, which bounds L from above. And the wealth of one lambda
nearly fixes that of the others, so the best one is seldom far ahead: that bounds L from below.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bounds.regret.proofs.curves import Crossing
from bounds.regret.proofs.lattice import Lattice, LatticePlan
from bounds.regret.proofs.plans import require, require_counts, require_positive
from bounds.regret.proofs.step_functions import block_starts
from bounds.regret.proofs.survival import Survival
from bounds.regret.proofs.walks import Trim, walk
from bounds.regret.proofs.wealth import LambdaGrid, growth
from kinf.arithmetic.array_types import Floats, Mask
from kinf.arithmetic.interval_arrays import Intervals


@dataclass(frozen=True, eq=False)
class RivalLines:
    """Ville's lines for W(other) - slope * W(ours), with a row for each centre of the grid."""

    grid: LambdaGrid
    slopes: Floats
    tilts: Floats
    exponent: float
    #: The lines hold until a reward falls outside these cells.
    is_usual: Mask
    #: The blocks of counts on which the curve is worked out.
    block_ends: Floats


@dataclass(frozen=True, eq=False)
class OneLambdaPlan:
    """Our lambda. The lattices are for minus its log growth: at its least, and at its most."""

    ours: float
    lattices: tuple[LatticePlan, LatticePlan]
    lines: RivalLines
    trim: Trim


def by_one_lambda(crossing: Crossing, plan: OneLambdaPlan, draws: int, times: Floats) -> Survival:
    """The law of L, if nothing stopped the arm after so many draws."""
    cells, counts = crossing.cells, np.arange(1.0, draws + 1)
    log_growth = growth(plan.ours, crossing.odds).log()

    def lattice_of(by_cell: Floats, lattice: LatticePlan) -> Lattice:
        """Walks are stopped from below, so they follow minus the wealth."""
        losses = -Intervals.exactly(by_cell)
        return Lattice(losses, cells.masses, cells.expectation(losses), lattice)

    # If our wealth is above the exploration even with the least growth, the arm is stopped.
    least = lattice_of(log_growth.low, plan.lattices[0])
    surely, _ = least.barriers(-crossing.schedule.exploration(counts), counts)
    late, _ = walk(least, np.append(-np.inf, surely), plan.trim, times)

    # If the arm is stopped, our wealth is above this curve, and more so with the most growth.
    curve, risk = wealth_when_stopped(crossing, log_growth, plan.lines, draws)
    most = lattice_of(log_growth.high, plan.lattices[1])
    _, maybe = most.barriers(-Intervals.exactly(curve), counts)
    early, _ = walk(most, np.append(-np.inf, maybe), plan.trim, times)
    return Survival.between(early, late, float((risk + most.risk).high), least.risk)


def wealth_when_stopped(
    crossing: Crossing, ours: Intervals, lines: RivalLines, draws: int
) -> tuple[Floats, Intervals]:
    """By count, what our log wealth is above if the arm is stopped; and the risk that it is not."""
    others, slopes, tilts, ends = lines.grid.centres, lines.slopes, lines.tilts, lines.block_ends
    require(slopes.shape == tilts.shape == (len(others), slopes.shape[-1]), "a row for each lambda")
    require_positive(slopes, "slopes")
    require_positive(tilts, "tilts")
    require_counts(ends)
    require(ends[-1] >= draws, "blocks up to the last draw")
    masses, usual = crossing.cells.masses, lines.is_usual
    require(usual.dtype == bool and usual.shape == masses.low.shape, "a flag for each cell")
    risk = Intervals.exactly(-lines.exponent).exp() * slopes.size + masses[~usual].sum() * draws

    # By other lambda, line and cell: one step of W(other) - slope * W(ours).
    theirs = growth(others[:, None, None], crossing.odds[usual]).log()
    steps = theirs - ours[usual] * slopes[..., None]
    cumulants = ((steps * tilts[..., None]).exp() * masses[usual]).sum().log()

    # By other lambda, line and block: that difference is below the line (Lemma 1).
    counts = Intervals(block_starts(ends), ends)
    heights = (cumulants[..., None] * counts + lines.exponent) / tilts[..., None]
    # If the arm is stopped, some other lambda has a wealth above this (Lemma 3).
    needed = crossing.schedule.exploration(counts) - counts * lines.grid.loss
    ours_above = ((needed - heights) / slopes[..., None]).low
    # Every line of that lambda holds, but we do not know which lambda it is.
    by_block = np.fmax.reduce(ours_above, axis=1, initial=-np.inf).min(axis=0)
    return by_block[ends.searchsorted(np.arange(1.0, draws + 1))], risk
