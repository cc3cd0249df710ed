"""Pulling the arm of highest merit, without computing every merit in every round.

An arm's *merit* is its index, or minus its IMED score. The *leader* is the arm pulled last, and the
others rest. Each resting arm has a *ceiling* that its merit stays below until a *clock* passes its
*expiry*. While the leader's merit is above every ceiling, it is pulled again at no further cost.
Otherwise the arms whose ceilings are in the way are evaluated, so the arm pulled is always the one
that a full evaluation would pick.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from kinf.bandit.engine import ceiling_tree, groups, imed, upper_confidence
from kinf.bandit.engine.pulls import mean, pull
from kinf.bandit.engine.recording import next_stop
from kinf.bandit.engine.state import NEVER, NOBODY, TIE, Arm, Memory, Run, Samples, Scratch
from kinf.fast.compiled import entry, inlined, kernel


@entry
def advance(memory: Memory) -> None:
    """Play until Python must have a turn."""
    run, arms = memory.run[0], memory.arms
    while True:
        stop = next_stop(memory)
        if stop == 0:
            return
        while run.time < stop and run.work > 0 and not run.starved:
            number = run.time if run.time < run.arms else _next_arm(memory, stop)
            if number != NOBODY:
                pull(run, arms[number], number, memory.laws, memory.samples, memory.log)


@inlined
def _next_arm(memory: Memory, stop: int) -> int:
    """The arm to pull; or NOBODY, if the leader has just had a streak of pulls instead."""
    run, arms, samples, tree = memory.run[0], memory.arms, memory.samples, memory.scratch
    leader = arms[run.leader]
    if run.time == run.arms:
        _rest_all(run, arms, samples, tree)
    if run.is_imed:
        imed.set_clock(run, arms, memory.means)
    else:
        run.clock, run.stamp = run.time, run.time if run.anytime else 0
    if ceiling_tree.earliest_expiry(tree) < run.clock:
        _renew_expired(run, arms, samples, tree)
    if _skip_rounds(memory, stop):
        return NOBODY
    rival = ceiling_tree.highest_ceiling(tree) + TIE
    if not run.is_imed and mean(leader) > rival:  # an index is at least its mean
        return run.leader
    _bracket(run, leader, samples, False)
    return run.leader if leader.low > rival else _contest(run, arms, samples, tree)


@inlined
def _skip_rounds(memory: Memory, stop: int) -> bool:
    run, laws, tree = memory.run[0], memory.laws, memory.scratch
    leader, most = memory.arms[run.leader], min(stop - run.time, run.work)
    if run.logging:
        return False
    if run.is_imed:
        return imed.skip_rounds(run, leader, laws, tree, memory.means, most)
    return upper_confidence.skip_rounds(run, leader, laws, tree, most)


@inlined
def _bracket(run: Run, arm: Arm, samples: Samples, exactly: bool) -> None:
    """Set `low` and `high` around the arm's merit. They meet if `exactly`, and often anyway."""
    if arm.stamp == run.stamp and (arm.low == arm.high or not exactly):
        return
    arm.stamp = run.stamp
    run.work -= 10
    if run.is_imed:
        imed.bracket(run, arm, samples, exactly)
    else:
        upper_confidence.bracket(run, arm, samples, exactly)


@inlined
def _rest(run: Run, arm: Arm, head: int, tree: Scratch, leading: float) -> None:
    """Give a freshly bracketed head a ceiling, which is under the leading merit if its own is."""
    if run.is_imed:
        ceiling, expiry = imed.ceiling(run, arm, leading)
    else:
        ceiling, expiry = upper_confidence.ceiling(run, arm, leading)
    ceiling_tree.hang(tree, head, ceiling, expiry)


@inlined
def _join(run: Run, arms: Sequence[Arm], samples: Samples, tree: Scratch, number: int) -> bool:
    """Put an arm in a group, and say whether that already has a ceiling."""
    head = groups.join(run, arms, samples, tree, number)
    if number < head:
        ceiling_tree.hand_over(tree, head, number)
    return head != NOBODY


@kernel
def _rest_all(run: Run, arms: Sequence[Arm], samples: Samples, tree: Scratch) -> None:
    """After the first K pulls, all but the last arm rest, with nothing known of their merits."""
    run.winning_merit = -math.inf
    ceiling_tree.clear_all(tree)
    for number in range(run.arms - 1):
        if not _join(run, arms, samples, tree, number):
            ceiling_tree.hang(tree, number, math.inf, NEVER)


@inlined
def _renew_expired(run: Run, arms: Sequence[Arm], samples: Samples, tree: Scratch) -> None:
    leader = arms[run.leader]
    _bracket(run, leader, samples, False)
    while ceiling_tree.earliest_expiry(tree) < run.clock:
        head = ceiling_tree.earliest_head(tree)
        _bracket(run, arms[head], samples, False)
        _rest(run, arms[head], head, tree, max(leader.low, run.winning_merit))


@inlined
def _contest(run: Run, arms: Sequence[Arm], samples: Samples, tree: Scratch) -> int:
    """Choose the arm to pull, when some ceiling reaches the leader's merit.

    Throughout, `best` is the highest value that some merit is known to reach.
    """
    leader = int(run.leader)
    challenger = _lower_ceilings(run, arms, samples, tree, arms[leader].low)
    if challenger == NOBODY:
        run.winning_merit = arms[leader].low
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
    run.winning_merit = best
    return _take_winner(run, arms, samples, tree, tied)


@inlined
def _lower_ceilings(
    run: Run, arms: Sequence[Arm], samples: Samples, tree: Scratch, best: float
) -> int:
    """Renew the highest ceilings until none is in the way, or return a head that may win."""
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
    """If several brackets reach `best`, compute those merits in full."""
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
