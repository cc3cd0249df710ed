"""A lower bound on an arm's pulls under an anytime policy.

If the suboptimal arms are pulled little up to time t, then a best arm gets a pull number m + 1, for
an m that is a good share of t. Its index is then the largest, and near its mean. So arm a must
already have had enough pulls for its own index to fall that low.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from bounds.derived.regret.budget import Budget
from bounds.derived.regret.ceilings import PullTail
from bounds.derived.regret.levels import level_at
from bounds.derived.regret.stopping.barriers import Crossing
from bounds.derived.regret.stopping.marginals import walked_tails
from bounds.derived.regret.stopping.passage import Request, passages
from bounds.derived.regret.stopping.survival import at_or_after
from bounds.derived.regret.stopping.walks import Tolerance
from bounds.derived.regret.tails.index_tails import chances_of, tails_of
from bounds.derived.regret.tails.schedule import Schedule, float_above, float_below, spaced_counts
from kinf import Law
from kinf.arithmetic.array_types import Floats
from kinf.arithmetic.interval_arrays import Intervals
from kinf.bandit.policies.policy import Policy
from kinf.bandit.problem import Problem

#: The share of the time that is left to the suboptimal arms, in the order of trial.
_SHARES = (1 / 64, 1 / 8, 1 / 4, 1 / 2, 3 / 4)
#: Levels above the best arm's mean plus its bonus, in standard deviations of its empirical mean.
_ROUGH_LEVELS = np.array([1.01, 2.02, 3.53])
_FINE_LEVELS = np.array([-1.51, -0.81, -0.31, 0.11, 0.51, 0.91, 1.41, 2.02, 2.71, 3.53])
_TOLERANCE = Tolerance(relative=2e-3, absolute=2e-3)
_OVERHEAD, _ROUGH_WORK = 3e7, 2e7


@dataclass(frozen=True)
class _Plan:
    """Up to `time`, but for a chance of `failure`, a best arm passes `best_pulls` if a has few."""

    time: int
    best_pulls: int
    few: int
    failure: float
    #: Whether the chance that the arm can still be in KL mode is part of the failure.
    is_in_moss: bool = False


@dataclass(frozen=True, eq=False)
class _Trial:
    """The lower bounds on P[N_a > n] that a plan gives."""

    plan: _Plan
    chances: Floats


@dataclass(frozen=True, eq=False)
class AnytimeFloor:
    """For one problem. `tails` bound the pulls of the first arm of each suboptimal group."""

    problem: Problem
    horizon: int
    policy: Policy
    tails: dict[int, PullTail]
    budget: Budget

    def pulls(self, arm: int, work: float) -> Intervals:
        """A lower bound on E N_a(T). No arm loses pulls, so any earlier time gives one too."""
        counts = spaced_counts(float(math.ceil(4 * self.tails[arm].mean)), 1.01)
        trials: list[_Trial] = []
        is_cheap = len(tails_of(self.problem.laws[arm]).cells) <= 2 and work > 100 * _ROUGH_WORK
        rough = _ROUGH_WORK if is_cheap else 0.0
        for time in self._times():
            for plan in self._plans(arm, time):
                for each in (plan, *self._past_the_threshold(plan, counts, trials)):
                    trials.append(self._trial(arm, each, counts, _ROUGH_LEVELS, rough))
        lengths = Intervals.exactly(counts) - np.r_[0, counts[:-1]]
        trials.sort(key=lambda trial: trial.chances @ lengths.middle, reverse=True)
        share = work / 2 / len(_FINE_LEVELS)
        trials += [
            self._trial(arm, trial.plan, counts, _FINE_LEVELS, share) for trial in trials[:2]
        ]
        chances = np.max([np.zeros(len(counts)), *(trial.chances for trial in trials)], axis=0)
        return Intervals((1 + (lengths * chances).sum()).low, np.array(np.inf))

    def _past_the_threshold(self, plan: _Plan, counts: Floats, trials: list[_Trial]) -> list[_Plan]:
        """If the arm is already beyond the threshold of the plan's time, it is in MOSS mode."""
        threshold = float_above(Schedule.at(self.policy, self.problem.arms, plan.time).kl_pulls)
        earlier = [trial.chances for trial in trials if trial.plan.time <= plan.best_pulls]
        beyond = max(
            (at_or_after(counts, each, np.array(threshold), 0.0) for each in earlier), default=0
        )
        if not beyond > 0.7:
            return []
        failure = float((1 - Intervals.exactly(float(beyond)) + plan.failure).high)
        return [replace(plan, failure=failure, is_in_moss=True)]

    def _times(self) -> list[int]:
        """The return to KL mode lowers an index, so an earlier time can give a better bound."""
        if self.policy.is_moss:
            return [self.horizon]
        steps = min(int(math.log(self.horizon / self.problem.arms, 2.5)), 40)
        earlier = (self.horizon ** (step / steps) for step in range(1, steps))
        return [*(int(time) for time in earlier if time > 30 * self.problem.arms), self.horizon]

    def _plans(self, arm: int, time: int) -> list[_Plan]:
        tied = self.problem.arms - len(self.problem.suboptimal)
        plans = []
        self.budget.spend(1e6 * len(self.tails))
        for share in _SHARES:
            left = time // 64 * int(64 * share)
            few = left if len(self.problem.suboptimal) == 1 else left // 2
            best_pulls = int(float_below((time - left - 1) // tied))
            failure = self._others_exceed(arm, left - few)
            if few >= 1 and best_pulls >= 1 and failure < 0.7:
                plans.append(_Plan(time, best_pulls, few, failure))
                if failure < 0.005 and self.tails[arm].beyond(np.array([few]))[0] < 0.05:
                    return plans[-1:]
        return plans

    def _others_exceed(self, arm: int, quota: int) -> float:
        """A bound on the chance that the other suboptimal arms get more pulls than the quota."""
        copies = {first: len(self.problem.alike[first]) - (first == arm) for first in self.tails}
        others = [(self.tails[first], count) for first, count in copies.items() if count]
        if not others:
            return 0.0
        means = Intervals.exactly(np.array([tail.mean for tail, _ in others]))
        counts = np.array([float(count) for _, count in others])
        total, allowed = (means * counts).sum(), float_below(quota)
        # By Markov's inequality; or else one of them exceeds its own share.
        shares = np.floor((means * allowed / total).low)
        chances = np.array([tail.beyond(shares)[place] for place, (tail, _) in enumerate(others)])
        by_union = (Intervals.exactly(chances) * counts).sum()
        return float((total / allowed).minimum(by_union).at_most(1.0).high)

    def _trial(
        self, arm: int, plan: _Plan, counts: Floats, deviations: Floats, work: float
    ) -> _Trial:
        problem, law = self.problem, self.problem.laws[arm]
        bonus = Schedule.at(self.policy, problem.arms, plan.time).bonus(float(plan.best_pulls))
        spread = math.sqrt(max(tails_of(each).cells.variance.high for each, _ in self._best_laws()))
        offsets = bonus.high + deviations * max(spread / math.sqrt(plan.best_pulls), 1e-12)
        below = self._best_below(plan.best_pulls, Intervals.exactly(offsets) - bonus, work)
        weights = np.diff(np.maximum.accumulate(below), prepend=0.0)

        first = max(plan.best_pulls, problem.arms)
        schedule = Schedule.lowest(self.policy, problem.arms, first, plan.time)
        if plan.is_in_moss:
            schedule = replace(schedule, kl_pulls=0)
        requests = [
            Request(Crossing(law, schedule, level_at(problem, offset)), _TOLERANCE, work)
            for offset in offsets[weights > 0]
        ]
        chances = Intervals.exactly(np.zeros(len(counts))) - plan.failure
        for weight, passage in zip(weights[weights > 0], passages(requests, counts), strict=True):
            chances += passage.survival.alive * Intervals.exactly(weight).widened(2.0**-52)
            self.budget.spend(passage.work + _OVERHEAD)
        return _Trial(plan, np.where(counts <= float_below(plan.few), np.fmax(chances.low, 0), 0))

    def _best_laws(self) -> list[tuple[Law, int]]:
        """Each law with the best mean, and how many arms have it."""
        alike = self.problem.alike
        return [(self.problem.laws[a], len(alike[a])) for a in alike if a not in self.tails]

    def _best_below(self, pulls: int, deviations: Intervals, work: float) -> Floats:
        """Lower bounds on the chance that every best arm's mean is less far above the true one."""
        chance = Intervals.exactly(1.0)
        for law, copies in self._best_laws():
            rates = Intervals.exactly(tails_of(law).upper.rate(deviations))
            tails = chances_of((rates * -float(pulls)).high)
            if work > _ROUGH_WORK:
                tails = np.fmin(
                    tails, walked_tails(law, np.array([float(pulls)]), deviations, work)[0]
                )
            chance -= Intervals.exactly(tails) * float(copies)
        return np.fmax(chance.low, 0)
