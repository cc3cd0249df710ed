"""The resting arms, in a binary tree that keeps the highest ceiling and the earliest expiry.

Each arm has a leaf, which is empty unless the arm is the head of a group.
"""

from __future__ import annotations

import math

from kinf.bandit.engine.state import NEVER, NOBODY, Scratch
from kinf.fast.compiled import inlined


@inlined
def hang(tree: Scratch, head: int, ceiling: float, expiry: int) -> None:
    """Set a group's leaf."""
    node = len(tree.values) // 2 + head
    tree.values[node], tree.times[node] = ceiling, expiry
    while node > 1:
        ceiling, expiry = max(ceiling, tree.values[node ^ 1]), min(expiry, tree.times[node ^ 1])
        node >>= 1
        tree.values[node], tree.times[node] = ceiling, expiry


@inlined
def clear(tree: Scratch, head: int) -> None:
    """Empty a leaf: its ceiling is below every index, and never expires."""
    hang(tree, head, -math.inf, NEVER)


@inlined
def clear_all(tree: Scratch) -> None:
    """Empty every leaf."""
    for node in range(len(tree.values)):
        tree.values[node], tree.times[node] = -math.inf, NEVER


@inlined
def hand_over(tree: Scratch, head: int, heir: int) -> None:
    """Move a group's ceiling to the leaf of its new head."""
    leaf = len(tree.values) // 2 + head
    hang(tree, heir, tree.values[leaf], tree.times[leaf])
    clear(tree, head)


@inlined
def highest_ceiling(tree: Scratch) -> float:
    """No resting arm's index is above this, until the earliest expiry has passed."""
    return float(tree.values[1])


@inlined
def highest_other(tree: Scratch, head: int) -> float:
    """The highest ceiling of the other groups."""
    node, highest = len(tree.values) // 2 + head, -math.inf
    while node > 1:
        highest = max(highest, tree.values[node ^ 1])
        node >>= 1
    return highest


@inlined
def earliest_expiry(tree: Scratch) -> int:
    """The last time at which every ceiling holds."""
    return int(tree.times[1])


@inlined
def highest_head(tree: Scratch) -> int:
    """A head with the highest ceiling."""
    node, leaves = 1, len(tree.values) // 2
    while node < leaves:
        node = 2 * node + (tree.values[2 * node + 1] > tree.values[2 * node])
    return node - leaves


@inlined
def earliest_head(tree: Scratch) -> int:
    """A head with the earliest expiry."""
    node, leaves = 1, len(tree.values) // 2
    while node < leaves:
        node = 2 * node + (tree.times[2 * node + 1] < tree.times[2 * node])
    return node - leaves


@inlined
def next_reaching(tree: Scratch, after: int, level: float) -> int:
    """The first head after this one, or after NOBODY, whose ceiling reaches `level`; or NOBODY."""
    leaves = len(tree.values) // 2
    node = 1 if after == NOBODY else _next_branch(leaves + after)
    while node:
        if tree.values[node] < level:
            node = _next_branch(node)
        elif node < leaves:
            node *= 2
        else:
            return node - leaves
    return NOBODY


@inlined
def _next_branch(node: int) -> int:
    """The node whose branch lies just right of this one's, or 0."""
    while node & 1:
        node >>= 1
    return node + 1 if node else 0
