"""Upper confidence bounds, without computing every index in every round.

Each resting arm has a *ceiling* that its index stays below until some *expiry* time. While the
leader's index is above every ceiling, it is pulled again at no further cost. Otherwise the arms
whose ceilings are in the way are evaluated, so the arm pulled is always the one that a full
evaluation would pick.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from kinf.bandit.engine import ceiling_tree, dual_sums, groups
from kinf.bandit.engine.pulls import mean, pull, streak
from kinf.bandit.engine.recording import next_stop
from kinf.bandit.engine.state import (
    LOG_TIME,
    NEVER,
    NOBODY,
    PHI_RATIO,
    TIE,
    Arm,
    Laws,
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
    run, arms, laws = memory.run[0], memory.arms, memory.laws
    samples, tree = memory.samples, memory.scratch
    while True:
        stop = next_stop(memory)
        if stop == 0:
            return
        while run.time < stop and run.work > 0 and not run.starved:
            number = run.time
            if run.time >= run.arms:
                number, leader = run.leader, arms[run.leader]
                if run.time == run.arms:
                    _rest_all(run, arms, samples, tree)
                if ceiling_tree.earliest_expiry(tree) < run.time:
                    _renew_expired(run, arms, samples, tree)
                if _skip_rounds(run, leader, laws, tree, stop):
                    continue
                rival = ceiling_tree.highest_ceiling(tree) + TIE
                if mean(leader) <= rival:
                    _bracket(run, leader, samples, False)
                    if leader.low <= rival:
                        number = _contest(run, arms, samples, tree)
            pull(run, arms[number], number, laws, samples, memory.log)


@inlined
def _skip_rounds(run: Run, leader: Arm, laws: Laws, tree: Scratch, stop: int) -> bool:
    """Pull a leader that has left KL mode for as long as its mean proves it the best, if at all."""
    if leader.pulls <= run.kl_pulls or run.logging:
        return False
    stop = min(stop, ceiling_tree.earliest_expiry(tree) + 1)
    most = min(stop - run.time, run.work)
    rival = ceiling_tree.highest_ceiling(tree) + TIE
    if mean(leader) > rival:
        return streak(run, leader, laws, rival * leader.pulls, rival, most) > 0
    # N times the MOSS index is the total plus sqrt(N level / 2). Over j more pulls the level falls
    # by at most 2j / N. With that for the level, the root is concave in j, so above its chord.
    _recall_level(run, leader.pulls)
    most = min(most, int(leader.pulls * min(run.memo_level, 1.0) / 4))
    root = math.sqrt(leader.pulls * run.memo_level / 2)
    if most <= 0 or leader.total + root <= rival * leader.pulls:
        return False
    last_level = run.memo_level - 2 * most / leader.pulls
    slope = (math.sqrt((leader.pulls + most) * last_level / 2) - root) / most
    return streak(run, leader, laws, rival * leader.pulls - root, rival - slope, most) > 0


@inlined
def _level(run: Run, pulls: int) -> tuple[float, float]:
    """N times the radius, and a bound on its derivative in ln t from now on."""
    if run.exploration == LOG_TIME:
        return run.log_factor * math.log(run.time), run.log_factor
    clock = run.time if run.anytime else run.horizon
    if clock <= run.arms * pulls:
        return 0.0, 2.0 if run.exploration == PHI_RATIO else 1.0
    logarithm = math.log(clock / (run.arms * pulls))
    if run.exploration != PHI_RATIO:
        return logarithm, 1.0
    square = 1 + logarithm * logarithm
    return logarithm + math.log(square), 1 + 2 * logarithm / square if logarithm > 1 else 2.0


@inlined
def _recall_level(run: Run, pulls: int) -> None:
    """Have the memo hold the level at these pulls."""
    stamp = run.time if run.anytime else 0
    if run.memo_time != stamp or run.memo_pulls != pulls:
        run.memo_time, run.memo_pulls, run.memo_mean = stamp, pulls, -1.0
        run.memo_level, run.memo_growth = _level(run, pulls)


@inlined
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
    _recall_level(run, arm.pulls)
    arm.level, arm.growth = run.memo_level, run.memo_growth
    radius = arm.level / arm.pulls

    if not in_kl or radius == 0:
        arm.low = arm.high = average + math.sqrt(radius / 2)
    else:
        _bracket_kl(run, arm, samples, radius, exactly)


@kernel
def _bracket_kl(run: Run, arm: Arm, samples: Samples, radius: float, exactly: bool) -> None:
    average = mean(arm)
    if arm.by_mean:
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


@inlined
def _rest(run: Run, arm: Arm, number: int, tree: Scratch, leading: float) -> None:
    """Give a freshly bracketed arm a ceiling, if possible under the leading index."""
    if not run.anytime:
        ceiling_tree.hang(tree, number, arm.high, NEVER)
        return
    average = mean(arm)
    if run.exploration != LOG_TIME and run.arms * arm.pulls > run.time + run.time // 8:
        # Until t = KN the level is 0, and the index is the mean.
        ceiling_tree.hang(tree, number, average + TIE / 8, run.arms * arm.pulls)
        return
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


@inlined
def _join(run: Run, arms: Sequence[Arm], samples: Samples, tree: Scratch, number: int) -> bool:
    """Put an arm in a group, and say whether that already has a ceiling."""
    head = groups.join(run, arms, samples, tree, number)
    if number < head:
        ceiling_tree.hand_over(tree, head, number)
    return head != NOBODY


@kernel
def _rest_all(run: Run, arms: Sequence[Arm], samples: Samples, tree: Scratch) -> None:
    """After the first K pulls, all but the last arm rest, with nothing known of their indices."""
    ceiling_tree.clear_all(tree)
    for number in range(run.arms - 1):
        if not _join(run, arms, samples, tree, number):
            ceiling_tree.hang(tree, number, math.inf, NEVER)


@inlined
def _renew_expired(run: Run, arms: Sequence[Arm], samples: Samples, tree: Scratch) -> None:
    leader = arms[run.leader]
    _bracket(run, leader, samples, False)
    while ceiling_tree.earliest_expiry(tree) < run.time:
        head = ceiling_tree.earliest_head(tree)
        _bracket(run, arms[head], samples, False)
        _rest(run, arms[head], head, tree, leader.low)


@inlined
def _contest(run: Run, arms: Sequence[Arm], samples: Samples, tree: Scratch) -> int:
    """Choose the arm to pull, when some ceiling reaches the leader's index.

    Throughout, `best` is the highest value that some index is known to reach.
    """
    leader = int(run.leader)
    challenger = _lower_ceilings(run, arms, samples, tree, arms[leader].low)
    if challenger == NOBODY:
        return leader
    best = max(arms[leader].low, arms[challenger].low)
    if not _join(run, arms, samples, tree, leader):
        _rest(run, arms[leader], leader, tree, best)
    if arms[challenger].is_head and ceiling_tree.highest_other(tree, challenger) + TIE < best:
        tree.listed[0], tied = challenger, 1
    else:
        best, listed = _list_contenders(run, arms, samples, tree, best)
        best = _separate_contenders(run, arms, samples, tree, best, listed)
        tied = _dismiss_losers(run, arms, tree, best, listed)
    return _take_winner(run, arms, samples, tree, tied)


@inlined
def _lower_ceilings(
    run: Run, arms: Sequence[Arm], samples: Samples, tree: Scratch, best: float
) -> int:
    """Renew the highest ceilings until none is in the way, or return a head that may be the best."""
    while ceiling_tree.highest_ceiling(tree) + TIE >= best:
        head = ceiling_tree.highest_head(tree)
        _bracket(run, arms[head], samples, False)
        if arms[head].high + 8 * TIE >= best:
            return head
        _rest(run, arms[head], head, tree, best)
    return NOBODY


@inlined
def _list_contenders(
    run: Run, arms: Sequence[Arm], samples: Samples, tree: Scratch, best: float
) -> tuple[float, int]:
    """Bracket and list, in order, the heads whose ceilings reach `best`. Also return how many."""
    listed, leaves = 0, len(tree.values) // 2
    leaf = ceiling_tree.next_reaching(tree, 1, best - TIE)
    while leaf:
        head = leaf - leaves
        _bracket(run, arms[head], samples, False)
        best = max(best, arms[head].low)
        tree.listed[listed] = head
        listed += 1
        leaf = ceiling_tree.next_reaching(tree, ceiling_tree.next_branch(leaf), best - TIE)
    run.work -= 4 * listed
    return best, listed


@inlined
def _separate_contenders(
    run: Run, arms: Sequence[Arm], samples: Samples, tree: Scratch, best: float, listed: int
) -> float:
    """If several brackets reach `best`, compute those indices in full."""
    overlapping = 0
    for i in range(listed):
        overlapping += arms[tree.listed[i]].high + TIE >= best
    if overlapping > 1:
        for i in range(listed):
            arm = arms[tree.listed[i]]
            if arm.high + TIE >= best and arm.low < arm.high:
                _bracket(run, arm, samples, True)
                best = max(best, arm.low)
    return best


@inlined
def _dismiss_losers(run: Run, arms: Sequence[Arm], tree: Scratch, best: float, listed: int) -> int:
    """Give the losers new ceilings, and keep on the list the heads that tie. Return how many."""
    tied = 0
    for i in range(listed):
        head = tree.listed[i]
        if arms[head].high + TIE >= best:
            tree.listed[tied] = head
            tied += 1
        else:
            _rest(run, arms[head], head, tree, best)
    return tied


@inlined
def _take_winner(run: Run, arms: Sequence[Arm], samples: Samples, tree: Scratch, tied: int) -> int:
    """Break the tie, and take the winner out of its group: it is the leader from now on."""
    head, rank = groups.break_tie(run, arms, tree, tied)
    winner, heir = groups.leave(run, arms, samples, tree, head, rank)
    if heir == NOBODY:
        ceiling_tree.clear(tree, head)
    elif heir != head:
        ceiling_tree.hand_over(tree, head, heir)
    return winner
