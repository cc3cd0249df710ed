"""Recursions over the sums of draws from a law on a lattice.

The law of a sum is a polynomial with integer coefficients: that of z^s, over the total weight to
the power n, is the probability that n draws sum to s lattice steps and no barrier was crossed.
"""

from __future__ import annotations

import math

from flint import arb, arb_poly, fmpq, fmpz_poly

from checks.claims.exact_sides.decisions import is_at_most, whole_part
from checks.claims.exact_sides.empirical_laws import AtomCounts, spared
from kinf import Finite, InputError
from kinf.bandit.policies.rule import Rule
from kinf.certified.indices import index_ball

_FINEST_GRAIN = 100
_NEGLIGIBLE_STEPS = fmpq(1, 10**6)


class LatticeWalk:
    """The partial sums of draws from a finite law."""

    def __init__(self, law: Finite) -> None:
        self.law, self.mean, self.weight = law, fmpq(law.rational_mean), sum(law.counts)
        #: Lattice steps in one unit.
        self.grain = math.lcm(*(int(point.q) for point in law.points))
        if self.grain > _FINEST_GRAIN:
            raise InputError(
                f"the atoms need a common denominator of at most {_FINEST_GRAIN}; round them"
            )
        self.moves = [int(point * self.grain) for point in law.points]
        by_move = dict(zip(self.moves, law.counts, strict=True))
        self.step = fmpz_poly([by_move.get(move, 0) for move in range(self.moves[-1] + 1)])

    def chance(self, sums: fmpz_poly, draws: int) -> fmpq:
        """The total probability in a polynomial."""
        return fmpq(sums(1), self.weight**draws)

    def shortfall(self, sums: fmpz_poly, draws: int, level: arb | fmpq) -> arb:
        """E[(level - empirical mean)+], where `sums` is the law of the sum of so many draws."""
        steps = draws * self.grain
        under = sums.truncate(max(0, whole_part(level * steps) + 1))
        expected = level * under(1) - fmpq(under.derivative()(1), steps)
        return arb(expected) / arb(self.weight) ** draws

    def later_crossing(self, sums: fmpz_poly, draws: int, level: fmpq) -> arb:
        """A bound on the chance that a walk in `sums` later has a mean of `level` or more.

        By Hoeffding's lemma, exp(8 u (S_n - n level)) is a supermartingale for u = level - mean,
        and it is at least 1 at a crossing. Ville's inequality gives the bound, sum by sum.
        """
        slope = 8 * (level - self.mean)
        weighted = arb_poly(sums)(arb(slope / self.grain).exp())
        return arb(weighted) * arb(-slope * draws * level).exp() / arb(self.weight) ** draws

    def mean_ever_reaches(self, start: fmpz_poly, first: int, last: int, level: fmpq) -> arb:
        """P[the mean of n draws is >= level for some n >= first].

        `start` is the sum of `first` draws. It is exact up to `last` draws; the rest is a proved
        tail.
        """
        sums = start
        for draws in range(first, last + 1):
            sums = (sums * self.step if draws > first else sums).truncate(
                int((level * draws * self.grain).ceil())
            )
        reached = arb(1 - self.chance(sums, last))
        return reached + self.later_crossing(sums, last, level).union(0)


def index_ever_below(law: Finite, rule: Rule, target: fmpq, longest: int) -> arb:
    """P[U_n < target for some 1 <= n < T], with a known horizon; exact up to `longest` pulls."""
    walk, horizon = LatticeWalk(law.reflected()), rule.horizon or 0  # its sums count losses
    switch = min(rule.policy.kl_pulls(horizon, rule.arms), horizon - 1)

    def is_low(counts: AtomCounts) -> bool:
        """In KL mode the index depends on the whole empirical law."""
        n = sum(counts)
        return not is_at_most(target, index_ball(law.recounted(counts), rule.level(n, horizon) / n))

    sums = fmpz_poly()
    for counts, weight in spared(law, switch, is_low).items():
        losses = sum(move * count for move, count in zip(reversed(walk.moves), counts, strict=True))
        sums += fmpz_poly([weight]).left_shift(losses)

    last = max(switch, min(longest, horizon - 1))
    for n in range(switch + 1, last + 1):
        level = rule.level(n, horizon)
        room = 1 - target if level.is_zero() else 1 - target + (level / (2 * n)).sqrt()
        sums = (sums * walk.step).truncate(whole_part(room * n * walk.grain) + 1)
    failed = arb(1 - walk.chance(sums, last))
    if last == horizon - 1:
        return failed
    # Every index is at least its mean.
    return failed + walk.later_crossing(sums, last, 1 - target).union(0)


def expected_crossing_time(
    law: Finite, low: fmpq, high: fmpq, horizon: int, arms: int, longest: int
) -> arb:
    """E tau of Lemma 27, for steps low + (high - low) X; exact up to `longest` steps."""
    walk, sums, total = LatticeWalk(law), fmpz_poly([1]), arb(0)
    for n in range(1, horizon + 1):
        total += walk.chance(sums, n - 1)  # P[tau >= n]
        ratio = fmpq(horizon, arms * n)
        barrier: arb | fmpq = fmpq(0) if ratio == 1 else arb(ratio).log()
        sums = (sums * walk.step).truncate(
            max(0, whole_part((barrier - n * low) / (high - low) * walk.grain) + 1)
        )
        alive = walk.chance(sums, n)
        if (horizon - n) * alive < _NEGLIGIBLE_STEPS or n == longest:
            return total + arb((horizon - n) * alive).union(0)
    return total
