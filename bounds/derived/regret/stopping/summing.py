"""The law of L where the sum of the rewards decides: in MOSS mode, or for a law with two atoms."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bounds.derived.regret.stopping.barriers import Crossing
from bounds.derived.regret.stopping.embedding import Embedding
from bounds.derived.regret.stopping.lattice import Lattice
from bounds.derived.regret.stopping.survival import Survival
from bounds.derived.regret.stopping.walks import (
    Start,
    Tolerance,
    Walk,
    no_earlier_than,
    no_later_than,
)
from kinf.arithmetic.array_types import Floats
from kinf.arithmetic.interval_arrays import Intervals


@dataclass(frozen=True, eq=False)
class Summing:
    """A walk of so many steps, which an embedding may carry on. After that, nothing stops it."""

    crossing: Crossing
    lattice: Lattice
    steps: int
    tolerance: Tolerance
    #: Where the lattice's residues should be bounded best, and at what risk on each side.
    scale: float
    risk: float
    embedding: Embedding | None

    def survival(self, times: Floats, start: Start | None = None) -> Survival:
        """The law of the first count at which the sum is below its curve."""
        counts = np.arange(1.0, self.steps + 1)
        curve = self.crossing.curve(self.steps)
        barrier = self.lattice.in_places(curve, self._residues(counts), counts)
        if not self.crossing.sum_decides:
            barrier = barrier.where(counts > self.crossing.schedule.last_in_kl, -np.inf)
        lower, upper = barrier.low, barrier.high

        # No sum of places is negative, so the two barriers may well be the same.
        late_walk = early_walk = Walk(self.lattice, lower, self.tolerance, start)
        late = early = late_walk.to_its_end(times)
        if (np.ceil(lower).clip(0) != np.ceil(upper).clip(0)).any():
            early_walk = Walk(self.lattice, upper, self.tolerance, start)
            early = early_walk.to_its_end(times)
        if self.embedding is not None:
            late = self._carried_on_late(self.embedding, late_walk, late, times)
            early = self._carried_on_early(self.embedding, early_walk, early, times)
        if late is early and self.risk == 0:
            return late
        return no_later_than(late, self.risk).intersected(no_earlier_than(early, self.risk))

    def _residues(self, counts: Floats) -> Intervals:
        return self.lattice.sum_of_residues(counts, self.scale, self.risk)

    def _centred_sums(self, walk: Walk) -> tuple[Intervals, Intervals]:
        places, masses = walk.sums()
        steps = np.array(float(self.steps))
        on_lattice = self.lattice.origin * steps + self.lattice.spacing * places.astype(float)
        return on_lattice + self._residues(steps), masses

    def _carried_on_late(
        self, embedding: Embedding, walk: Walk, found: Survival, times: Floats
    ) -> Survival:
        sums, masses = self._centred_sums(walk)
        if not walk.is_at_its_end or len(sums.low) == 0:
            return found
        more = np.fmax(embedding.surely_stopped(sums.high, np.fmax(masses.low, 0), times), 0)
        stopped = found.stopped.at_least((found.stopped + more).low)
        return Survival(stopped, found.alive.at_most((1 - stopped).high))

    def _carried_on_early(
        self, embedding: Embedding, walk: Walk, found: Survival, times: Floats
    ) -> Survival:
        sums, masses = self._centred_sums(walk)
        if not walk.is_at_its_end or len(sums.low) == 0:
            more = np.ones(len(times))
        else:
            more = embedding.maybe_stopped(sums.low, masses.high, times)
        stopped = found.stopped + Intervals.exactly(more) * walk.inflation
        return Survival.at_most(np.where(times > self.steps, stopped.high, found.stopped.high))
