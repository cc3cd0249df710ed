"""The left sides, against sums over every sequence and against floats."""

import math
from fractions import Fraction
from functools import partial
from itertools import product

import pytest
from flint import arb, fmpq
from scipy.stats import binom

import kinf
from checks.claims.exact_sides import coins, deviation_sums, walks
from checks.claims.exact_sides.empirical_laws import distribution, lower_tails, upper_tails
from kinf.arithmetic.precision import working_precision
from kinf.bandit import Policy, reference
from kinf.bandit.policies.rule import Rule


@pytest.fixture(autouse=True)
def precision():
    with working_precision(80):
        yield


def holds(enclosure, value, width):
    low, high = map(float, enclosure.ends())
    return low * (1 - 1e-9) <= value <= high * (1 + 1e-9) and high <= low * (1 + width)


def kl(p, q):
    return sum(a * math.log(a / b) for a, b in ((p, q), (1 - p, 1 - q)) if a)


def test_exact_tails():
    with working_precision(64):
        means = distribution(kinf.Bernoulli("1/4"), 2, lambda sample: arb(sample.rational_mean))
        assert {float(v): 16 * float(p) for v, p in upper_tails(means)} == {0: 16, 0.5: 7, 1: 1}
        assert {float(v): 16 * float(p) for v, p in lower_tails(means)} == {0: 9, 0.5: 15, 1: 16}
        tied = [(abs(mean - 0.5), chance) for mean, chance in means]
        assert all(chance.contains(0.625) for value, chance in upper_tails(tied) if value > 0)


def test_an_unknown_value_is_left_out_of_no_tail():
    with pytest.raises(kinf.UndecidedError):
        list(upper_tails([(arb.nan(), arb(0.5)), (arb(1), arb(0.5))]))


def test_an_infinite_maximum_against_the_gamblers_ruin():
    """With steps 1 at 1/3, the mean ever reaches 1/2 with probability 1/3 + 2/3 * 1/2."""
    walk = walks.LatticeWalk(kinf.Bernoulli("1/3"))
    with working_precision(64):
        short, long = (walk.mean_ever_reaches(walk.step, 1, last, fmpq(1, 2)) for last in (3, 400))
        assert short.contains(fmpq(2, 3)) and long.contains(fmpq(2, 3)) and long.rad() < 1e-9


def test_the_lowest_index_against_every_sequence():
    law, horizon, target = kinf.parse_law("counts(0: 1, 0.5: 2, 1: 3)"), 6, Fraction(79, 100)
    policy, expected = Policy("switch", Fraction(2, 3)), Fraction(0)
    for draws in product(range(3), repeat=horizon - 1):
        player, low = reference(policy, 2, horizon), False
        player.update(1, 0)
        for atom in draws:
            player.update(0, law.atoms[atom])
            low = low or player.indices()[0] < target
        expected += low * math.prod(law.weights[atom] for atom in draws)
    with working_precision(64):
        found = walks.index_ever_below(law, Rule(policy, 2, horizon), fmpq(79, 100), 99)
    assert float(found) == pytest.approx(expected, rel=1e-15) and 0 < expected < 1


def test_a_certain_crossing():
    with working_precision(64):
        # Steps are always 1, and n > ln(100 / n) from n = 4 on.
        assert walks.expected_crossing_time(kinf.Dirac(1), fmpq(0), fmpq(1), 100, 1, 50) == 4


def test_the_expected_shortfall_of_a_mean():
    walk = walks.LatticeWalk(kinf.parse_law("counts(0: 1, 0.5: 2, 1: 1)"))
    assert walk.shortfall(walk.step**2, 2, fmpq(1, 2)) == 0.5 / 16 + 0.25 * 4 / 16
    assert walk.shortfall(walk.step, 1, fmpq(-1)) == 0


