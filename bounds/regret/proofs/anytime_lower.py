"""A lower bound on an arm's pulls under an anytime policy (Lemma 15).

If the suboptimal arms are pulled little up to time t, then a best arm gets a pull number m + 1, for
an m that is a good share of t. Its index is then the largest, and near its mean. So arm a must
already have had enough pulls for its own index to fall that low.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from bounds.regret.proofs.anytime_upper import PullTail
from bounds.regret.proofs.game import Game
from bounds.regret.proofs.index_tails import chances_of
from bounds.regret.proofs.plans import frozen, require, require_counts
from bounds.regret.proofs.schedule import Schedule, float_above, float_below
from bounds.regret.proofs.step_functions import at_or_after, block_lengths, sum_by_parts
from bounds.regret.proofs.stopping_time import StoppingTime
from bounds.regret.proofs.sum_walks import TailWalkPlan, walked_tails
from kinf.arithmetic.array_types import Floats
from kinf.arithmetic.interval_arrays import Intervals


@dataclass(frozen=True)
class Split:
    """Of the first `time` rounds, `few` are for this arm and `best_pulls` for each best arm."""

    time: int
    few: int
    best_pulls: int
    #: Whether to count the chance that the arm is still in KL mode as a failure.
    is_past_kl: bool = False


class AnytimeLower:
    """Lower bounds on P[N_a(T) > n] at some counts n, for an arm of one suboptimal group."""

    def __init__(
        self, game: Game, group: int, tails: Mapping[int, PullTail], counts: Floats
    ) -> None:
        """`tails` bound the pulls of the suboptimal groups."""
        require_counts(counts)
        require(
            group in tails and set(tails) == set(game.suboptimal), "a tail for each worse group"
        )
        self.game, self.group, self.counts = game, group, frozen(counts)
        self._last_time = min(tail.horizon for tail in tails.values())
        copies = {other: len(game.groups[other]) - (other == group) for other in tails}
        self._others = [(tails[other], count) for other, count in copies.items() if count]
        self._best_groups = [each for each in range(len(game.groups)) if each not in tails]
        #: Times t, and lower bounds on P[N_a(t) > n].
        self._found = [(0, np.zeros(len(counts)))]

    def pulls(self) -> Intervals:
        """E N_a(T). No arm loses pulls, so the bounds for earlier times hold too."""
        total = (block_lengths(self.counts) * self._at_time(self.game.horizon)).sum()
        return Intervals((1 + total).low, np.array(np.inf))

    def _at_time(self, last: int) -> Floats:
        most: Floats = np.max([chances for time, chances in self._found if time <= last], axis=0)
        return most

    def schedule(self, split: Split) -> Schedule:
        """An index that is at most the arm's, when a best arm gets its next pull."""
        game = self.game
        lowest = Schedule.lowest(
            game.policy, game.arms, max(split.best_pulls, game.arms), split.time
        )
        return replace(lowest, threshold=0) if split.is_past_kl else lowest

    def add(
        self, split: Split, stops: Sequence[StoppingTime], walks: Mapping[int, TailWalkPlan]
    ) -> Floats:
        """Use the arm's stopping times at some levels. `walks` may sharpen a best group's tail."""
        law, schedule = self.game.rewards(self.group).law, self.schedule(split)
        for stop in stops:
            require(stop.crossing.law == law and stop.crossing.schedule == schedule, "this index")
            require(np.array_equal(stop.times, self.counts), "these counts")
        levels = [stop.crossing.level for stop in stops]
        require(len(levels) > 0 and all(a < b for a, b in pairwise(levels)), "increasing levels")
        failure = self.failure(split)

        # Y is the largest, over the best arms, of the mean after m pulls plus the bonus at time t.
        bonus = Schedule.at(self.game.policy, self.game.arms, split.time).bonus(split.best_pulls)
        deviations = Intervals.stacked([self.game.above_best_mean(x) for x in levels]) - bonus
        below = np.maximum.accumulate(self._best_below(split.best_pulls, deviations, walks))
        # P[N_a(t) > n] >= the sum over j of P[L(x_j) > n] P[x_j-1 <= Y < x_j], less the failure.
        alive = np.array([stop.survival.alive_at_least for stop in stops])
        chances = np.fmax((sum_by_parts(below[:, None], alive) - failure).low, 0)
        self._found.append(
            (split.time, np.where(self.counts <= float_below(split.few), chances, 0))
        )
        return frozen(self._found[-1][1])

    def failure(self, split: Split) -> float:
        """A bound on the chance that the arm has few pulls, and yet the argument does not apply."""
        game, tied = self.game, int(self.game.sizes[self._best_groups].sum())
        quota = split.time - 1 - split.few - tied * split.best_pulls
        require(quota >= 0 and split.few >= 1 and split.best_pulls >= 1, "a split of the rounds")
        require(game.arms <= split.time <= self._last_time, "a time from K to the horizon")
        failure = self._others_exceed(quota)
        if split.is_past_kl:
            # The next pull of the best arm comes after time m. By then the arm was past KL mode.
            threshold = np.array(
                float_above(Schedule.at(game.policy, game.arms, split.time).threshold)
            )
            is_past = at_or_after(self.counts, self._at_time(split.best_pulls), threshold, 0.0)
            failure += 1 - Intervals.exactly(is_past)
        return float(failure.at_most(1.0).high)

    def _others_exceed(self, quota: int) -> Intervals:
        """A bound on the chance that the other suboptimal arms get more pulls than the quota."""
        if not self._others:
            return Intervals.exactly(0.0)
        means = Intervals.exactly(np.array([tail.mean for tail, _ in self._others]))
        copies = np.array([float(count) for _, count in self._others])
        total, allowed = (means * copies).sum(), float_below(quota)
        by_markov = total / allowed
        # Or else one of them exceeds its own share of the quota.
        shares = np.fmax(np.floor((means * allowed / total).low), 0)
        chances = [
            tail.beyond(share) for (tail, _), share in zip(self._others, shares, strict=True)
        ]
        return by_markov.minimum((Intervals.exactly(np.array(chances)) * copies).sum())

    def _best_below(
        self, pulls: int, deviations: Intervals, walks: Mapping[int, TailWalkPlan]
    ) -> Floats:
        """Lower bounds on the chance that every best arm's mean is less far above the true one."""
        chance = Intervals.exactly(1.0)
        for group in self._best_groups:
            rewards = self.game.rewards(group)
            tails = chances_of(rewards.upper.mean_reaches(deviations, float_below(pulls)))
            if group in walks and pulls < 2**53:
                walked = walked_tails(
                    rewards.law, np.array([float(pulls)]), deviations, walks[group]
                )
                tails = np.fmin(tails, walked[0])
            chance -= Intervals.exactly(tails) * self.game.sizes[group]
        return np.fmax(chance.low, 0)
