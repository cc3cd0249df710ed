"""The resting arms, in a binary tree that keeps the highest ceiling and the earliest expiry.

Arms in the same state have the same index. They form a *group*: a list in increasing order, linked
by `follower`, of which only the first arm, the *head*, is in the tree.
"""

from __future__ import annotations

from collections.abc import Sequence

from kinf.bandit.engine.pulls import tie_rank
from kinf.bandit.engine.state import NEVER, Arm, Run, Scratch
from kinf.fast.compiled import inlined, kernel, to_bits


@kernel
def hang(tree: Scratch, head: int, ceiling: float, expiry: int) -> None:
    """Set a group's leaf. An empty leaf has ceiling 0 and never expires."""
    node = len(tree.values) // 2 + head
    tree.values[node], tree.times[node] = ceiling, expiry
    while node > 1:
        ceiling, expiry = max(ceiling, tree.values[node ^ 1]), min(expiry, tree.times[node ^ 1])
        node >>= 1
        if tree.values[node] == ceiling and tree.times[node] == expiry:
            break
        tree.values[node], tree.times[node] = ceiling, expiry


@inlined
def _bucket(arm: Arm, tree: Scratch) -> int:
    mixed = ((to_bits(arm.total) >> 28) * 40503 + arm.pulls) * 2654435761
    return int((mixed >> 20) & (len(tree.heads) - 1))


@inlined
def _hand_over(arms: Sequence[Arm], tree: Scratch, head: int, heir: int, members: int) -> None:
    leaf = len(tree.values) // 2 + head
    hang(tree, heir, tree.values[leaf], tree.times[leaf])
    hang(tree, head, 0.0, NEVER)
    arms[head].members, arms[heir].members = 0, members
    tree.heads[_bucket(arms[heir], tree)] = heir


@kernel
def join(run: Run, arms: Sequence[Arm], tree: Scratch, number: int) -> bool:
    """Add an arm to a group in its state. If none is found it heads a new one, still to be hung."""
    arm = arms[number]
    bucket = _bucket(arm, tree)
    head = tree.heads[bucket]
    twin = arms[head]
    if not (
        twin.members
        and (twin.pulls, twin.total, twin.total_error) == (arm.pulls, arm.total, arm.total_error)
        and (arm.pulls > run.kl_pulls or (arm.by_mean and twin.by_mean))
    ):
        arm.members, arm.follower, tree.heads[bucket] = 1, -1, number
        return False
    if number < head:
        arm.follower = head
        _hand_over(arms, tree, head, number, twin.members + 1)
    else:
        twin.members += 1
        while 0 <= arms[head].follower < number:
            head = arms[head].follower
        arm.follower, arms[head].follower = arms[head].follower, number
    return True


@kernel
def draw(run: Run, arms: Sequence[Arm], tree: Scratch, groups: int) -> int:
    """Break the tie among the arms of the first `groups` heads listed, and take the winner out."""
    count = 0
    for i in range(groups):
        count += arms[tree.listed[i]].members
    rank = tie_rank(run, arms[run.arms], count)
    head = tree.listed[0]
    if count == groups:
        head, rank = tree.listed[rank], 0
    elif groups > 1:
        # The groups interleave: find the least number with more than `rank` tied arms up to it.
        for i in range(groups):
            member = tree.listed[i]
            while member >= 0:
                arms[member].tied_under = tree.listed[i] + 1
                member = arms[member].follower
        winner = 0
        for number in range(run.arms):
            if arms[number].tied_under:
                if rank == 0:
                    winner, head = number, arms[number].tied_under - 1
                rank -= 1
                arms[number].tied_under = 0
        rank, member = 0, head
        while member != winner:
            rank, member = rank + 1, arms[member].follower

    if rank > 0:
        before = head
        for _ in range(rank - 1):
            before = arms[before].follower
        winner = arms[before].follower
        arms[before].follower = arms[winner].follower
        arms[head].members -= 1
        return int(winner)
    if arms[head].members > 1:
        _hand_over(arms, tree, head, arms[head].follower, arms[head].members - 1)
    else:
        arms[head].members = 0
        hang(tree, head, 0.0, NEVER)
    return int(head)
