"""The upper tail of an empirical mean, from a walk that nothing stops."""

from __future__ import annotations

import numpy as np

from bounds.derived.regret.stopping.lattice import exact_lattice
from bounds.derived.regret.stopping.walks import MOST_STEPS, Tolerance, Walk
from bounds.derived.regret.tails.cells import FINE, cells_of
from kinf import Law
from kinf.arithmetic.array_types import Floats
from kinf.arithmetic.interval_arrays import Intervals

_TOLERANCE = Tolerance(relative=1e-5, absolute=1e-5)


def walked_tails(law: Law, counts: Floats, deviations: Intervals, work: float) -> Floats:
    """By count and deviation, bounds on P[the empirical mean is at least so far above the mean].

    They are 1 for a law that is on no lattice, and for counts that the work does not reach.
    """
    tails = np.ones((len(counts), len(deviations.low)))
    cells = cells_of(law, FINE)
    lattice = exact_lattice(cells) if len(cells) > 1 else None
    if lattice is None:
        return tails
    reached = counts[counts <= min(lattice.affordable_steps(work), MOST_STEPS)]
    if len(reached) == 0:
        return tails
    walk = Walk(lattice, np.full(int(reached[-1]), -np.inf), _TOLERANCE)
    for row, count in enumerate(reached):
        if walk.advance(np.array([count])).alive.low[0] <= 0:
            break
        sums, masses = walk.sums()
        needed = lattice.in_places(deviations * count, 0.0, count).low
        below = np.r_[0, masses.running_sum().low][sums.searchsorted(needed)]
        tails[row] = (1 - Intervals.exactly(below)).high
    return tails
