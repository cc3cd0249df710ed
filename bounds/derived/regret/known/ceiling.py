"""A closed-form upper bound on an arm's pulls, when the horizon is known.

While the best arm's index stays at or above x, arm a is pulled at most L_a(x) times: until its own
index first falls below x. So E N_a(T) <= E C(Y), where Y is the lowest that the best arm's index
ever gets, and C(x) bounds E min(L_a(x), T - K + 1).
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
from flint import arb, fmpq

from bounds.derived.regret.ceilings import Ceiling, Split, depths_for, octave_of
from bounds.derived.regret.tails.index_tails import IndexTails, kl_mode_matters, tails_of
from bounds.derived.regret.tails.schedule import Schedule, float_above
from kinf import Finite, Law
from kinf.arithmetic.array_types import Floats
from kinf.arithmetic.interval_arrays import Intervals, quietly
from kinf.arithmetic.precision import working_precision


def known_ceiling(schedule: Schedule, best: Law, law: Law, gap: arb | fmpq) -> Ceiling:
    """The bounds for one suboptimal law, at a horizon above K."""
    is_small = all(isinstance(each, Finite) and each.count_atoms() <= 100 for each in (best, law))
    find, ends = _remembered_ceiling if is_small else _ceiling, Intervals.of(gap)
    return find(schedule, best, law, octave_of(gap), float(ends.low), float(ends.high))


@quietly
def _ceiling(
    schedule: Schedule, best: Law, law: Law, octave: float, least_gap: float, most_gap: float
) -> Ceiling:
    gap, spare = Intervals(np.array(least_gap), np.array(most_gap)), schedule.clock - schedule.arms
    depths = depths_for(octave)
    log_low = Intervals.exactly(_best_ever_low(schedule, best, octave))
    extra = np.minimum.accumulate(extra_pulls(schedule, law, gap - depths))

    # Sum by parts: as Y falls past a level, C rises to its value at the level before.
    rises = Intervals.exactly(np.r_[float_above(spare), extra[:-1]]) - extra
    log_spare = _logarithm(spare)
    log_rises = rises.at_least(0.0).log().at_most(log_spare.high)
    # Where C is still trivial it does not rise, even if T is beyond the range of floats.
    terms = (log_low + log_rises).exp().where(extra < float_above(spare), 0.0)
    integrated = Split(float(terms.sum().high), float(extra[-1]))
    return Ceiling(integrated, depths, (log_low + log_spare).exp().high, extra)


#: A report asks twice for each arm. Large laws are not kept alive for that.
_remembered_ceiling = lru_cache(maxsize=2048)(_ceiling)


def total_ceiling(schedule: Schedule, best: Law, gaps: Intervals, copies: Floats) -> float:
    """An upper bound on the pulls of all the suboptimal arms, of which so many have each gap."""
    octave = octave_of(float(gaps.low.min()))
    extra = by_wald(schedule, 1.0, gaps - depths_for(octave)[:, None])
    log_low = Intervals.exactly(_best_ever_low(schedule, best, octave))
    too_low = (log_low + _logarithm(schedule.clock - schedule.arms)).exp()
    totals = ((1 + Intervals.exactly(extra)) * copies).sum() + too_low
    return float(np.fmin(totals.high, np.inf).min())


@lru_cache(maxsize=64)
def _best_ever_low(schedule: Schedule, best: Law, octave: float) -> Floats:
    tails = IndexTails(best, -Intervals.exactly(depths_for(octave)))
    logarithms = tails.ever_below(schedule, schedule.clock)
    return np.minimum.accumulate(logarithms[::-1])[::-1]


def extra_pulls(schedule: Schedule, law: Law, offsets: Intervals) -> Floats:
    """Upper bounds on E min(L(x) - 1, T - K), at levels x that are so far above the law's mean."""
    spare = float_above(schedule.clock - schedule.arms)
    bound = np.fmin(by_wald(schedule, tails_of(law).cells.largest_drop, offsets), spare)
    highest = float((tails_of(law).cells.mean + offsets).low.max())
    if offsets.low.max() > 0 and kl_mode_matters(law, schedule, highest):
        bound = np.fmin(bound, _by_marginals(schedule, law, offsets))
    return bound


def by_wald(schedule: Schedule, drop: float, offsets: Intervals) -> Floats:
    """With d the offset and c the largest drop, E = E(L - 1) has dE <= c + sqrt((m + sE) / 2).

    Here m + s n is a line above n ln+(T / Kn), and its tangent at n = m if that rises.
    """
    drift = np.maximum(offsets.low, 0)
    log_ratio = float(schedule.log_ratio.middle)
    touch = np.ones_like(drift)
    for _ in range(4):  # a guess at the answer, where the line should touch
        touch = np.maximum(log_ratio - np.log(touch), 1) / (2 * drift**2)
    touch = np.clip(touch, 0.01, math.exp(min(log_ratio - 1, 700)))
    slope = (schedule.log_ratio - Intervals.exactly(touch).log() - 1).maximum(0.0)

    d = Intervals.exactly(drift)
    root = (2 * d * drop * slope + slope.square() / 4 + 2 * d.square() * touch).sqrt()
    return ((2 * d * drop + slope / 2 + root) / (2 * d.square())).high


def _by_marginals(schedule: Schedule, law: Law, offsets: Intervals) -> Floats:
    """L > n needs an index at or above the level at every count up to n."""
    spare = schedule.clock - schedule.arms
    enough = 16 * (math.log(schedule.clock) + 30) / float(offsets.low.max()) ** 2
    last = min(float_above(spare), float(math.ceil(min(enough, 1e300))))
    counts = schedule.block_ends(last, 1.1)
    logs = np.minimum.accumulate(IndexTails(law, offsets).above(schedule, counts), axis=1)
    lengths = Intervals.exactly(counts[1:]) - counts[:-1]
    early = (Intervals.exactly(logs[:, :-1]).exp() * lengths).sum()
    log_rest = _logarithm(max(spare - int(last), 0) + 1)
    return (early + (log_rest + logs[:, -1]).exp()).high


def _logarithm(count: int) -> Intervals:
    with working_precision(80):
        return Intervals.of(arb(count).log())