@pytest.mark.parametrize("n", [1, 7, 40, 3000])
def test_binomial_tails(n):
    for k in {-1, 0, 1, n // 4, 3 * n // 10, 3 * n // 10 + 1, n // 2, n, n + 1}:
        found = coins.at_least(fmpq(3, 10), n, k)
        assert float(found) == pytest.approx(binom.sf(k - 1, n, 0.3), rel=1e-8)


@pytest.mark.parametrize("in_kl", [True, False])
@pytest.mark.parametrize(
    ("target", "first", "last", "width"),
    [(0.7, 1, 600, 0.002), (0.7, 5, 30, 1e-9), (0.7, 200, 600, 0.002), (0.42, 1, 2500, 9)],
)
def test_the_pulls_at_which_an_index_is_high(in_kl, target, first, last, width):
    def reaches(k, n):
        distance = kl(k / n, target) if in_kl else 2 * (k / n - target) ** 2
        return k / n >= target or n * distance <= math.log(10**5 / n)

    expected, k = 0, 0
    for n in range(first, last + 1):
        k = next(k for k in range(max(0, k - 2), n + 1) if reaches(k, n))
        expected += binom.sf(k - 1, n, 0.3)
    rule, exact = Rule(Policy("switch"), 2, 2 * 10**5), fmpq(round(100 * target), 100)
    threshold = partial(coins.ones_for_index, rule, rule.horizon, exact, kl=in_kl)
    assert holds(coins.times_above(fmpq(3, 10), threshold, first, last), expected, width)


@pytest.mark.parametrize(("horizon", "target"), [(60, 50), (700, 45), (1400, 66)])
def test_a_low_index_against_the_walk_on_any_lattice(horizon, target):
    rule, level = Rule(Policy("switch", Fraction(1, 2)), 2, horizon), fmpq(target, 100)
    whole = walks.index_ever_below(kinf.Bernoulli("0.7"), rule, level, horizon)
    arm, switch = coins.BestArm(fmpq(7, 10), level), rule.policy.kl_pulls(horizon, 2)
    found = arm.index_ever_low(rule, horizon, last=horizon - 1, kl_pulls=switch)
    assert holds(found, float(whole), 0.002 if target < 60 else 100)


def test_the_rounds_with_a_low_index():
    def phi(x):
        return math.log(x * (1 + math.log(x) ** 2))

    expected = sum(
        chance * sum(n * kl(k / n, 0.5) > phi(t / (3 * n)) for t in range(3 * n, 200))
        for n in range(1, 67)
        for k, chance in enumerate(binom.pmf(range((n + 1) // 2), n, 0.8))
    )
    arm = coins.BestArm(fmpq(4, 5), fmpq(1, 2))
    assert holds(arm.rounds_with_low_index(3, 200, 66), expected, 0.5)
    assert holds(arm.rounds_with_low_index(3, 200, 2), expected, 200)


def test_the_dual_walk():
    at_one, at_zero = math.log(0.2 / 0.6), math.log(0.8 / 0.4)
    alive, time = {0: 1.0}, 0
    for n in range(1, 400):
        time += sum(alive.values())
        alive = {
            k: 0.8 * alive.get(k, 0) + 0.2 * alive.get(k - 1, 0)
            for k in range(n + 1)
            if k * at_one + (n - k) * at_zero <= math.log(5000 / n)
        }
    share = at_zero / (at_zero - at_one)
    returns = sum(binom.sf(math.ceil(n * share) - 1, n, 0.2) for n in range(1, 600))
    walk = coins.DualWalk(fmpq(1, 5), fmpq(3, 5))
    assert holds(walk.crossing_time(10**4, 2), time, 0.002)
    assert holds(walk.returns(), returns, 0.002)


def test_the_pulls_until_an_index_is_first_low():
    def threshold(n):
        return (n + 1) // 2

    expected = sum(
        math.prod(0.3 if one else 0.7 for one in draws)
        for n in range(1, 11)
        for draws in product((0, 1), repeat=n)
        if all(sum(draws[:m]) >= threshold(m) for m in range(1, n + 1))
    )
    assert holds(coins.times_staying_above(fmpq(3, 10), threshold, 10, threshold), expected, 1e-9)


def test_the_sums_of_the_distribution_free_proofs():
    law, rule = kinf.Bernoulli("0.9"), Rule(Policy("switch", Fraction(1, 2)), 2, 12)

    def expected(n, gain):
        return sum(binom.pmf(k, n, 0.9) * max(0, gain(k / n)) for k in range(n + 1))

    def bonus(n):
        return math.sqrt(max(0, math.log(6 / n)) / (2 * n))

    right = sum(expected(n, lambda y, n=n: y + bonus(n) - 0.9 - 6**-0.5) for n in range(1, 13))
    assert float(deviation_sums.right_deviations(rule, law, 12)) == pytest.approx(
        24**0.5 + 2 * right
    )
    in_kl = sum(
        expected(n, lambda y, n=n: 0.9 - float(kinf.kl_index(y, math.log(6 / n) / n)))
        for n in (1, 2)
    )
    assert holds(deviation_sums.kl_deviations(rule, law, 12), 10 * in_kl, 1e-9)
    # The worst strategy stops pulling the best arm when its index is lowest, or at best at that.
    low, high = map(float, deviation_sums.left_deviations(rule, law, 12).ends())
    assert low == pytest.approx(5 * expected(6, lambda y: 0.9 - y))
    lowest = sum(
        math.prod(0.9 if one else 0.1 for one in draws)
        * max(0, *(0.9 - sum(draws[:n]) / n - bonus(n) for n in range(1, 12)))
        for draws in product((0, 1), repeat=11)
    )
    assert low < 10 * lowest < high
