"""The form in which the closed-form upper bounds on an arm's pulls are given."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from kinf.arithmetic.array_types import Floats
from kinf.arithmetic.interval_arrays import Intervals, quietly


@dataclass(frozen=True, eq=False)
class UpperBounds:
    """Each entry bounds E N_a(T) by 1 + best_too_low + arm_too_high.

    There is one for each level alone, at these depths below the best mean. The last uses them all.
    """

    depths: Floats
    best_too_low: Floats
    arm_too_high: Floats

    @property
    @quietly
    def totals(self) -> Floats:
        return np.fmin((1 + Intervals.exactly(self.best_too_low) + self.arm_too_high).high, np.inf)
