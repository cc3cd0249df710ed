"""The two sums of the instance bound, and their terms, against exact probabilities."""

import math
from fractions import Fraction

import pytest
from flint import arb, fmpq
from hypothesis import given
from hypothesis import strategies as st

from bounds import regret_bounds
from bounds.derived.tails import Tails, least
from checks.claims import strategies as draw
from checks.claims.exact_sides import walks
from checks.claims.exact_sides.statistics import distribution
from kinf import Bernoulli, parse_law
from kinf.arithmetic import exact
from kinf.arithmetic.precision import working_precision
from kinf.bandit import parse_policy
from kinf.bandit.policies.rule import Rule
from kinf.certified.indices import index_ball


def instance(laws, horizon, policy, **options):
    id = "instance" if parse_policy(policy).needs_horizon else "instance-anytime"
    return regret_bounds(laws, horizon, policy=policy, ids=[id], **options)


@pytest.mark.parametrize("policy", ["switch(alpha=1/3)", "moss", "switch-anytime(alpha=1/3)"])
@pytest.mark.parametrize(
    ("best", "worse", "delta"),
    [
        ("0.5", "0.1", "0.15"),
        ("0.9", "0.3", "0.2"),
        ("counts(0: 1, 0.5: 2, 1: 2)", "counts(0: 3, 0.5: 3, 1: 1)", "0.11"),
        ("dirac(0.5)", "dirac(0.25)", "0.05"),
    ],
)
def test_each_term_against_the_exact_sum_that_it_bounds(policy, best, worse, delta):
    horizon, top, other = 120, parse_law(best), parse_law(worse)
    rule, target = Rule(parse_policy(policy), 2, horizon), top.rational_mean - exact.rational(delta)
    terms = instance([top, other], horizon, policy, delta=delta)[1].terms
    with working_precision(100):
        high = arb(0)
        for n in range(1, horizon - 1):
            radius = rule.level(n, horizon) / n
            if rule.policy.needs_horizon and rule.in_kl_mode(n, horizon):
                high += sum(
                    p
                    for index, p in distribution(other, n, lambda s, r=radius: index_ball(s, r))
                    if index >= target
                )
            else:
                walk = walks.Walk(other)
                fewest = ((target - (radius / 2).sqrt()) * n * walk.grain).upper().ceil().fmpz()
                high += walk.chance((walk.step**n).right_shift(max(0, int(fewest))), n)
        if rule.policy.needs_horizon:
            low = (horizon - 2) * walks.index_ever_below(top, rule, target, horizon)
        else:  # at each time, the chance for the worst number of pulls
            known = parse_policy(policy.replace("-anytime", ""))
            frozen = type("Frozen", (Rule,), {"level": lambda self, n, t: rule.level(n, t)})
            low = sum(
                walks.index_ever_below(top, frozen(known, 2, t), target, t)
                for t in range(2, horizon)
            )
    assert low <= terms["best arm too low"].ends()[1]
    assert high <= terms["this arm too high"].ends()[1] <= 3 * high + 1


@given(
    draw.lattice_laws(),
    draw.ratios(5, 95),
    st.integers(1, 14),
    st.integers(0, 3),
    draw.ratios(0, 60, 10),
    st.booleans(),
)
def test_tails_bound_exact_probabilities(law, target, n, extra, level, enumerated):
    with working_precision(80):
        tails, radius = Tails(law, arb(target), enumerated), arb(level) / n
        indices = distribution(law, n, lambda sample: index_ball(sample, radius))
        means = distribution(law, n, lambda sample: arb(sample.rational_mean))
        above = sum((p for index, p in indices if index >= target), arb(0))
        assert not above > tails.chernoff(n, tails.kl_high_level(radius), above=True)
        assert not above > tails.kl_high_exactly(n, radius)
        assert not sum((p for mean, p in means if mean >= target), arb(0)) > tails.chernoff(
            n, arb(target), above=True
        )
        assert not sum((p for mean, p in means if mean <= target), arb(0)) > tails.chernoff(
            n, arb(target), above=False
        )
        if target < law.rational_mean:
            below = sum((p for index, p in indices if index < target), arb(0))
            assert not below > tails.kl_low(max(1, n - extra), n, arb(level))


def test_the_chernoff_rate_is_the_bernoulli_divergence():
    with working_precision(80):
        rate = Tails(Bernoulli(Fraction(9, 10)), arb(0.5), False).rate(arb(fmpq(4, 5)), above=False)
    assert float(rate) == pytest.approx(0.0444030075868823)


def test_a_level_across_an_end_of_the_support_falls_back_on_hoeffding():
    with working_precision(80):
        rate = Tails(Bernoulli(Fraction(1, 4)), arb(0.5), False).rate(arb(1, 1e-20), above=True)
    assert float(rate) == pytest.approx(2 * 0.75**2)


def test_wide_balls_are_rounded_to_the_safe_side():
    with working_precision(80):
        tails = Tails(Bernoulli(Fraction(1, 2)), arb(0.5), False)
        assert least(arb(0.5, 0.25), arb.nan()) >= 0.75
        assert tails.rate(arb(0.75, 0.01), above=True) <= tails.rate(arb(0.7401), above=True)


def test_a_block_in_kl_mode_where_proposition_14_is_the_best():
    with working_precision(80):
        found = Tails(parse_law("uniform(0, 1)"), arb(0.4375), False).kl_low(200, 203, arb(20))
    assert float(found) == pytest.approx(
        4 * math.e * 407 * math.exp(-20 - 400 / 256), rel=1e-9, abs=0
    )
