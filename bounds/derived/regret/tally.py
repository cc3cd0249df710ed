"""From bounds on each arm's pulls to the regret, using that the pulls add up to the horizon."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from flint import arb

from kinf import Enclosure
from kinf.arithmetic.interval_arrays import Intervals
from kinf.arithmetic.precision import working_precision
from kinf.bandit.problem import Problem

_DIGITS = 6


@dataclass(frozen=True)
class Range:
    """Exact numbers between which a value lies. A ball would lose the smaller end of a wide one."""

    low: arb
    high: arb

    def intersected(self, low: arb, high: arb) -> Range:
        """An end that is NaN says nothing."""
        return Range(
            low.lower() if low > self.low else self.low,
            high.upper() if high < self.high else self.high,
        )

    @property
    def excess(self) -> float:
        """The upper end over the lower one, less 1."""
        if self.high <= self.low:
            return 0.0
        return float(self.high / self.low - 1) if self.low > 0 else float("inf")

    def enclosure(self) -> Enclosure:
        if not self.low <= self.high:
            raise ArithmeticError("two proved bounds contradict each other; please report this")
        return Enclosure(self.low, self.high, _DIGITS)


class Tally:
    """The best bounds so far on E N_a(T), for an arm of each group of equal arms."""

    def __init__(self, problem: Problem, horizon: int, *, is_symmetric: bool) -> None:
        """If ties are broken at random, equal arms have equal pulls: the tally is symmetric."""
        self._horizon, self._is_symmetric = horizon, is_symmetric
        self._bits = 128 + horizon.bit_length()
        self._copies = [len(group) for group in problem.alike.values()]
        with working_precision(self._bits):
            self.gaps = [arb(problem.gap_value(first)) for first in problem.alike]
        self.pulls = [Range(arb(1), arb(horizon - problem.arms + 1))] * len(self.gaps)

    def narrow(self, group: int, pulls: Intervals) -> None:
        with working_precision(self._bits):
            ends = arb(float(pulls.low)), arb(float(pulls.high))
            self.pulls[group] = self.pulls[group].intersected(*ends)

    def leave(self, group: int, most: float) -> None:
        """All the other arms get at most so many pulls. The group must have one arm."""
        with working_precision(self._bits):
            self.pulls[group] = self.pulls[group].intersected(self._horizon - arb(most), arb.nan())

    def balance(self) -> None:
        """Each arm gets what the others leave."""
        with working_precision(self._bits):
            counted = list(zip(self._copies, self.pulls, strict=True))
            most_left = self._horizon - sum(copies * each.low for copies, each in counted)
            least_left = self._horizon - sum(copies * each.high for copies, each in counted)
            for group, (copies, each) in enumerate(counted):
                sharing = copies if self._is_symmetric else 1
                self.pulls[group] = each.intersected(
                    each.high + least_left / sharing, each.low + most_left / sharing
                )

    def meets(self, rtol: float) -> bool:
        """Whether every upper end is within this share of its lower end."""
        return all(each.excess <= rtol for each in self.pulls)

    def regret(self) -> Range:
        """For any price c, the regret is c T plus the sum of (gap - c) times the pulls."""
        with working_precision(self._bits):
            found = Range(arb(0), arb.pos_inf())
            for price in (arb(0), *self._prices()):
                low = high = price * self._horizon
                for gap, copies, each in zip(self.gaps, self._copies, self.pulls, strict=True):
                    ends = [(gap - price) * copies * end for end in (each.low, each.high)]
                    low, high = low + ends[0].min(ends[1]), high + ends[0].max(ends[1])
                found = found.intersected(low, high)
            return found

    def _prices(self) -> list[arb]:
        """The gaps at which the spare pulls run out, going up and going down: the best prices."""
        order = np.argsort([float(gap) for gap in self.gaps]).tolist()
        counted = list(zip(self._copies, self.pulls, strict=True))
        prices = []
        for groups in (order, order[::-1]):
            spare = self._horizon - sum(copies * each.low for copies, each in counted)
            for group in groups:
                copies, each = counted[group]
                spare -= copies * (each.high - each.low)
                if not spare > 0:
                    prices.append(self.gaps[group].mid())
                    break
        return prices
