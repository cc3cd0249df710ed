"""UCB1, Bernoulli KL-UCB and Thompson sampling, against computations that share no code."""

import math
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import brentq
from scipy.special import rel_entr

from kinf.bandit import simulate, trace
from kinf.bandit.policies.players import beta_odds

LAWS = ["beta(2, 2)", "uniform(0.2, 0.7)", "finite(0.3: 1/2, 0.6: 1/2)"]


def _ucb1(mean, pulls, time):
    return mean + math.sqrt(2 * math.log(time) / pulls)


def _klucb_bernoulli(mean, pulls, time):
    def excess(q):
        return pulls * (rel_entr(mean, q) + rel_entr(1 - mean, 1 - q)) - math.log(time)

    return brentq(excess, mean, 1 - 1e-16, xtol=1e-15) if excess(1 - 1e-16) > 0 else 1


@pytest.mark.parametrize(
    ("policy", "index"), [("ucb1", _ucb1), ("klucb-bernoulli", _klucb_bernoulli)]
)
def test_every_pull_has_the_largest_textbook_index(policy, index):
    totals, pulls = np.zeros(3), np.zeros(3)
    for time, (arm, reward) in enumerate(zip(*trace(LAWS, 2000, policy), strict=True)):
        if time >= 3:
            indices = [index(total / n, n, time) for total, n in zip(totals, pulls, strict=True)]
            assert indices[arm] > max(indices) - 1e-11
        totals[arm] += reward
        pulls[arm] += 1


def test_the_two_kl_indices_agree_on_bernoulli_arms_only():
    def same(laws):
        return np.array_equal(trace(laws, 2000, "klucb"), trace(laws, 2000, "klucb-bernoulli"))

    assert same(["0.6", "0.5", "0.5"])
    assert not same(LAWS)


@pytest.mark.parametrize(
    ("a", "b"), [(1, 1), (1, 40), (7, 1), (2, 2), (2, 900), (30, 11), (9 * 10**11, 10**11)]
)
def test_posterior_draws_have_the_beta_law(a, b):
    rng = np.random.default_rng(a + b)
    odds = np.array([beta_odds(a, b, rng) for _ in range(20_000)])
    assert stats.kstest(odds / (1 + odds), stats.beta(a, b).cdf).pvalue > 1e-3


def _beta_function(a, b):
    return Fraction(math.factorial(a - 1) * math.factorial(b - 1), math.factorial(a + b - 1))


@cache
def _first_arms_pulls(means, rounds, first=(1, 1), second=(1, 1)):
    """E N_0 under Thompson sampling, exactly, from these two posteriors."""
    if rounds == 0:
        return 0
    (a, b), (c, d) = first, second
    # The Beta distribution function is a binomial tail, which is then integrated term by term.
    chance = sum(
        math.comb(c + d - 1, j) * _beta_function(a + j, b + c + d - 1 - j) for j in range(c, c + d)
    ) / _beta_function(a, b)

    def then(first, second):
        return _first_arms_pulls(means, rounds - 1, first, second)

    p, q = means
    pulled = 1 + p * then((a + 1, b), second) + (1 - p) * then((a, b + 1), second)
    rested = q * then(first, (c + 1, d)) + (1 - q) * then(first, (c, d + 1))
    return chance * pulled + (1 - chance) * rested


@pytest.mark.parametrize("laws", [["0.75", "0.25"], ["dirac(0.75)", "uniform(0, 0.5)"]])
def test_thompson_sampling_against_an_exact_recursion(laws):
    """The coin flips make any arm a Bernoulli arm with the same mean."""
    truth = _first_arms_pulls((Fraction(3, 4), Fraction(1, 4)), 12)
    found = simulate(laws, 12, "thompson", runs=10_000).pulls[0]
    assert abs(found.mean - truth) < 4 * found.stderr
