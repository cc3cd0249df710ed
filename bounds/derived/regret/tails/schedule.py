"""An index as a function of the arm's pulls alone, once the clock is fixed."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from flint import arb, fmpq

from kinf.arithmetic.array_types import Floats
from kinf.arithmetic.interval_arrays import Intervals, Operand
from kinf.arithmetic.precision import working_precision
from kinf.bandit.policies.policy import Policy
from kinf.caching import cached_property

#: From here on, not every integer is a float.
_LAST_EXACT = 2.0**53


@dataclass(frozen=True)
class Schedule:
    """The index with the exploration of time `clock`, in KL mode up to `kl_pulls` pulls.

    It grows with `clock`, and falls as `kl_pulls` grows.
    """

    clock: int
    arms: int
    uses_phi: bool
    kl_pulls: int

    @staticmethod
    def at(policy: Policy, arms: int, time: int) -> Schedule:
        """The index at a time, or at every time if that is the policy's known horizon."""
        return Schedule.lowest(policy, arms, time, time)

    @staticmethod
    def lowest(policy: Policy, arms: int, first: int, last: int) -> Schedule:
        """An index that is at most an anytime policy's, at every time from `first` to `last`."""
        # Past t / K pulls the radius is 0, and the mode makes no difference.
        threshold = min(policy.kl_pulls(last, arms), last // arms)
        return Schedule(first, arms, policy.uses_phi, threshold)

    @cached_property
    def log_ratio(self) -> Intervals:
        """ln(clock / K)."""
        with working_precision(80):
            return Intervals.of(arb(fmpq(self.clock, self.arms)).log())

    @cached_property
    def last_in_kl(self) -> float:
        """The largest float that is a count in KL mode."""
        return float_below(self.kl_pulls)

    @cached_property
    def last_explored(self) -> float:
        """The largest float that is a count of at most clock / K. Beyond it, the radius is 0."""
        return float_below(self.clock // self.arms)

    @cached_property
    def block_ratio(self) -> float:
        """A guess at the best ratio between blocks of counts that each get one straight line.

        Longer blocks are fewer, but each loses a share of an exponent that is near ln(clock / K).
        """
        return min(3.0, math.exp(math.sqrt(20 / max(float(self.log_ratio.middle), 1))))

    def block_ends(self, last: float, ratio: float) -> Floats:
        """Blocks of counts up to `last`. None spans the threshold, or `last_explored`."""
        breaks = np.minimum([self.last_in_kl, self.last_explored], last)
        ends = np.union1d(spaced_counts(last, ratio), breaks)
        return ends[ends > 0]

    def exploration(self, pulls: Operand) -> Intervals:
        """The pulls times the radius. It falls as they grow."""
        return exploration(self.log_ratio, pulls, self.uses_phi)

    def bonus(self, pulls: Operand) -> Intervals:
        """What the MOSS index adds to the mean."""
        return bonus(self.log_ratio, pulls, self.uses_phi)


def bonus(log_ratio: Intervals, pulls: Operand, uses_phi: bool) -> Intervals:
    """The MOSS bonus, given ln(clock / K)."""
    return (exploration(log_ratio, pulls, uses_phi) / pulls / 2).sqrt()


def exploration(log_ratio: Intervals, pulls: Operand, uses_phi: bool) -> Intervals:
    """ln+(ratio / pulls), or phi of it."""
    logarithm = (log_ratio - Intervals.exactly(pulls).log()).maximum(0.0)
    if not uses_phi:
        return logarithm
    square = logarithm.square()
    return (logarithm + (1 + square).log().at_most(square.high)).at_least(0.0)


def spaced_counts(last: float, ratio: float, first: float = 1.0) -> Floats:
    """Whole numbers from `first` to `last`, each about `ratio` times the one before, or 1 more."""
    steps = math.ceil(math.log(last / first) / math.log(ratio))
    counts = np.floor(first * ratio ** np.arange(steps)).clip(first, last)
    distinct: Floats = np.union1d(counts, [last])
    return distinct


def block_starts(ends: Floats) -> Floats:
    """The first count of each block, when these are their last. Huge blocks share an end."""
    before = np.append(0.0, ends[:-1])
    starts: Floats = np.where(before < _LAST_EXACT, before + 1, before)
    return starts


def float_above(count: int) -> float:
    """The least float that is at least a whole number."""
    return float(Intervals.of(count).high)


def float_below(count: int) -> float:
    """The greatest float that is at most a whole number."""
    return float(Intervals.of(count).low)
