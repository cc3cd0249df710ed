"""(32), term by term: each against the quantity that it bounds in Section 6."""

from __future__ import annotations

from bisect import bisect_left
from functools import partial

from flint import arb, ctx, fmpq

from checks.claims.common_domains import policies
from checks.claims.comparisons import between
from checks.claims.domains import cases, integers, magnitudes, ratios
from checks.claims.exact_sides import coins
from checks.claims.exact_sides.decisions import is_at_most, whole_part
from checks.claims.paper.situations import (
    THEOREM_4,
    Situation,
    deltas,
    first_pull_claim,
    term_claim,
    worse_by,
)
from checks.claims.twins import changed, scaled, without_terms
from kinf import Enclosure
from kinf.arithmetic.precision import working_precision
from kinf.bandit import parse_policy
from kinf.bandit.policies.rule import phi
from kinf.certified.divergence import kl_ball

_POLICIES = ("switch-anytime", "switch-anytime(alpha=1/2)", "switch-anytime(alpha=8/9)")
_DOMAIN = cases(
    policy=policies(_POLICIES[0], *_POLICIES),
    best=ratios(40, 98),
    worse=worse_by(ratios(25, 95)),
    arms=integers(2, 10),
    horizon=magnitudes(10**6, 10**30),
    delta=deltas(4),
)


def _examples(delta: fmpq, arms: int = 2) -> list[Situation]:
    return [
        Situation(parse_policy(spelling), fmpq(3, 4), fmpq(1, 20), arms, 10**24, delta)
        for spelling in _POLICIES[:2]
    ]


_term = partial(term_claim, THEOREM_4, domain=_DOMAIN, examples=_examples(fmpq(1, 10)))
_EXACT_PULLS = 30
_EXACT_ROUNDS = 40
# phi(n^c) / n falls from n = e^2 on, whatever c is.
_FALLING_FROM = 8


def _n1(s: Situation) -> int:
    rate = kl_ball(s.worse, s.best) - 2 * s.delta / (1 - s.best)
    return -whole_part(-phi(fmpq(s.horizon, s.arms)) / rate)


# The other 5 of the constant are for the regime of Proposition 16 that (31) never reaches.
first_pull_claim(_term, "constant")


@_term(
    "low-index",
    ("Lemma 18",),
    "The sum over t and n <= t / K of P[the best arm's KL index is below mu* - delta]",
    twin=changed("without the factor 3 + 8K, or the cube", wrong=lambda s, _: _first_power(s)),
    examples=_examples(fmpq(1, 10), arms=100),
)
def _low_index(s: Situation) -> Enclosure:
    arm = coins.BestArm(s.best, s.best - s.delta)
    return arm.rounds_with_low_index(s.arms, s.horizon, _EXACT_PULLS)


def _first_power(s: Situation) -> arb:
    return arb.const_e() / -arb(-2 * s.delta**2).expm1()


@_term(
    "low-mean",
    ("Hoeffding",),
    "The sum over t of P[the best arm's mean is at most mu* - delta after some n > t / K pulls]",
    twin=changed("without the factor K", wrong=lambda s, right: right / s.arms),
    examples=_examples(fmpq(1, 10), arms=10),
)
def _low_mean(s: Situation) -> Enclosure:
    """Each least n, from 2 on, serves K rounds; the last one perhaps fewer."""
    arm = coins.BestArm(s.best, s.best - s.delta)
    least = arb(0)
    last = s.horizon // s.arms  # the last least n that serves K rounds
    for start, stop in _blocks(last):
        # Sampled at the end of a block, since the chance can only fall as the least n grows.
        least += s.arms * (stop + 1 - start) * arm.mean_ever_low(stop, or_equal=True).ends()[0]
    most = s.arms * (-2 * arm.rate).exp() / -(-arm.rate).expm1()
    return between(least, most)


def _blocks(last: int) -> list[tuple[int, int]]:
    blocks: list[tuple[int, int]] = []
    start = 2
    while start <= last and len(blocks) < _EXACT_ROUNDS:
        stop = min(last, start + start // 5)
        blocks.append((start, stop))
        start = stop + 1
    return blocks


@_term(
    "high-index",
    ("leading",),
    "The sum over n < n1, n <= f of P[the KL index after n pulls is at least mu* - delta]",
    twin=scaled("0.8"),
    examples=_examples(fmpq(1, 1000)),
)
def _high_index(s: Situation) -> Enclosure:
    return s.pulls_above(s.best - s.delta, 1, min(_n1(s) - 1, s.switch), kl=True)


@_term(
    "concentration",
    ("concentration",),
    "The sum over n1 <= n <= f of P[the KL index after n pulls is at least mu* - delta]",
    twin=without_terms("concentration"),
    examples=_examples(fmpq(1, 100)),
)
def _concentration(s: Situation) -> Enclosure:
    return s.pulls_above(s.best - s.delta, max(1, _n1(s)), s.switch, kl=True)


@_term(
    "t0",
    ("T0",),
    "The last round at which an arm in MOSS mode can have a bonus above gap / 4",
    twin=changed("without the factor K", wrong=lambda s, right: right / s.arms),
)
def _large_bonus(s: Situation) -> Enclosure:
    """An arm with n pulls is in MOSS mode while t < K n^(1 / alpha), and its bonus grows with t."""
    alpha = s.policy.switch_exponent
    assert alpha is not None
    power = fmpq(alpha.denominator, alpha.numerator)

    def leaves(n: int) -> arb:
        return s.arms * arb(n) ** arb(power)

    def is_small(n: int, time: arb) -> bool:
        logarithm = (time / (s.arms * n)).log().max(0)
        square = (logarithm + (logarithm * logarithm).log1p()) / (2 * n)
        return is_at_most(square, arb(s.gap**2 / 16))

    with working_precision(ctx.prec + 128):
        counts = range(_FALLING_FROM, 2**60)
        n = counts[bisect_left(counts, True, key=lambda n: is_small(n, leaves(n)))] - 1
        # Some round among the last two before leaves(n) is in MOSS mode at n pulls.
        least = arb(0) if is_small(n, leaves(n) - 2) else leaves(n) - 2
        return between(least, leaves(n))


@_term(
    "high-mean",
    ("MOSS mode",),
    "The sum over n of P[the mean after n pulls is at least mu_a + gap / 2]",
    twin=without_terms("MOSS mode"),
)
def _high_mean(s: Situation) -> Enclosure:
    target = s.worse + s.gap / 2
    return coins.times_above(s.worse, lambda n: int((n * target).ceil()), 1, None)
