"""IMED: brackets on an arm's merit, which is minus its score N Kinf + ln N; ceilings; and streaks.

A resting arm's merit rises only when the best empirical mean falls, so the clock runs against that
mean. Kinf is convex in it, so a tangent line tells how far it may fall under a ceiling.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from kinf.bandit.engine import ceiling_tree, dual_sums
from kinf.bandit.engine.pulls import mean, streak
from kinf.bandit.engine.state import NEVER, TIE, ArmRecord, Laws, Run, Samples, Scratch
from kinf.fast import kernels
from kinf.fast.compiled import from_bits, inlined, kernel, to_bits

# Stands for an infinite score, whose merit must stay above that of an empty leaf.
_HUGE = 1e300


@inlined
def _clock(best_mean: float) -> int:
    """An integer that rises as the mean falls: positive floats are ordered as their bits are."""
    return -int(to_bits(best_mean))


@inlined
def set_clock(run: Run, arms: Sequence[ArmRecord], means: Scratch) -> None:
    """Find the best mean. The tree `means` has a leaf with the mean of each resting arm."""
    if run.time == run.arms:
        ceiling_tree.clear_all(means)
        for number in range(run.arms - 1):
            ceiling_tree.hang(means, number, mean(arms[number]), NEVER)
    elif run.leader != run.former_leader:
        ceiling_tree.hang(means, run.former_leader, mean(arms[run.former_leader]), NEVER)
        ceiling_tree.clear(means, run.leader)
    run.former_leader = run.leader
    run.best_mean = max(mean(arms[run.leader]), ceiling_tree.highest_ceiling(means))
    run.clock, run.stamp = _clock(run.best_mean), to_bits(run.best_mean)


@inlined
def skip_rounds(
    run: Run, leader: ArmRecord, laws: Laws, tree: Scratch, means: Scratch, most: int
) -> bool:
    """Pull a Bernoulli leader while it has the best mean, and its score, ln N, is the least."""
    if not leader.by_mean or mean(leader) < run.best_mean:
        return False
    least_score = -ceiling_tree.highest_ceiling(tree) - 2 * TIE
    most = min(most, int(math.exp(min(least_score, 40.0))) - leader.pulls)
    expiring_mean = from_bits(max(0, -ceiling_tree.earliest_expiry(tree)))
    least_mean = max(ceiling_tree.highest_ceiling(means), expiring_mean) + TIE
    return streak(run, leader, laws, least_mean * leader.pulls, least_mean, most) > 0


@inlined
def ceiling(run: Run, arm: ArmRecord, leading: float) -> tuple[float, int]:
    """A ceiling for a freshly bracketed arm, and the last clock at which it holds."""
    score, least_mean = -arm.high, run.best_mean
    margin = arm.intercept + arm.slope * run.best_mean + leading
    if margin > 8 * TIE and arm.slope > 0:
        score = margin / 2 - leading
        least_mean = min(least_mean, (score - arm.intercept) / arm.slope)
    if score <= arm.log_pulls or least_mean <= 0:
        return -max(score, arm.log_pulls), NEVER
    return -score, _clock(least_mean)


@inlined
def bracket(run: Run, arm: ArmRecord, samples: Samples, exactly: bool) -> None:
    """Set `low` and `high` around the arm's merit, and renew its line."""
    arm.log_pulls = math.log(arm.pulls)
    arm.intercept, arm.slope = arm.log_pulls, 0.0
    if mean(arm) >= run.best_mean:
        arm.low = arm.high = -arm.log_pulls
    elif run.best_mean == 1:
        arm.low = arm.high = -_HUGE
    else:
        _bracket_below_best(run, arm, samples, exactly)


@kernel
def _bracket_below_best(run: Run, arm: ArmRecord, samples: Samples, exactly: bool) -> None:
    average, best_mean, room = mean(arm), run.best_mean, 1 - run.best_mean
    if arm.by_mean:
        low = high = on_line = kernels.kl(average, best_mean)
        slope = (best_mean - average) / (best_mean * room)
    elif arm.shift > 0 and not exactly:
        logarithm, error = dual_sums.log_moment(arm)
        slope = 1 / (arm.shift + room)
        value = logarithm + math.log(slope)
        least_gain, most_gain = dual_sums.largest_gain(arm, room, error)
        low, high, on_line = value - error + least_gain, value + error + most_gain, value - error
    else:
        held = slice(arm.store, arm.store + arm.used)
        low, shift = kernels.kinf(samples.atoms[held], samples.counts[held], best_mean)
        high, on_line, slope = low, low, 1 / (shift + room) if low > 0 else 0.0
        dual_sums.restart(run, arm, samples, shift)
    arm.low, arm.high = -(arm.pulls * high + arm.log_pulls), -(arm.pulls * low + arm.log_pulls)
    arm.slope = arm.pulls * slope
    score = arm.pulls * on_line + arm.log_pulls
    arm.intercept = score - arm.slope * best_mean - 1e-13 * (arm.slope + abs(score))
