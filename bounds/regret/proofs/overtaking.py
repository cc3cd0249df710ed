"""Under an anytime policy: the chance that the best arm is ever overtaken by another (Lemma 13).

The other arm has n pulls and an empirical mean below mu* + y. Tables have a row for each n of a
grid, and a column for each y. They do not depend on that arm's law, so many arms can share them.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bounds.regret.proofs.index_tails import IndexTails, Rewards, chances_of
from bounds.regret.proofs.plans import (
    FrozenFields,
    frozen,
    require,
    require_counts,
    require_increasing,
)
from bounds.regret.proofs.schedule import Schedule, bonus, float_above
from bounds.regret.proofs.step_functions import block_starts, least_from_here_on
from kinf.arithmetic.array_types import Floats, Mask
from kinf.arithmetic.interval_arrays import Intervals, down
from kinf.bandit.policies.policy import Policy
from kinf.caching import cached_property


@dataclass(frozen=True, eq=False)
class OvertakingPlan(FrozenFields):
    #: The grids of n, of y, and of levels, as depths below the best mean.
    counts: Floats
    means: Floats
    depths: Floats
    #: The first time of each epoch. Short ones cost nothing, but each long one adds a chance.
    short_epochs: Sequence[int]
    long_epochs: Sequence[int]
    #: The last counts of the blocks of the best arm's pulls, and how many blocks share a line.
    block_ends: Floats
    blocks_in_a_line: int

    def __post_init__(self) -> None:
        super().__post_init__()
        require_counts(self.counts)
        require_counts(self.block_ends)
        require_increasing(self.means, "means")
        require_increasing(-self.depths, "levels")
        require(self.counts[0] == 1 and self.blocks_in_a_line >= 1, "counts from 1")


class Epochs:
    """The times from K to T - 1 in blocks. Tables are by the other arm's count, and by epoch."""

    def __init__(
        self, policy: Policy, arms: int, horizon: int, firsts: Sequence[int], counts: Floats
    ) -> None:
        lasts = [time - 1 for time in (*firsts[1:], horizon)]
        self.spans = list(zip(firsts, lasts, strict=True))
        require(firsts[0] == arms and all(a <= b for a, b in self.spans), "epochs from K to T - 1")
        self.at_first = [Schedule.at(policy, arms, time) for time in firsts]
        at_last = [Schedule.at(policy, arms, time) for time in lasts]
        self.largest_bonuses = _bonuses(at_last, counts).high
        #: By epoch, the most pulls that two arms can have together.
        self.most_pulls = np.array([float_above(last - arms + 2) for last in lasts])
        self.is_possible: Mask = counts[:, None] + 1 <= self.most_pulls
        in_kl_throughout = counts[:, None] <= [each.last_in_kl for each in self.at_first]
        in_kl_at_last = counts[:, None] <= [each.last_in_kl for each in at_last]
        self.may_be_in_moss: Mask = self.is_possible & ~in_kl_throughout
        self.may_be_in_kl: Mask = self.is_possible & in_kl_at_last


def _bonuses(schedules: list[Schedule], counts: Floats) -> Intervals:
    """By count and schedule."""
    log_ratios = Intervals.stacked([schedule.log_ratio for schedule in schedules])
    return bonus(log_ratios, counts[:, None], schedules[0].uses_phi)


