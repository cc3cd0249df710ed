"""The indices of a Bernoulli arm: how often they are too high, and whether they are ever too low.

An index grows with the number of ones, so each event is a tail of the binomial law. Sums over the
number of pulls are exact at first. Chernoff's bound, exp(-n kl), covers what is left of them.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from flint import arb, ctx, fmpq, fmpz_poly

from bounds.paper.quantities import geometric
from checks.claims.comparisons import between
from checks.claims.exact_sides.decisions import is_at_most, whole_part
from checks.claims.exact_sides.walks import LatticeWalk
from kinf import Bernoulli, Enclosure, UndecidedError
from kinf.arithmetic.precision import working_precision
from kinf.bandit.policies.rule import Rule, log_plus, phi
from kinf.certified.divergence import kl_ball

_EXACT_PULLS = 500
_MOST_TERMS = 10_000
# A sum ends when what is left is this share of it; that is looked at every so many terms.
_NEGLIGIBLE, _LOOK_EVERY = 1e-3, 10

#: Given a number of pulls, the fewest ones at which some event happens.
Threshold = Callable[[int], int]


def exactly(p: fmpq, n: int, k: int) -> arb:
    """P[k ones in n draws], for 0 < p < 1."""
    if not 0 <= k <= n:
        return arb(0)
    with working_precision(ctx.prec + n.bit_length() + 8):
        ways = arb(n + 1).lgamma() - arb(k + 1).lgamma() - arb(n - k + 1).lgamma()
        return (ways + k * arb(p).log() + (n - k) * arb(1 - p).log()).exp()


def at_least(p: fmpq, n: int, k: int) -> arb:
    """P[k or more ones in n draws], summed until the rest is negligible."""
    if k > n:
        return arb(0)
    if k <= n * p - 1:
        return 1 - at_least(1 - p, n, n - k + 1)
    if k <= n * p:
        return exactly(p, n, k) + at_least(p, n, k + 1)
    total, chance, odds = arb(0), exactly(p, n, k), arb(p / (1 - p))
    for ones in range(k, k + _MOST_TERMS):
        step = odds * (n - ones) / (ones + 1)  # below 1, and falling
        rest = chance / (1 - step)
        if rest < total * 1e-9 or ones == n:
            break
        total, chance = total + chance, chance * step
    else:
        rest = chance / (1 - step)
    return total + rest.union(chance)


def chernoff(p: fmpq, n: int, mean: fmpq) -> arb:
    """A bound on the chance that n or more draws ever have this mean, or one further from p."""
    with working_precision(ctx.prec + n.bit_length()):
        return (-n * kl_ball(mean, p)).exp()


def ones_for_kl(n: int, level: arb, target: fmpq) -> int:
    """The fewest ones in n draws at which the KL index of radius level / n reaches the target."""
    surely = int((n * target).ceil())
    x, limit = float(target), float(level)

    def reaches(ones: int) -> bool:
        if ones >= surely:
            return True
        return ones >= 0 and is_at_most(n * kl_ball(fmpq(ones, n), target), level)

    def seems_to_reach(ones: int) -> bool:
        parts = ((ones, x), (n - ones, 1 - x))
        return sum(count * math.log(count / n / q) for count, q in parts if count) <= limit

    ones = bisect_left(range(surely), True, key=seems_to_reach)  # a guess
    while not reaches(ones):
        ones += 1
    while reaches(ones - 1):
        ones -= 1
    return ones


def ones_for_index(rule: Rule, time: int, target: fmpq, n: int, *, kl: bool) -> int:
    """The fewest ones in n draws at which the KL or the MOSS index at this time is >= target."""
    with working_precision(ctx.prec + n.bit_length()):
        level = rule.level(n, time)
        if level.is_zero():
            return int((n * target).ceil())
        if kl:
            return ones_for_kl(n, level, target)
        return max(0, -whole_part((n * level / 2).sqrt() - n * target))


def times_above(p: fmpq, threshold: Threshold, first: int, last: int | None) -> Enclosure:
    """The sum over first <= n <= last of P[n draws have threshold(n) ones or more].

    A mean that is too small for the event at some n must be so at every later n.
    """
    if last is not None and last < first:
        return between(arb(0), arb(0))
    n, ones = first, threshold(first)
    tail, total = at_least(p, n, ones), arb(0)
    while True:
        total += tail
        if n == last:
            return between(total, total)
        if n - first >= _EXACT_PULLS:
            break
        if n % _LOOK_EVERY == 0 and _later_above(p, n, ones) < total * _NEGLIGIBLE:
            break
        tail += p * exactly(p, n, ones - 1)
        n += 1
        wanted = threshold(n)
        tail -= sum((exactly(p, n, k) for k in range(ones, wanted)), arb(0))
        tail += sum((exactly(p, n, k) for k in range(wanted, ones)), arb(0))
        ones = wanted

    most = total
    while last is None or n < last:  # in blocks, each no likelier than its first n
        later = _later_above(p, n, ones)
        if later < most * _NEGLIGIBLE:
            return between(total, most + later)
        length = 1 + n // 20 if last is None else min(1 + n // 20, last - n)
        each = chernoff(p, n, fmpq(ones - 1, n)) if ones - 1 > n * p else arb(1)
        most += (length * each).min(later) if later.is_finite() else length * each
        n += length
        ones = threshold(n)
    return between(total, most)


def times_staying_above(p: fmpq, threshold: Threshold, last: int, lowest: Threshold) -> Enclosure:
    """The sum over 1 <= n <= last of P[m draws have threshold(m) ones or more, for every m <= n].

    A mean that is too small for `lowest` at some n must be too small for `threshold` from there on.
    """
    walk = LatticeWalk(Bernoulli(1 - p))  # its sums count zeros
    alive, total = fmpz_poly([1]), arb(0)
    for n in range(1, last + 1):
        alive = (alive * walk.step).truncate(max(0, n - threshold(n) + 1))
        if alive.is_zero():
            break
        total += arb(alive(1)) / arb(walk.weight) ** n
        if n % _LOOK_EVERY == 0 and (rest := _later_above(p, n, lowest(n))) < _NEGLIGIBLE:
            return between(total, total + rest)
    return between(total, total)


def _later_above(p: fmpq, n: int, ones: int) -> arb:
    """A bound on the terms after n, each of which needs a mean above (ones - 1) / n."""
    mean = fmpq(ones - 1, n)
    if mean <= p:
        return arb.pos_inf()
    return chernoff(p, n + 1, mean) * geometric(kl_ball(mean, p))


def _weighted_rest(rate: arb, n: int) -> arb:
    """The sum of m exp(-m rate) over m > n."""
    return (-(n + 1) * rate).exp() * geometric(rate) * (n + geometric(rate))


@dataclass(frozen=True)
class BestArm:
    """A Bernoulli arm, and a target between 0 and its mean that its index should stay above.

    For y < target < mean, kl(y, mean) >= kl(y, target) + kl(target, mean). So, by Chernoff's
    bound, the KL index of n draws is below the target with a chance of at most
    exp(-level - n rate).
    """

    mean: fmpq
    target: fmpq

    @property
    def rate(self) -> arb:
        """kl(target, mean)."""
        return kl_ball(self.target, self.mean)

    def mean_ever_low(self, first: int, *, or_equal: bool = False) -> Enclosure:
        """P[the mean of n draws is below the target for some n >= first]."""
        zeros = first * (1 - self.target)
        fewest = int(zeros.ceil()) if or_equal else int(zeros.floor()) + 1
        return between(
            at_least(1 - self.mean, first, fewest), chernoff(self.mean, first, self.target)
        )

    def index_ever_low(self, rule: Rule, time: int, *, last: int, kl_pulls: int) -> Enclosure:
        """P[the index at this time is below the target after some n <= last pulls].

        It is the KL index up to `kl_pulls` pulls, and then the MOSS index, which is no smaller.
        """
        walk, alive = LatticeWalk(Bernoulli(1 - self.mean)), fmpz_poly([1])  # its sums count zeros
        rounds, fallen, rest = fmpq(time, rule.arms), arb(0), arb(0)
        for n in range(1, last + 1):
            ones = ones_for_index(rule, time, self.target, n, kl=n <= kl_pulls)
            alive = (alive * walk.step).truncate(n - ones + 1)
            if n % _LOOK_EVERY and n < last:
                continue
            fallen = arb(1 - walk.chance(alive, n))
            # Up to T / K pulls exp(-level) <= m K / T; from there on the index is the mean.
            rest = _weighted_rest(self.rate, n) / rounds if n < last and n < rounds else arb(0)
            if n < last and last > rounds:
                rest += chernoff(self.mean, max(n, int(rounds.floor())) + 1, self.target)
            if n >= _EXACT_PULLS or rest < fallen * _NEGLIGIBLE:
                break
        return between(fallen, (fallen + rest).min(1))

    def rounds_with_low_index(self, arms: int, horizon: int, exact_pulls: int) -> Enclosure:
        """The sum over K <= t < T and n <= t / K of P[the KL index with phi is too low]."""
        least = most = arb(0)
        for n in range(1, exact_pulls + 1):
            for ones in range(int((n * self.target).ceil())):
                # The index is too low from t = K n until phi(t / Kn) reaches n kl.
                low, high = _phi_inverse(n * kl_ball(fmpq(ones, n), self.target))
                chance = exactly(self.mean, n, ones)
                least += chance * (arb(arms * n * low).min(horizon) - arms * n).max(0)
                most += chance * (arb(arms * n * high + 1).min(horizon) - arms * n).max(0)
        # The sum over t >= K n of exp(-phi(t / Kn)) is at most 1 + K n pi / 2.
        rest = (1 + arms * arb.pi() / 2) * _weighted_rest(self.rate, exact_pulls)
        return between(least, most + rest)


def _phi_inverse(level: arb) -> tuple[fmpq, fmpq]:
    """Two numbers of at least 1, between which phi crosses a positive level."""
    wanted = logarithm = float(level)
    for _ in range(8):  # Newton's method: only a guess
        excess = logarithm + math.log1p(logarithm**2) - wanted
        logarithm -= excess * (1 + logarithm**2) / (1 + logarithm) ** 2
    centre = arb(logarithm).exp().mid().fmpq()
    low, high = max(fmpq(1), centre * fmpq(9999, 10**4)), centre * fmpq(10001, 10**4)
    if not phi(low) < level < phi(high):
        raise UndecidedError("phi could not be inverted")
    return low, high


@dataclass(frozen=True)
class DualWalk:
    """The sums of Z = ln(1 - lambda (X - mu) / (1 - mu)), for a Bernoulli X of mean p < mu.

    With the best lambda, Z is ln(p / mu) < 0 at a one, and ln((1 - p) / (1 - mu)) > 0 at a zero.
    """

    p: fmpq
    mu: fmpq

    def ones_to_stay_under(self, barrier: Callable[[int], arb], n: int) -> int:
        """The fewest ones in n draws at which the sum is at most the barrier."""
        at_one, at_zero = arb(self.p / self.mu).log(), arb((1 - self.p) / (1 - self.mu)).log()
        if self.p + self.mu == 1 and barrier(n).is_zero():  # the steps cancel exactly
            return (n + 1) // 2
        return max(0, -whole_part((barrier(n) - n * at_zero) / (at_zero - at_one)))

    def returns(self) -> Enclosure:
        """The sum over n >= 1 of P[Z_1 + ... + Z_n <= 0]."""
        return times_above(self.p, partial(self.ones_to_stay_under, lambda _: arb(0)), 1, None)

    def crossing_time(self, horizon: int, arms: int) -> Enclosure:
        """E[the first n with Z_1 + ... + Z_n > ln(T / Kn), or T]."""

        def barrier(n: int) -> arb:
            return arb(fmpq(horizon, arms * n)).log()

        threshold = partial(self.ones_to_stay_under, barrier)
        lowest = partial(self.ones_to_stay_under, lambda n: log_plus(fmpq(horizon, arms * n)))
        least, most = times_staying_above(self.p, threshold, horizon - 1, lowest).ends()
        return between(1 + least, 1 + most)
