"""The sums that the terms of the bounds in sqrt(KT) stand for: Section 5 and Appendix A."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from flint import arb, fmpq, fmpz_poly

from checks.claims.comparisons import between
from checks.claims.exact_sides.empirical_laws import expectation
from checks.claims.exact_sides.walks import LatticeWalk
from kinf import Enclosure, Finite
from kinf.bandit import Policy, reference
from kinf.bandit.policies.rule import Rule
from kinf.certified.indices import index_ball


def first_rounds(policy: Policy, arms: int, horizon: int) -> list[int]:
    """How often the policy pulls each arm in the first K rounds."""
    player, pulls = reference(policy, arms, horizon), [0] * arms
    for _ in range(min(arms, horizon)):
        arm = player.select()
        player.update(arm, 1 if arm == 0 else 0)
        pulls[arm] += 1
    return pulls


def bonus_under(rule: Rule, time: int, n: int) -> arb:
    """What the MOSS index adds to the mean of n pulls, at this time."""
    return (rule.level(n, time) / (2 * n)).sqrt()


def _blocks(first: int, stop: int, growth: float) -> Iterator[tuple[int, int]]:
    """The first and last numbers of ranges that cover first <= n < stop, and grow by a factor."""
    while first < stop:
        last = min(stop - 1, max(first, int(first * growth) - 1))
        yield first, last
        first = last + 1


def round_blocks(rule: Rule, horizon: int, growth: float = 1.5) -> Iterator[tuple[int, int]]:
    """The times K <= t < T in blocks: in one, if the index does not depend on t."""
    return _blocks(rule.arms, horizon, horizon if rule.policy.needs_horizon else growth)


def left_deviations(rule: Rule, nu: Finite, horizon: int) -> Enclosure:
    """The largest sum over t of E[(mu* - the best arm's MOSS index)+] that a strategy can have."""
    walk, arms, least, most = LatticeWalk(nu), rule.arms, arb(0), arb(0)
    for first, last in round_blocks(rule, horizon):
        # One strategy pulls the best arm just enough for its index to be its mean. The expected
        # shortfall of a mean falls with n, since means are a reversed martingale.
        clock = horizon if rule.policy.needs_horizon else last
        n = -(-clock // arms)
        reached = arms - 1 + n if rule.policy.needs_horizon else first
        least += max(0, last + 1 - reached) * walk.shortfall(walk.step**n, n, walk.mean)
        most += (last + 1 - first) * _worst_shortfall(rule, first, n).min(walk.mean)
    return between(least, most)


def _worst_shortfall(rule: Rule, time: int, enough: int) -> arb:
    """A bound on E sup_n (mu* - index)+: Proposition 5, integrated, over blocks of n."""

    def integral(first: int, bonus: arb) -> arb:
        return (arb.pi() / (8 * first)).sqrt() * (bonus * arb(2 * first).sqrt()).erfc()

    blocks = _blocks(1, enough, 1.5)
    parts = (integral(first, bonus_under(rule, time, last)) for first, last in blocks)
    return sum(parts, integral(enough, arb(0)))


def right_deviations(rule: Rule, nu: Finite, horizon: int) -> arb:
    """sqrt(KT) + the sum over a and n of E[(U_an - mu_a - sqrt(K / T))+], if all have law nu."""
    walk, sums, total = LatticeWalk(nu.reflected()), fmpz_poly([1]), arb(0)
    margin = arb(fmpq(rule.arms, horizon)).sqrt()
    for n in range(1, horizon + 1):
        sums *= walk.step
        # The shortfall moves by no more than the level does.
        level = walk.mean + bonus_under(rule, horizon, n) - margin
        total += walk.shortfall(sums, n, level.mid().fmpq()) + arb(0, level.rad())
    return arb(rule.arms * horizon).sqrt() + rule.arms * total


def kl_deviations(rule: Rule, nu: Finite, horizon: int) -> Enclosure:
    """The sum over K <= t < T and n <= f of E[(mu* - the KL index of n draws at time t)+]."""
    mean = nu.mean_value()

    def shortfall(radius: arb, sample: Finite) -> arb:
        if 1 - (1 - sample.mean_value()) * (-radius).exp() >= mean:  # the index is at least this
            return arb(0)
        return (mean - index_ball(sample, radius)).max(0)

    def in_round(time: int, threshold_time: int) -> arb:
        total = arb(0)
        for n in range(1, rule.policy.kl_pulls(threshold_time, rule.arms) + 1):
            total += expectation(nu, n, partial(shortfall, rule.level(n, time) / n))
        return total

    least = most = arb(0)
    for first, last in round_blocks(rule, horizon):
        early, late = (horizon, horizon) if rule.policy.needs_horizon else (first, last)
        # Both the index and the threshold grow with t.
        least += (last + 1 - first) * in_round(late, early)
        most += (last + 1 - first) * in_round(early, late)
    return between(least, most)
