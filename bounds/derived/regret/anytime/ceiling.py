"""An upper bound on an arm's pulls under an anytime policy.

Arm a is pulled more than n times only if, at some time, its index after n pulls reaches the best
arm's. We bound the chance of that given a's empirical mean, and then average over that mean.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise

import numpy as np
from flint import arb, fmpq

from bounds.derived.regret.anytime.overtaking import Overtaking
from bounds.derived.regret.ceilings import Ceiling, PullTail, Split, octave_of
from bounds.derived.regret.tails.index_tails import (
    IndexTails,
    chances_of,
    kl_mode_matters,
    probabilities,
    tails_of,
)
from bounds.derived.regret.tails.schedule import Schedule
from kinf import Law
from kinf.arithmetic.array_types import Floats
from kinf.arithmetic.interval_arrays import Intervals, quietly
from kinf.bandit.policies.policy import Policy

#: By count and by deviation, bounds on P[the empirical mean is at least so far above the true one].
MeanTails = Callable[[Floats, Intervals], Floats]


@lru_cache(maxsize=32)
def _shared(
    policy: Policy, arms: int, horizon: int, best: Law, octave: float
) -> tuple[Overtaking, Intervals]:
    """The best arm's tables, and how many values of n each row stands for."""
    tables = Overtaking(policy, arms, horizon, best, octave)
    edges = [*map(int, tables.counts), int(tables.counts[-1]) + 1]
    return tables, Intervals.of_all(after - count for count, after in pairwise(edges))


@quietly
def anytime_ceiling(
    policy: Policy,
    arms: int,
    horizon: int,
    best: Law,
    law: Law,
    gap: arb | fmpq,
    sharper: MeanTails | None = None,
) -> tuple[Ceiling, PullTail]:
    """The bounds for one suboptimal law, at a horizon above K."""
    tables, weights = _shared(policy, arms, horizon, best, octave_of(gap))
    counts, deviations = tables.counts, Intervals.of(gap) + tables.means
    rates = Intervals.exactly(tails_of(law).upper.rate(deviations))
    tails = chances_of((rates * -counts[:, None]).high)
    # The bonus falls as n grows, so Ville's bound at one count also serves the later ones.
    too_high = (weights * _reaching(tables, tails).T).sum().high
    if sharper is not None:
        tails = np.fmin(tails, sharper(counts, deviations))

    chances = _expectation(tables.at_any_time, tails)
    schedule = Schedule.at(policy, arms, horizon)
    if kl_mode_matters(law, schedule, float(tails_of(best).cells.mean.low)):
        rows = counts <= schedule.last_in_kl
        index_tails = IndexTails(law, Intervals.of(gap) - tables.depths)
        kl_tails = chances_of(index_tails.above(schedule, counts[rows])).T
        in_kl = _expectation(tables.too_low_for_kl[rows], kl_tails)
        in_moss = _expectation(tables.outside_kl_mode[rows], tails[rows])
        chances[rows] = np.fmin(chances[rows], probabilities(in_kl + in_moss, 2))
    chances = np.minimum.accumulate(chances)
    total = (weights * chances).sum()

    at_top = min(float(too_high[-1]), float(total.high))
    integrated = Split(float((total - at_top).high), at_top)
    ceiling = Ceiling(integrated, tables.depths, tables.rounds_too_low, too_high)
    return ceiling, PullTail(counts, chances, float((1 + total).high))


def _reaching(tables: Overtaking, tails: Floats) -> Floats:
    """By count and level, the chance that the arm's index at time T reaches the level."""
    needed = (-Intervals.exactly(tables.depths) - tables.eras.largest_bonuses[:, -1:]).low
    places = tables.means.searchsorted(needed, side="right")
    return np.take_along_axis(np.c_[np.ones(len(tails)), tails], places, axis=1)


def _expectation(values: Floats, tails: Floats) -> Floats:
    """By row, E h(Z), if h <= values[i] below the point i, h <= 1, and P[Z >= i] <= tails[i]."""
    rising = np.maximum.accumulate(values, axis=1)
    steps = np.diff(rising, axis=1, append=1.0)
    total = rising[:, 0] + (steps * tails).sum(axis=1)
    return probabilities(total + 1e-300, values.shape[1] + 3)
