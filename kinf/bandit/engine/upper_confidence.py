"""Upper confidence bounds, without computing every index in every round.

Each resting arm has a *ceiling* that its index stays below until some *expiry* time. While the
leader's index is above every ceiling, it is pulled again at no further cost. Otherwise the arms
whose ceilings are in the way are evaluated, so the arm pulled is always the one that a full
evaluation would pick.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from kinf.bandit.engine import ceiling_tree, dual_sums
from kinf.bandit.engine.pulls import mean, pull, streak
from kinf.bandit.engine.recording import next_stop
from kinf.bandit.engine.state import (
    LOG_TIME,
    NEVER,
    PHI_RATIO,
    TIE,
    Arm,
    Memory,
    Run,
    Samples,
    Scratch,
)
from kinf.fast import kernels
from kinf.fast.compiled import entry, inlined, kernel


@entry
def advance(memory: Memory) -> None:
    """Play until Python must have a turn."""
    run, arms, laws, samples, tree = (
        memory.run[0],
        memory.arms,
        memory.laws,
        memory.samples,
        memory.scratch,
    )
    while True:
        stop = next_stop(memory)
        if stop == 0:
            return
        while run.time < stop and run.work > 0 and not run.starved:
            number = run.time
            if run.time >= run.arms:
                number, leader = run.leader, arms[run.leader]
                if run.time == run.arms:
                    for other in range(run.arms - 1):
                        if not ceiling_tree.join(run, arms, tree, other):
                            ceiling_tree.hang(tree, other, math.inf, NEVER)
                if tree.times[1] < run.time:
                    _renew_expired(run, arms, samples, tree)
                rival = tree.values[1] + TIE
                if leader.pulls > max(run.kl_pulls, 31) and not run.logging:
                    # Over the next pulls the MOSS bonus is no less than it will be after them.
                    most = min(
                        leader.pulls // 16, stop - run.time, tree.times[1] + 1 - run.time, run.work
                    )
                    later = leader.pulls + most
                    bonus = math.sqrt(_level(run, later)[0] / (2 * later))
                    if streak(run, leader, laws, rival - bonus, most):
                        continue
                if mean(leader) <= rival:
                    _bracket(run, leader, samples, False)
                    if leader.low <= rival:
                        number = _contest(run, arms, samples, tree)
            pull(run, arms[number], number, laws, samples, memory.log)


@inlined
def _level(run: Run, pulls: int) -> tuple[float, float]:
    """N times the radius, and a bound on its derivative in ln t from now on."""
    if run.exploration == LOG_TIME:
        return run.log_factor * math.log(run.time), run.log_factor
    ratio = (run.time if run.anytime else run.horizon) / (run.arms * pulls)
    logarithm = math.log(ratio) if ratio > 1 else 0.0
    if run.exploration != PHI_RATIO:
        return logarithm, 1.0
    square = 1 + logarithm * logarithm
    return logarithm + math.log(square), 1 + 2 * logarithm / square if logarithm > 1 else 2.0


@kernel
def _bracket(run: Run, arm: Arm, samples: Samples, exactly: bool) -> None:
    """Set `low` and `high` around the arm's index.

    They are equal if `exactly`, and often anyway.
    """
    stamp = run.time if run.anytime else 0
    if arm.stamp == stamp and (arm.low == arm.high or not exactly):
        return
    arm.stamp = stamp
    run.work -= 10
    average, in_kl = mean(arm), run.time >= arm.kl_from
    if run.memo_time != stamp or run.memo_pulls != arm.pulls:
        run.memo_time, run.memo_pulls, run.memo_mean = stamp, arm.pulls, -1.0
        run.memo_level, run.memo_growth = _level(run, arm.pulls)
    arm.level, arm.growth = run.memo_level, run.memo_growth
    radius = arm.level / arm.pulls

    if not in_kl or radius == 0:
        arm.low = arm.high = average + math.sqrt(radius / 2)
    elif arm.by_mean:
        if run.memo_mean != average:
            run.memo_mean, run.memo_index = average, kernels.kl_index(average, radius)
            run.work -= 60
        arm.low = arm.high = run.memo_index
    elif arm.shift > 0 and not exactly:
        # Any shift gives an upper bound. Kinf is at most radius + gain there, and is convex in mu.
        logarithm, error = dual_sums.log_moment(arm)
        room = math.exp(logarithm - radius) - arm.shift
        slack = error * (1 + arm.shift)
        arm.low, arm.high = average, min(1.0, 1 - room) + slack
        if 0 < room < 1 - average:
            reached = radius + error + dual_sums.largest_gain(arm, room, error)[1]
            arm.low += (1 - room - average) * radius / reached - slack
    else:
        held = slice(arm.store, arm.store + arm.used)
        arm.low, shift = kernels.index(samples.atoms[held], samples.counts[held], radius)
        arm.high = arm.low
        dual_sums.restart(run, arm, samples, shift)


@kernel
def _rest(run: Run, arm: Arm, number: int, tree: Scratch, leading: float) -> None:
    """Give a freshly bracketed arm a ceiling, if possible under the leading index."""
    if not run.anytime:
        ceiling_tree.hang(tree, number, arm.high, NEVER)
        return
    average = mean(arm)
    bonus, margin = max(arm.high - average, 0.0), leading - arm.high
    allowed = bonus + (0.75 * margin if margin > 4 * TIE else bonus / 1024)
    # The level may rise until the bonus is `allowed`: by Pinsker in either mode, or because the
    # KL index is concave in the level. A switch back to KL mode only lowers the index.
    level = 2 * arm.pulls * allowed * allowed
    if run.time >= arm.kl_from and bonus > 1e-9:
        level = max(level, arm.level * allowed / bonus)
    start = run.time if run.exploration == LOG_TIME else max(run.time, run.arms * arm.pulls)
    rise = max(level - arm.level, 0.0) / arm.growth
    expiry = start + int(min(start * rise * (1 + rise / 2), 1e18))
    if average == 1 and run.time >= arm.kl_from:
        expiry = NEVER
    ceiling_tree.hang(tree, number, average + allowed + TIE / 8, expiry)


@kernel
def _renew_expired(run: Run, arms: Sequence[Arm], samples: Samples, tree: Scratch) -> None:
    leader, leaves = arms[run.leader], len(tree.values) // 2
    _bracket(run, leader, samples, False)
    while tree.times[1] < run.time:
        node = 1
        while node < leaves:
            node = 2 * node + (tree.times[2 * node] >= run.time)
        _bracket(run, arms[node - leaves], samples, False)
        _rest(run, arms[node - leaves], node - leaves, tree, leader.low)


@kernel
def _contest(run: Run, arms: Sequence[Arm], samples: Samples, tree: Scratch) -> int:
    """Choose the arm to pull, and lower the ceilings that were in the way."""
    leaves, former = len(tree.values) // 2, int(run.leader)
    best = arms[former].low
    while tree.values[1] > 0:
        node = 1
        while node < leaves:
            node = 2 * node + (tree.values[2 * node + 1] > tree.values[2 * node])
        top = arms[node - leaves]
        _bracket(run, top, samples, False)
        if top.high + 8 * TIE >= best:
            best = max(best, top.low)
            break
        _rest(run, top, node - leaves, tree, best)
        if tree.values[1] + TIE < best:
            return former
    if not ceiling_tree.join(run, arms, tree, former):
        _rest(run, arms[former], former, tree, best)

    # Walk the tree from left to right, skipping the branches that are too low.
    seen, node = 0, 1
    while node:
        if tree.values[node] + TIE >= best:
            if node < leaves:
                node *= 2
                continue
            if node - leaves < run.arms and arms[node - leaves].members:
                _bracket(run, arms[node - leaves], samples, False)
                best = max(best, arms[node - leaves].low)
                tree.listed[seen] = node - leaves
                seen += 1
        while node & 1:
            node >>= 1
        node += node > 0

    overlapping = 0
    for i in range(seen):
        overlapping += arms[tree.listed[i]].high + TIE >= best
    for i in range(seen if overlapping > 1 else 0):
        arm = arms[tree.listed[i]]
        if arm.high + TIE >= best and arm.low < arm.high:
            _bracket(run, arm, samples, True)
            best = max(best, arm.low)

    tied = 0
    for i in range(seen):
        number = tree.listed[i]
        if arms[number].high + TIE >= best:
            tree.listed[tied] = number
            tied += 1
        else:
            _rest(run, arms[number], number, tree, best)
    run.work -= 4 * seen
    return ceiling_tree.draw(run, arms, tree, tied)
