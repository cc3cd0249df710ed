"""Under an anytime policy: the chance that the best arm is ever overtaken by another one.

The other arm has n pulls and the empirical mean mu* + y. Tables have a row for each n of a grid,
and a column for each y. They do not depend on that arm's law, so many arms can share them.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from bounds.derived.regret.anytime.periods import Mask, Periods, time_blocks
from bounds.derived.regret.ceilings import depths_for
from bounds.derived.regret.tails.index_tails import IndexTails, chances_of, probabilities, tails_of
from bounds.derived.regret.tails.schedule import (
    Schedule,
    block_starts,
    float_above,
    spaced_counts,
)
from kinf import Law
from kinf.arithmetic.array_types import Floats
from kinf.arithmetic.interval_arrays import Intervals, down
from kinf.bandit.policies.policy import Policy
from kinf.caching import cached_property

_MEANS = 96
#: One line of Ville's inequality serves this many consecutive pieces of the best arm's counts.
_PIECES, _PIECE_RATIO = 10, 1.11


@dataclass(frozen=True)
class Overtaking:
    """The tables for one best arm, and for the other arms whose gap is in one octave."""

    policy: Policy
    arms: int
    horizon: int
    law: Law
    octave: float

    @cached_property
    def counts(self) -> Floats:
        """The grid of n, from 1 to T - K."""
        spare = float_above(self.horizon - self.arms)
        start, stop = (min(spare, math.ceil(scale / self.octave**2)) for scale in (1e-3, 1e3))
        return np.union1d(spaced_counts(spare, 1.5), spaced_counts(float(stop), 1.05, float(start)))

    @cached_property
    def means(self) -> Floats:
        """The grid of y."""
        return np.linspace(-1.5 * self.octave, 0, _MEANS + 1)

    @cached_property
    def depths(self) -> Floats:
        """A grid of levels, as distances below the best mean."""
        return depths_for(self.octave)[::2]

    @cached_property
    def periods(self) -> Periods:
        """Short blocks of time, for the best arm in MOSS mode. Their number costs nothing."""
        return self._periods(1.2, max(2.0, self.horizon ** (1 / 100)))

    @cached_property
    def eras(self) -> Periods:
        """Long blocks, for the bounds that add up a chance for each."""
        return self._periods(2.0, max(4.0, self.horizon ** (1 / 30)))

    def _periods(self, short_ratio: float, long_ratio: float) -> Periods:
        blocks = time_blocks(self.arms, self.horizon, self.octave, short_ratio, long_ratio)
        return Periods(self.policy, self.arms, blocks, self.counts)

    def _too_low(self, *, kl_only: bool) -> Floats:
        """By era and level, the chance that the best arm's index is below it at some time."""
        logarithms = []
        for first, last in self.eras.blocks:
            schedule = Schedule.lowest(self.policy, self.arms, first, last)
            most = schedule.kl_pulls if kl_only else last
            logarithms.append(self._tails.ever_below(schedule, most))
        chances = chances_of(np.array(logarithms))
        return np.minimum.accumulate(chances[:, ::-1], axis=1)[:, ::-1]

    @cached_property
    def _tails(self) -> IndexTails:
        return IndexTails(self.law, -Intervals.exactly(self.depths))

    @cached_property
    def _too_low_in_any_mode(self) -> Floats:
        return self._too_low(kl_only=False)

    @cached_property
    def _too_low_in_kl_mode(self) -> Floats:
        return self._too_low(kl_only=True)

    @cached_property
    def rounds_too_low(self) -> Floats:
        """By level, the expected number of rounds in which the best arm's index is below it."""
        lengths = Intervals.of_all(last - first + 1 for first, last in self.eras.blocks)
        return (lengths * self._too_low_in_any_mode.T).sum().high

    @cached_property
    def too_low_for_kl(self) -> Floats:
        """By n and level: the chance of an index below it while the other arm is in KL mode."""
        return probabilities(self.eras.may_be_in_kl @ self._too_low_in_any_mode, len(self.eras))

    @cached_property
    def at_any_time(self) -> Floats:
        """The chance of being overtaken by the other arm's MOSS index, for any lower y."""
        return self._overtaken(self.periods.is_possible, self.eras.is_possible)

    @cached_property
    def outside_kl_mode(self) -> Floats:
        """The same, only at the times at which the other arm is in MOSS mode."""
        return self._overtaken(self.periods.may_be_in_moss, self.eras.may_be_in_moss)

    def _overtaken(self, periods: Mask, eras: Mask) -> Floats:
        total = self._in_moss_mode(periods)
        if not self.policy.is_moss:
            chances = np.c_[self._too_low_in_kl_mode, np.ones(len(self.eras))]
            for era, rows in enumerate(eras.T):
                indices = Intervals.exactly(self.means) + self.eras.largest_bonuses[rows, era, None]
                total[rows] += chances[era, (-self.depths).searchsorted(indices.high)]
        return probabilities(total, len(self.eras) + 1)

    def _in_moss_mode(self, periods: Mask) -> Floats:
        """With the best arm in MOSS mode, its mean after m pulls must fall to y - margin(n, m)."""
        enough = (math.log(self.horizon) + 30) / self.means[-2] ** 2
        last = min(float_above(self.horizon), float(math.ceil(enough)))
        ends = spaced_counts(last, _PIECE_RATIO)
        starts = block_starts(ends)
        margins = self._margins(periods, starts, np.r_[ends[:-1], float_above(self.horizon)])
        # The least margin from each piece on.
        later_margins = np.minimum.accumulate(margins[:, ::-1], axis=1)[:, ::-1]

        lower, means = tails_of(self.law).lower, Intervals.exactly(self.means)
        before, best = np.zeros((len(self.counts), len(self.means))), np.ones(1)
        for piece in range(0, len(ends), _PIECES):
            # Either one line covers all the counts from here on, or these pieces get their own.
            rate = Intervals.exactly(lower.rate(later_margins[:, piece, None] - means))
            best = np.minimum(best, before + chances_of((rate * -starts[piece]).high))
            span = slice(piece, piece + _PIECES)
            first, final = starts[piece], ends[span][-1]
            start, end = _line_below(starts[span], ends[span], margins[:, span])
            before += chances_of(
                lower.crossing(first, final, start - means * first, end - means * final)
            )
        return probabilities(best, len(ends))

    def _margins(self, periods: Mask, starts: Floats, ends: Floats) -> Floats:
        """By n and piece: the least, over time, of the best arm's bonus less the other arm's."""
        own = self.periods.least_bonuses(ends)
        together = self.counts[:, None] + starts
        # No mean is more than 1 from another, so with a margin of 3 nothing overtakes.
        margins = np.full(together.shape, 3.0)
        for period, rows in enumerate(periods.T):
            in_moss = ends > self.periods.first_thresholds[period]
            counted = rows[:, None] & in_moss & (together <= self.periods.spare_pulls[period])
            difference = own[:, period] - self.periods.largest_bonuses[:, period, None]
            np.minimum(margins, difference, out=margins, where=counted)
        return down(margins)


def _line_below(starts: Floats, ends: Floats, margins: Floats) -> tuple[Intervals, Intervals]:
    """By row, the two ends of a line that is below m * margin on all these pieces."""
    counts = np.r_[starts, ends]
    heights = Intervals.exactly(np.c_[margins, margins]) * counts
    length = max(ends[-1] - starts[0], 1.0)
    # Any slope will do. The chord's is good, unless an end is out of reach.
    least = margins.min(axis=1, keepdims=True)
    capped = np.minimum(margins, least + np.sqrt(30 / starts[0]))
    slopes = (capped[:, -1:] * ends[-1] - capped[:, :1] * starts[0]) / length
    intercepts = (heights - Intervals.exactly(slopes) * counts).low.min(axis=1, keepdims=True)
    return (
        Intervals.exactly(slopes) * starts[0] + intercepts,
        Intervals.exactly(slopes) * ends[-1] + intercepts,
    )
