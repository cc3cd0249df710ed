"""The exact left sides of the derived claims, against every sequence of rewards."""

import math
from itertools import product

import pytest
from flint import fmpq

import kinf
from checks.claims.exact_sides.last_pulls import last_pulls
from checks.claims.exact_sides.shortfalls import kl_shortfalls, moss_shortfalls
from kinf.arithmetic.precision import working_precision
from kinf.bandit import exact_regret, parse_policy
from kinf.bandit.policies.rule import Rule


@pytest.fixture(autouse=True)
def _precision():
    with working_precision(80):
        yield


def radius(policy, n, clock):
    logarithm = max(0, math.log(clock / (2 * n)))
    return (logarithm + (math.log1p(logarithm**2) if policy.uses_phi else 0)) / n


@pytest.mark.parametrize(
    "spelling",
    ["switch(alpha=1/2)", "klucb-plus-anytime", "switch-anytime(alpha=1/2, exploration=log)"],
)
def test_shortfalls_against_their_definitions(spelling):
    policy, horizon, mean = parse_policy(spelling), 9, 0.75
    clocks = [horizon if policy.needs_horizon else t for t in range(2, horizon)]
    in_kl_mode = [
        [(n, clock) for n in range(1, horizon) if n <= (clock / 2) ** policy.switch_exponent]
        for clock in clocks
    ]
    kl_index = {
        (n, ones, clock): float(kinf.kl_index(f"{ones}/{n}", radius(policy, n, clock)))
        for pairs in in_kl_mode
        for n, clock in pairs
        for ones in range(n + 1)
    }
    moss = kl = 0
    for rewards in product((0, 1), repeat=horizon):
        chance = math.prod(mean if reward else 1 - mean for reward in rewards)
        for position, clock in enumerate(clocks):
            lowest = min(
                sum(rewards[:n]) / n + math.sqrt(radius(policy, n, clock) / 2)
                for n in range(1, horizon + 1)
            )
            moss += chance * max(0, mean - lowest)
            later = (pair for pairs in in_kl_mode[position:] for pair in pairs)
            kl += chance * max(0, mean - min(kl_index[n, sum(rewards[:n]), c] for n, c in later))
    law, rule = kinf.Bernoulli("0.75"), Rule(policy, 2, horizon)
    assert float(moss_shortfalls(law, rule, horizon)) == pytest.approx(moss, rel=1e-10)
    assert float(kl_shortfalls(law, rule, horizon)) == pytest.approx(kl, rel=1e-10)
    assert kl > 0


@pytest.mark.parametrize("spelling", ["switch", "moss-anytime(ties=first)", "klucb-plus"])
def test_the_runs_give_the_exact_regret(spelling):
    laws = [kinf.Bernoulli(mean) for mean in ("0.3", "0.7", "0.4")]
    found = last_pulls(laws, Rule(parse_policy(spelling), 3, 7), 7)
    assert float(found.regret) == pytest.approx(float(exact_regret(laws, 7, spelling).regret), 1e-9)


def test_the_last_pull_of_a_coin_against_a_sure_one():
    # With T / K = 2, MOSS pulls the coin again only after a 1, when the two indices tie.
    laws = [kinf.Bernoulli("0.5"), kinf.Bernoulli(1)]
    found = last_pulls(laws, Rule(parse_policy("moss(ties=first)"), 2, 4), 4)
    # In the last round the sure arm, with one pull, has the larger bonus: N_a is 1 or 2.
    assert found.regret == fmpq(3, 4)
    assert found.centred_sums == fmpq(1, 2) + fmpq(1, 4)
    assert float(found.bonuses) == pytest.approx(math.sqrt(math.log(2) / 2) / 2)
