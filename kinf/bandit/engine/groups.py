"""Arms in the same state, which have the same index, kept in the order of their numbers.

A *group* is a binary tree whose root, the *head*, is its lowest-numbered arm. The other arms go
left or right by the first bit of their number, and so on down with the next bits. So a node comes
before its left branch, and that before its right branch, and no step costs more than log2 K.
"""

from __future__ import annotations

from collections.abc import Sequence

from kinf.bandit.engine.pulls import tie_rank
from kinf.bandit.engine.state import FEW_ATOMS, NOBODY, ArmRecord, Node, Run, Samples, Scratch
from kinf.fast.compiled import inlined, kernel, to_bits


@inlined
def join(
    run: Run, arms: Sequence[ArmRecord], samples: Samples, scratch: Scratch, number: int
) -> int:
    """Add an arm to a group in its state, and return the head that it had, or else NOBODY.

    The arm is now the head if it found no group, or if its number is the lower.
    """
    arm = arms[number]
    bucket = _bucket(run, arm, samples, scratch)
    head = int(scratch.heads[bucket])
    if not (arms[head].is_head and _are_alike(run, arm, arms[head], samples)):
        node = scratch.nodes[number]
        node.left, node.right, node.members, arm.is_head = NOBODY, NOBODY, 1, True
        scratch.heads[bucket] = number
        return NOBODY
    _insert(run, scratch.nodes, head, number)
    if number < head:
        arms[head].is_head, arm.is_head = False, True
        scratch.heads[bucket] = number
    return head


@inlined
def leave(
    run: Run, arms: Sequence[ArmRecord], samples: Samples, scratch: Scratch, head: int, rank: int
) -> tuple[int, int]:
    """Take out the arm with `rank` arms before it. Return it, and the head, or else NOBODY."""
    if rank > 0:
        return _remove(scratch.nodes, head, rank), head
    arms[head].is_head = False
    heir = _first_child(scratch.nodes[head].left, scratch.nodes[head].right)
    if heir != NOBODY:
        _remove(scratch.nodes, head, 0)
        arms[heir].is_head = True
        scratch.heads[_bucket(run, arms[heir], samples, scratch)] = heir
    return head, heir


@inlined
def break_tie(run: Run, arms: Sequence[ArmRecord], scratch: Scratch, tied: int) -> tuple[int, int]:
    """Choose among the groups of the first `tied` heads listed: a head, and a rank in its group."""
    heads, count = scratch.listed, 0
    for i in range(tied):
        count += scratch.nodes[heads[i]].members
    rank = tie_rank(run, arms[run.arms], count)
    if tied == 1 or rank == 0:
        return int(heads[0]), rank
    if count == tied:
        return int(heads[rank]), 0

    # The groups interleave. The winner is the last number with at most `rank` tied arms before it.
    winner, bit = 0, run.first_bit
    while bit:
        before = 0
        for i in range(tied):
            before += _rank(run, scratch.nodes, heads[i], winner + bit)[0]
        if before <= rank:
            winner += bit
        bit >>= 1
    for i in range(tied):
        rank, is_member = _rank(run, scratch.nodes, heads[i], winner)
        if is_member:
            break
    return int(heads[i]), rank


@inlined
def _needs_law(run: Run, arm: ArmRecord) -> bool:
    """Whether more than the pulls and the mean can bear on the arm's index."""
    return arm.pulls <= run.kl_pulls and not arm.by_mean


@inlined
def _bucket(run: Run, arm: ArmRecord, samples: Samples, scratch: Scratch) -> int:
    """A hash of the arm's state."""
    mixed = (to_bits(arm.total) >> 28) * 40503 + arm.pulls
    if _needs_law(run, arm):
        for i in range(arm.store, arm.store + min(arm.used, FEW_ATOMS)):
            mixed = mixed * 40503 + (to_bits(samples.atoms[i] + samples.counts[i]) >> 28)
    return int((mixed * 2654435761 >> 20) & (len(scratch.heads) - 1))


@inlined
def _are_alike(run: Run, arm: ArmRecord, other: ArmRecord, samples: Samples) -> bool:
    """Whether the two indices are sure to be the same float. A miss costs only time."""
    if (arm.pulls, arm.total, arm.total_error) != (other.pulls, other.total, other.total_error):
        return False
    if not (_needs_law(run, arm) or _needs_law(run, other)):
        return True
    if arm.used != other.used or arm.used > FEW_ATOMS:
        return False
    for i in range(arm.used):
        own, theirs = arm.store + i, other.store + i
        if samples.atoms[own] != samples.atoms[theirs]:
            return False
        if samples.counts[own] != samples.counts[theirs]:
            return False
    return True


@inlined
def _first_child(left: int, right: int) -> int:
    return right if left == NOBODY else left


@inlined
def _attach(parent: Node, on_right: bool, child: int) -> None:
    if on_right:
        parent.right = child
    else:
        parent.left = child


@kernel
def _insert(run: Run, nodes: Sequence[Node], head: int, number: int) -> None:
    parent, on_right, node, bit = NOBODY, False, head, run.first_bit
    while node != NOBODY:
        if number < node:  # it takes this place, and the arm that was here goes on down
            new, old = nodes[number], nodes[node]
            new.left, new.right, new.members = old.left, old.right, old.members
            _attach(nodes[parent], on_right, number)
            number, node = node, number
        nodes[node].members += 1
        parent, on_right = node, number & bit != 0
        node = nodes[node].right if on_right else nodes[node].left
        bit >>= 1
    nodes[number].left, nodes[number].right, nodes[number].members = NOBODY, NOBODY, 1
    _attach(nodes[parent], on_right, number)


@kernel
def _remove(nodes: Sequence[Node], head: int, rank: int) -> int:
    parent, on_right, node = NOBODY, False, head
    while rank > 0:
        nodes[node].members -= 1
        on_left = nodes[nodes[node].left].members
        parent, on_right = node, rank > on_left
        node = nodes[node].right if on_right else nodes[node].left
        rank -= 1 + on_left if on_right else 1

    # The first child of each vacant place moves up into it, and leaves its own place vacant.
    left, right, members = nodes[node].left, nodes[node].right, nodes[node].members
    while members > 1:
        child = _first_child(left, right)
        _attach(nodes[parent], on_right, child)
        parent, on_right, moved = child, left == NOBODY, nodes[child]
        vacated = moved.left, moved.right, moved.members
        moved.left, moved.right, moved.members = left, right, members - 1
        left, right, members = vacated
    _attach(nodes[parent], on_right, NOBODY)
    return node


@kernel
def _rank(run: Run, nodes: Sequence[Node], head: int, number: int) -> tuple[int, bool]:
    """How many arms of the group come before this number, and whether it is in the group."""
    before, node, bit = 0, head, run.first_bit
    while node != NOBODY and node < number:
        if number & bit:
            before += 1 + nodes[nodes[node].left].members
            node = nodes[node].right
        else:
            before += 1
            node = nodes[node].left
        bit >>= 1
    return before, node == number
