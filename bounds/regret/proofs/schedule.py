"""An index as a function of the arm's rewards alone, once the clock is fixed."""

from __future__ import annotations

from dataclasses import dataclass

from flint import arb, fmpq

from bounds.regret.proofs.plans import frozen
from kinf.arithmetic.interval_arrays import Intervals, Operand
from kinf.arithmetic.precision import working_precision
from kinf.bandit.policies.policy import Policy
from kinf.caching import cached_property


@dataclass(frozen=True)
class Schedule:
    """The index with the exploration of time `clock`, in KL mode up to `threshold` pulls.

    It grows with the clock, and falls as the threshold grows.
    """

    clock: int
    arms: int
    uses_phi: bool
    threshold: int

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
        return logarithm(fmpq(self.clock, self.arms))

    @cached_property
    def last_in_kl(self) -> float:
        """A count that is a float is in KL mode exactly when it is at most this."""
        return float_below(self.threshold)

    @cached_property
    def last_explored(self) -> float:
        """The same for being at most clock / K."""
        return float_below(self.clock // self.arms)

    def exploration(self, pulls: Operand) -> Intervals:
        """The pulls times the radius."""
        return _exploration(self.log_ratio, pulls, self.uses_phi)

    def bonus(self, pulls: Operand) -> Intervals:
        """What the MOSS index adds to the mean."""
        return bonus(self.log_ratio, pulls, self.uses_phi)


def _exploration(log_ratio: Intervals, pulls: Operand, uses_phi: bool) -> Intervals:
    """ln+(ratio / pulls), or the phi of (9) in place of ln+."""
    log_plus = (log_ratio - Intervals.exactly(pulls).log()).maximum(0.0)
    if not uses_phi:
        return log_plus
    square = log_plus.square()
    # ln(1 + s) <= s
    return (log_plus + (1 + square).log().at_most(square.high)).at_least(0.0)


def bonus(log_ratio: Intervals, pulls: Operand, uses_phi: bool) -> Intervals:
    """The MOSS bonus, given ln(clock / K). That may be an array, for several clocks at once."""
    return (_exploration(log_ratio, pulls, uses_phi) / pulls / 2).sqrt()


def logarithm(number: fmpq | int) -> Intervals:
    """That of an exact number, which may be beyond the range of floats."""
    with working_precision(80):
        return frozen(Intervals.of(arb(number).log()))


def float_above(count: int) -> float:
    """The least float that is at least a whole number."""
    return float(Intervals.of(count).high)


def float_below(count: int) -> float:
    """The greatest float that is at most a whole number."""
    return float(Intervals.of(count).low)
