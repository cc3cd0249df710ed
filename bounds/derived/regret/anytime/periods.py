"""Time in blocks, and what an anytime policy's index can be within each."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from bounds.derived.regret.tails.schedule import Schedule, bonus, float_above
from kinf.arithmetic.array_types import Floats
from kinf.arithmetic.interval_arrays import Intervals
from kinf.bandit.policies.policy import Policy
from kinf.caching import cached_property

Mask = NDArray[np.bool_]


def time_blocks(
    arms: int, horizon: int, octave: float, short_ratio: float, long_ratio: float
) -> list[tuple[int, int]]:
    """The times from K to T - 1. Blocks are short while a gap of this size is being resolved."""
    blocks, first = [], arms
    while first < horizon:
        is_resolving = 0.1 < first * octave**2 < 300 * arms
        last = int(first * (short_ratio if is_resolving else long_ratio))
        blocks.append((first, min(last, horizon - 1)))
        first = last + 1
    return blocks


@dataclass(frozen=True, eq=False)
class Periods:
    """The first and last time of each block. Tables have a row for each of an arm's `counts`."""

    policy: Policy
    arms: int
    blocks: list[tuple[int, int]]
    counts: Floats

    def __len__(self) -> int:
        return len(self.blocks)

    @cached_property
    def largest_bonuses(self) -> Floats:
        """The arm's largest MOSS bonus in each block."""
        return self._bonuses([last for _, last in self.blocks], self.counts).high

    def least_bonuses(self, counts: Floats) -> Floats:
        """The least MOSS bonus in each block, at other counts."""
        return self._bonuses([first for first, _ in self.blocks], counts).low

    def _bonuses(self, times: list[int], counts: Floats) -> Intervals:
        log_ratios = Intervals.of_all(fmpq(time, self.arms) for time in times).log()
        return bonus(log_ratios, counts[:, None], self.policy.uses_phi)

    @cached_property
    def spare_pulls(self) -> Floats:
        """By block, the most pulls that two arms can have together."""
        return np.array([float_above(last - self.arms + 2) for _, last in self.blocks])

    @cached_property
    def first_thresholds(self) -> Floats:
        """By block, the counts up to which an arm is in KL mode throughout."""
        return self._thresholds([first for first, _ in self.blocks])

    def _thresholds(self, times: list[int]) -> Floats:
        return np.array([Schedule.at(self.policy, self.arms, time).last_in_kl for time in times])

    @cached_property
    def is_possible(self) -> Mask:
        """Whether the arm can have that many pulls in the block."""
        return self.counts[:, None] + 1 <= self.spare_pulls

    @cached_property
    def may_be_in_moss(self) -> Mask:
        return self.is_possible & (self.counts[:, None] > self.first_thresholds)

    @cached_property
    def may_be_in_kl(self) -> Mask:
        thresholds = self._thresholds([last for _, last in self.blocks])
        return self.is_possible & (self.counts[:, None] <= thresholds)
