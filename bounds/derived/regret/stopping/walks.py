"""The law of the time at which a sum on a lattice first falls below a barrier.

The masses are floats. docs/regret-proofs.md bounds their rounding, and what is let go at the ends.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from bounds.derived.regret.stopping import kernels
from bounds.derived.regret.stopping.lattice import CHANCE_ERROR, Integers, Lattice
from bounds.derived.regret.stopping.survival import Survival, at_or_after, at_or_before
from kinf.arithmetic.array_types import Floats
from kinf.arithmetic.interval_arrays import EPSILON, Intervals

#: No walk is longer or wider than this, which bounds the memory.
MOST_STEPS = _MOST_SUMS = 1 << 22
#: More than all that underflow can lose.
_UNDERFLOW = 1e-280
_FAR = 2.0**60


@dataclass(frozen=True, eq=False)
class Start:
    """Where a walk begins: `masses[i]` is the chance of being alive at `time` with sum `base + i`.

    The masses are at most `error` too low or too high, in relative terms.
    """

    time: int = 0
    base: int = 0
    masses: Floats = field(default_factory=lambda: np.ones(1))
    error: float = 0.0
    #: The chance of having been stopped by then, and a bound on that of being unaccounted for.
    stopped: Intervals = field(default_factory=lambda: Intervals.exactly(0.0))
    lost: float = 0.0


@dataclass(frozen=True)
class Tolerance:
    """What a walk may let go of: a share of what it computes, and an absolute probability."""

    relative: float
    absolute: float


class Walk:
    """One sum, which is stopped after n steps if it is below `barrier[n - 1]`."""

    def __init__(
        self, lattice: Lattice, barrier: Floats, tolerance: Tolerance, start: Start | None = None
    ) -> None:
        self._start, steps = start or Start(), len(barrier)
        self._floor = tolerance.absolute / (4 * steps)
        # The bound on what is set free needs this share, times the steps, below 1/4.
        self._top_share = min(tolerance.relative, 3.9) / (16 * steps)
        self._offsets, self._chances, self._left_out = lattice.steps(self._floor / 1024)
        self._barrier = np.r_[0, np.ceil(barrier.clip(-_FAR, _FAR))].astype(np.int64)

        reach, size = int(lattice.places.max()), len(self._start.masses)
        room = size + 64 * reach + int(40 * lattice.spread * math.sqrt(steps)) + 64
        self._masses, self._spare = np.zeros((2, max(size, min(room, _MOST_SUMS))))
        self._masses[:size] = self._start.masses
        self._window = np.array([self._start.time, self._start.base, size], np.int64)
        self._totals = np.zeros(4)
        # Each step rounds a product and a sum for each place; then come the totals.
        each_step = CHANCE_ERROR + EPSILON * (len(self._offsets) + 2)
        self._error = 2 * (steps * each_step + EPSILON * len(self._masses) + self._start.error)

    def advance(self, marks: Floats) -> Survival:
        """Walk on to each of these counts. Nothing is said of those that the walk cannot reach."""
        record = np.zeros((len(marks), 4))
        reached = 0
        if len(self._offsets):
            reached = kernels.walk(
                self._masses,
                self._spare,
                self._window,
                self._offsets,
                self._chances,
                self._barrier,
                marks.astype(np.int64),
                record,
                self._floor,
                self._top_share,
            )
        record += self._totals
        self._totals = record[-1] * (np.arange(4) != kernels.ALIVE)
        stopped, alive, lost, set_free = (
            Intervals.exactly(column).widened(self._error, _UNDERFLOW) for column in record.T
        )
        unknown = lost + self._start.lost + Intervals.exactly(marks) * self._left_out
        stopped = stopped + self._start.stopped
        known = np.arange(len(marks)) < reached
        anything = Intervals(np.zeros(1), np.ones(1))
        return Survival(
            Intervals(stopped.low, ((stopped + unknown) * self.inflation).high).where(
                known, anything
            ),
            Intervals(alive.low, (alive + set_free + unknown).high).where(known, anything),
        )

    def to_its_end(self, times: Floats) -> Survival:
        """The law of the time at which the walk is stopped. Past the barrier, nothing stops it."""
        last = float(len(self._barrier) - 1)
        marks = np.append(times[(times >= self._start.time) & (times < last)], last)
        return resampled(self.advance(marks), marks, times)

    @property
    def is_at_its_end(self) -> bool:
        """Whether it has made every step. It ends early if it runs out of mass, or of memory."""
        return bool(self._window[0] == len(self._barrier) - 1)

    @property
    def inflation(self) -> float:
        """The factor that covers the sums set free: as the highest, they are the safest."""
        return 1 + 4 * self._top_share * len(self._barrier)

    def sums(self) -> tuple[Integers, Intervals]:
        """The sums that are alive now, and their probabilities."""
        _, base, size = self._window
        masses = Intervals.exactly(self._masses[:size]).widened(self._error, _UNDERFLOW)
        return base + np.arange(size), masses


def resampled(found: Survival, marks: Floats, times: Floats) -> Survival:
    """From some counts to others, for a time that is either at most the last mark or infinite."""
    stopped, alive = found.stopped, found.alive
    return Survival(
        Intervals(
            at_or_before(marks, stopped.low, times, 0.0),
            at_or_after(marks, stopped.high, times, stopped.high[-1]),
        ),
        Intervals(
            at_or_after(marks, alive.low, times, alive.low[-1]),
            at_or_before(marks, alive.high, times, 1.0),
        ),
    )


def no_later_than(other: Survival, risk: float) -> Survival:
    """What follows for a time that is at most the other one, but for an event of this risk."""
    nothing = Survival.unknown(len(other.alive.low))
    return Survival(
        nothing.stopped.at_least((other.stopped - risk).low),
        nothing.alive.at_most((other.alive + risk).high),
    )


def no_earlier_than(other: Survival, risk: float) -> Survival:
    """What follows for a time that is at least the other one, but for an event of this risk."""
    nothing = Survival.unknown(len(other.alive.low))
    return Survival(
        nothing.stopped.at_most((other.stopped + risk).high),
        nothing.alive.at_least((other.alive - risk).low),
    )
