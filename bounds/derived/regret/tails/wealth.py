"""Kinf as the wealth of a gambler who bets against a level x.

Staking a share lambda multiplies the wealth by 1 - lambda (X - x) / (1 - x) at each reward X. By
the variational formula (45), n Kinf(empirical law, x) is the largest log wealth over all stakes.
"""

from __future__ import annotations

from functools import cache

import numpy as np

from bounds.derived.regret.tails.cells import Cells
from kinf.arithmetic.array_types import Floats
from kinf.arithmetic.interval_arrays import Intervals

#: Staking everything would lose everything on a reward of 1.
LARGEST_STAKE = 1 - 2.0**-12


def log_growth(stakes: Floats, rewards: Intervals, level: Intervals) -> Intervals:
    """What one reward adds to the log wealth, for a level below 1."""
    return growth(stakes, _odds(rewards, level)).log()


def growth_slope(stakes: Floats, rewards: Intervals, level: Intervals) -> Intervals:
    """The derivative of `log_growth` in the stake."""
    return (level - rewards) / (1 - level) / growth(stakes, _odds(rewards, level))


def growth(stakes: Floats, odds: Intervals) -> Intervals:
    """What one reward multiplies the wealth by. Its odds are (1 - X) / (1 - x)."""
    return 1 - Intervals.exactly(stakes) + odds * stakes


def _odds(rewards: Intervals, level: Intervals) -> Intervals:
    return ((1 - rewards) / (1 - level)).at_least(0.0)


def best_stake(cells: Cells, levels: Floats) -> Floats:
    """A guess at the stake that attains Kinf for the law itself, at each level."""
    gains = (levels[..., None] - cells.rewards.middle) / (1 - levels[..., None])
    low, high = np.zeros_like(levels), np.full_like(levels, LARGEST_STAKE)
    for _ in range(30):
        stakes = (low + high) / 2
        rising = (gains / (1 + stakes[..., None] * gains)) @ cells.masses.middle > 0
        low, high = np.where(rising, stakes, low), np.where(rising, high, stakes)
    return high


def stake_edges(parts: int) -> Floats:
    """Stakes from 0 to 1 that are evenly spaced in the sense of kl."""
    edges: Floats = np.r_[0.0, np.sin(np.arange(1, parts) * (np.pi / 2 / parts)) ** 2, 1.0]
    return edges


@cache
def stake_grid(count: int) -> tuple[Floats, float]:
    """Stakes, and a loss: one of them has a log wealth within n * loss of the largest."""
    points = stake_edges(2 * count)
    stakes = points[1::2]
    return stakes, largest_loss(points[:-1:2], stakes, points[2::2])


def largest_loss(lefts: Floats, stakes: Floats, rights: Floats) -> float:
    """The most that each stake loses in a round, when the best one is between its left and right.

    That loss is kl(best stake, stake), which is convex in the best stake.
    """

    def kl(p: Floats, q: Floats) -> Floats:
        first, second = Intervals.exactly(p), Intervals.exactly(q)
        wins = (first * (first / second).log()).where(p > 0, 0.0)
        losses = ((1 - first) * ((1 - first) / (1 - second)).log()).where(p < 1, 0.0)
        return (wins + losses).high

    return float(np.max([kl(lefts, stakes), kl(rights, stakes)]))