class Overtaking:
    """The tables for one best arm."""

    def __init__(
        self, policy: Policy, arms: int, horizon: int, best: Rewards, plan: OvertakingPlan
    ) -> None:
        require(not policy.needs_horizon, "an anytime policy")
        self._policy, self._arms, self._horizon = policy, arms, horizon
        self._best, self._plan = best, plan
        self._short = Epochs(policy, arms, horizon, plan.short_epochs, plan.counts)
        self._long = Epochs(policy, arms, horizon, plan.long_epochs, plan.counts)
        self._tails = IndexTails(best, -Intervals.exactly(plan.depths))

    @property
    def last_bonuses(self) -> Floats:
        """By n, the other arm's bonus at time T - 1, which is its largest."""
        return self._long.largest_bonuses[:, -1]

    @cached_property
    def rounds_too_low(self) -> Floats:
        """By level, the expected number of rounds in which the best arm's index is below it."""
        lengths = Intervals.of_all(last - first + 1 for first, last in self._long.spans)
        return (lengths * self._too_low_in_any_mode.T).sum().high

    @cached_property
    def too_low_while_in_kl(self) -> Floats:
        """By n and level: the chance of an index below it while the other arm is in KL mode."""
        sums = np.einsum("ne,el->nl", self._long.may_be_in_kl, self._too_low_in_any_mode)
        return Intervals.rounded(sums, len(self._long.spans)).at_most(1.0).high

    @cached_property
    def at_any_time(self) -> Floats:
        """By n and y: the chance of being overtaken by the other arm's MOSS index."""
        return self._overtaken(self._short.is_possible, self._long.is_possible)

    @cached_property
    def while_in_moss(self) -> Floats:
        """The same, only at the times at which the other arm is in MOSS mode."""
        return self._overtaken(self._short.may_be_in_moss, self._long.may_be_in_moss)

    @cached_property
    def _too_low_in_any_mode(self) -> Floats:
        return self._too_low(kl_only=False)

    @cached_property
    def _too_low_in_kl_mode(self) -> Floats:
        return self._too_low(kl_only=True)

    def _too_low(self, *, kl_only: bool) -> Floats:
        """By long epoch and level, the chance that the best arm's index is ever below it."""
        logarithms = []
        for first, last in self._long.spans:
            lowest = Schedule.lowest(self._policy, self._arms, first, last)
            logarithms.append(self._tails.ever_below(lowest, lowest.threshold if kl_only else last))
        return least_from_here_on(chances_of(np.array(logarithms)), axis=1)

    def _overtaken(self, short_epochs: Mask, long_epochs: Mask) -> Floats:
        """The best arm is overtaken in MOSS mode, or in KL mode in one of the long epochs."""
        total = self._overtaken_in_moss_mode(short_epochs)
        if not self._policy.is_moss:
            for epoch, rows in enumerate(long_epochs.T):
                bonuses = self._long.largest_bonuses[rows, epoch, None]
                indices = (Intervals.exactly(self._plan.means) + bonuses).high
                next_level = (-self._plan.depths).searchsorted(indices)
                total[rows] += np.append(self._too_low_in_kl_mode[epoch], 1.0)[next_level]
        return Intervals.rounded(total, len(self._long.spans)).at_most(1.0).high

    def _overtaken_in_moss_mode(self, epochs: Mask) -> Floats:
        """After some m pulls, the best arm's losses must reach m (margin - y)."""
        plan, lower = self._plan, self._best.lower
        ends, starts, means = plan.block_ends, block_starts(plan.block_ends), plan.means
        margins = self._margins(epochs, starts)
        later_margins = least_from_here_on(margins, axis=1)

        earlier, best = np.zeros((len(plan.counts), len(means))), np.ones(1)
        for block in range(0, len(ends), plan.blocks_in_a_line):
            # Either one line through the origin covers all the counts from here on...
            deviations = Intervals.exactly(later_margins[:, block, None]) - means
            best = np.minimum(
                best, earlier + chances_of(lower.mean_reaches(deviations, starts[block]))
            )
            # ... or the next few blocks get a line of their own.
            span = slice(block, block + plan.blocks_in_a_line)
            first, last = starts[span][:1], ends[span][-1:]
            start, end = self._line_below(starts[span], ends[span], margins[:, span])
            start, end = (
                start - Intervals.exactly(means) * first,
                end - Intervals.exactly(means) * last,
            )
            earlier += chances_of(lower.sum_reaches(first, last, start, end))
        return Intervals.rounded(best, len(ends) + 1).high

    def _margins(self, epochs: Mask, starts: Floats) -> Floats:
        """By n and block of m: the least, over time, of the best arm's bonus less the other's."""
        short = self._short
        # The last block stands for all the later counts too.
        ends = np.append(self._plan.block_ends[:-1], float_above(self._horizon))
        least_bonuses = _bonuses(short.at_first, ends).low
        together = self._plan.counts[:, None] + starts
        # Where no epoch is possible, any margin is true. No mean is 3 from another.
        margins = np.full(together.shape, 3.0)
        for epoch, schedule in enumerate(short.at_first):
            is_possible = epochs[:, epoch, None] & (together <= short.most_pulls[epoch])
            may_be_in_moss = ends > schedule.last_in_kl
            difference = least_bonuses[:, epoch] - short.largest_bonuses[:, epoch, None]
            np.minimum(margins, difference, out=margins, where=is_possible & may_be_in_moss)
        return down(margins)

    def _line_below(
        self, starts: Floats, ends: Floats, margins: Floats
    ) -> tuple[Intervals, Intervals]:
        """By row, the two ends of a line that is below m * margin on all these blocks."""
        slopes = Intervals.exactly(
            self._best.guide.slopes(*frozen((starts, ends, margins)))[:, None]
        )
        # On a block both are straight, so it is enough to be below at its two ends.
        at_starts, at_ends = (((margins - slopes) * counts).low for counts in (starts, ends))
        intercepts = np.minimum(at_starts, at_ends).min(axis=1, keepdims=True)
        return slopes * starts[0] + intercepts, slopes * ends[-1] + intercepts
