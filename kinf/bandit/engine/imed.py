"""IMED. Kinf is convex in the best mean, so a tangent line rules most arms out of most rounds."""

from __future__ import annotations

import math

from kinf.bandit.engine import dual_sums
from kinf.bandit.engine.pulls import mean, pull, tie_rank
from kinf.bandit.engine.recording import next_stop
from kinf.bandit.engine.state import TIE, Arm, Memory, Run, Samples
from kinf.fast import kernels
from kinf.fast.compiled import entry, kernel


@entry
def advance(memory: Memory) -> None:
    """Play until Python must have a turn."""
    run, arms, means = memory.run[0], memory.arms, memory.scratch.values
    while True:
        stop = next_stop(memory)
        if stop == 0:
            return
        while run.time < stop and run.work > 0 and not run.starved:
            number = run.time if run.time < run.arms else _choose(memory)
            arm = arms[number]
            pull(run, arm, number, memory.laws, memory.samples, memory.log)
            arm.log_pulls = math.log(arm.pulls)
            arm.intercept, arm.slope, means[number] = arm.log_pulls, 0.0, mean(arm)


@kernel
def _choose(memory: Memory) -> int:
    run, arms, means, listed = (
        memory.run[0],
        memory.arms,
        memory.scratch.values,
        memory.scratch.listed,
    )
    run.work -= run.arms
    best_mean, least = -1.0, math.inf
    for number in range(run.arms):
        if means[number] > best_mean:
            best_mean, least = means[number], arms[number].log_pulls

    seen = 0
    for number in range(run.arms):
        arm = arms[number]
        if arm.intercept + arm.slope * best_mean <= least + TIE:
            _bracket(run, arm, memory.samples, best_mean, False)
            least = min(least, arm.high)
            listed[seen] = number
            seen += 1
    overlapping = 0
    for i in range(seen):
        overlapping += arms[listed[i]].low <= least + TIE
    for i in range(seen if overlapping > 1 else 0):
        arm = arms[listed[i]]
        if arm.low <= least + TIE and arm.low < arm.high:
            _bracket(run, arm, memory.samples, best_mean, True)
            least = min(least, arm.high)

    tied = 0
    for i in range(seen):
        if arms[listed[i]].low <= least + TIE:
            listed[tied] = listed[i]
            tied += 1
    return int(listed[tie_rank(run, arms[run.arms], tied)])


@kernel
def _bracket(run: Run, arm: Arm, samples: Samples, best_mean: float, exactly: bool) -> None:
    """Set `low` and `high` around N Kinf + ln N, and renew the arm's line."""
    average, room = mean(arm), 1 - best_mean
    if average >= best_mean or room == 0:
        arm.low = arm.high = arm.log_pulls if average >= best_mean else math.inf
        return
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
    arm.low, arm.high = arm.pulls * low + arm.log_pulls, arm.pulls * high + arm.log_pulls
    arm.slope = arm.pulls * slope
    score = arm.pulls * on_line + arm.log_pulls
    arm.intercept = score - arm.slope * best_mean - 1e-13 * (arm.slope + abs(score))
