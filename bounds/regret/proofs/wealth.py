"""Kinf as the largest log wealth of a gambler who bets against a level x < 1.

Betting a share lambda multiplies the wealth by 1 - lambda + lambda Z at each reward X, where
Z = (1 - X) / (1 - x). By (45), n Kinf(empirical law, x) is the maximum of the log wealth W_n.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bounds.regret.proofs.plans import FrozenFields, require, require_increasing
from kinf.arithmetic.array_types import Floats
from kinf.arithmetic.interval_arrays import Intervals
from kinf.caching import cached_property


def odds(rewards: Intervals, level: Intervals) -> Intervals:
    """Z."""
    return ((1 - rewards) / (1 - level)).at_least(0.0)


def growth(lambdas: Floats | float, odds: Intervals) -> Intervals:
    """What one reward multiplies the wealth by."""
    require((lambdas >= 0) & (lambdas < 1), "lambda in [0, 1)")
    return 1 - Intervals.exactly(lambdas) + odds * lambdas


@dataclass(frozen=True, eq=False)
class LambdaGrid(FrozenFields):
    """An odd number of points from 0 to 1."""

    points: Floats

    def __post_init__(self) -> None:
        super().__post_init__()
        require_increasing(self.points, "lambdas")
        is_whole = self.points[0] == 0 and self.points[-1] == 1 and len(self.points) % 2 == 1
        require(is_whole, "an odd number of lambdas from 0 to 1")

    @property
    def centres(self) -> Floats:
        """Every other point. Any lambda lies between the two neighbours of one of these."""
        return self.points[1::2]

    @cached_property
    def loss(self) -> float:
        """If W_n peaks between a point's neighbours, it is within n * loss of its peak there."""
        before, inner, after = self.points[:-2], self.points[1:-1], self.points[2:]
        # The loss is kl(peak, point) (Lemma 3), which is convex in the peak.
        return float(np.max([_kl(before, inner).high, _kl(after, inner).high]))


def _kl(first: Floats, second: Floats) -> Intervals:
    p, q = Intervals.exactly(first), Intervals.exactly(second)
    wins = (p * (p / q).log()).where(first > 0, 0.0)
    losses = ((1 - p) * ((1 - p) / (1 - q)).log()).where(first < 1, 0.0)
    return wins + losses
