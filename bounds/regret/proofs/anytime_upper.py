"""Upper bounds on an arm's pulls under an anytime policy (Lemma 14).

Arm a is pulled more than n times only if, at some time, its index after n pulls reaches the best
arm's. We bound the chance of that given a's empirical mean, and then average over that mean.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from bounds.regret.proofs.index_tails import IndexTails, Rewards, chances_of
from bounds.regret.proofs.overtaking import Overtaking, OvertakingPlan
from bounds.regret.proofs.plans import FrozenFields
from bounds.regret.proofs.schedule import Schedule
from bounds.regret.proofs.step_functions import at_or_before, sum_by_parts
from bounds.regret.proofs.upper_bound import UpperBounds
from kinf.arithmetic.array_types import Floats
from kinf.arithmetic.interval_arrays import Intervals
from kinf.bandit.policies.policy import Policy


@dataclass(frozen=True, eq=False)
class PullTail(FrozenFields):
    """Upper bounds on P[N_a(T) > n] at some counts n, and on E N_a(T)."""

    horizon: int
    counts: Floats
    chances: Floats
    mean: float

    def beyond(self, counts: Floats) -> Floats:
        """The same at any counts."""
        return at_or_before(self.counts, self.chances, counts, 1.0)


@lru_cache(maxsize=32)
def _shared(
    policy: Policy, arms: int, horizon: int, best: Rewards, plan: OvertakingPlan
) -> tuple[Overtaking, Intervals]:
    """The best arm's tables, and how many values of n each count stands for, up to T - K."""
    edges = [*map(int, plan.counts), horizon - arms + 1]
    weights = Intervals.of_all(max(after - count, 0) for count, after in pairwise(edges))
    return Overtaking(policy, arms, horizon, best, plan), weights


def anytime_upper_bounds(
    policy: Policy,
    arms: int,
    horizon: int,
    best: Rewards,
    arm: Rewards,
    gap: Intervals,
    plan: OvertakingPlan,
    *,
    modes_apart: bool,
    known_tails: Floats | float = 1.0,
) -> tuple[UpperBounds, PullTail]:
    """For one suboptimal arm. `known_tails` are other bounds on what `tails` bounds below."""
    tables, weights = _shared(policy, arms, horizon, best, plan)
    counts, schedule = plan.counts, Schedule.at(policy, arms, horizon)
    # By n and y: P[the arm's mean is at least mu* + y], at n or at any later count.
    tails = chances_of(arm.upper.mean_reaches(gap + plan.means, counts[:, None]))

    # One level alone: the arm's index reaches it only if its mean is at least it less the bonus.
    needed = (-Intervals.exactly(plan.depths) - tables.last_bonuses[:, None]).low
    point_below = plan.means.searchsorted(needed, side="right")
    reaching = np.take_along_axis(_with_ones(tails, first=True), point_below, axis=1)
    too_high = (weights * reaching.T).sum().high

    tails = np.fmin(tails, known_tails)
    chances = _expectation(tables.at_any_time, tails)
    in_kl = counts <= schedule.last_in_kl
    if modes_apart and in_kl.any():
        # While the arm is in KL mode, its index is at most its KL index with the clock T.
        kl_tails = chances_of(IndexTails(arm, gap - plan.depths).above(schedule, counts[in_kl])).T
        by_kl = _expectation(tables.too_low_while_in_kl[in_kl], kl_tails)
        by_moss = _expectation(tables.while_in_moss[in_kl], tails[in_kl])
        chances[in_kl] = np.fmin(chances[in_kl], (Intervals.exactly(by_kl) + by_moss).high)
    chances = np.minimum.accumulate(np.fmin(chances, 1))
    total = (weights * chances).sum()

    # The total is shown in the same two parts as the others.
    at_top = min(float(too_high[-1]), float(total.high))
    too_low = np.append(tables.rounds_too_low, (total - at_top).high)
    bounds = UpperBounds(plan.depths, too_low, np.append(too_high, at_top))
    return bounds, PullTail(horizon, counts, chances, float((1 + total).high))


def _expectation(values: Floats, tails: Floats) -> Floats:
    """By row, E h(Z), if h <= 1, h <= values[i] below the point i, and P[Z >= i] <= tails[i]."""
    rising = np.maximum.accumulate(_with_ones(values, first=False), axis=1)
    return sum_by_parts(rising.T, _with_ones(tails, first=True).T).high


def _with_ones(table: Floats, *, first: bool) -> Floats:
    ones = np.ones((len(table), 1))
    return np.hstack([ones, table] if first else [table, ones])
