"""Exact regret, and the simulator against it."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
from flint import arb
from reference_values import rows

from kinf import InputError
from kinf.arithmetic.precision import working_precision
from kinf.bandit import exact_regret, parse_policy, reference, simulate
from kinf.bandit.exact import enumeration, fixed_point
from kinf.bandit.policies.definitions import DEFINITIONS
from kinf.bandit.policies.rule import Rule

INDEX_POLICIES = [name for name in DEFINITIONS if not DEFINITIONS[name].is_randomised]


@pytest.mark.parametrize(("policy", "means", "horizon", "value"), rows("exact-regret.csv"))
def test_reference_values(policy, means, horizon, value):
    regret = exact_regret(means.split(), horizon, policy).regret
    assert value in regret and regret.upper - regret.lower < 1e-10 * regret.lower


def _by_recursion(policy, means, horizon, past=()):
    """E N_0(T) in fractions, over every sequence of pulls and rewards."""
    if len(past) == horizon:
        return sum(arm == 0 for arm, _ in past)
    player = reference(policy, len(means), horizon)
    for pull in past:
        player.update(*pull)
    tied = player.best_arms()
    return sum(
        chance / len(tied) * _by_recursion(policy, means, horizon, (*past, (arm, reward)))
        for arm in tied
        for reward, chance in enumerate((1 - means[arm], means[arm]))
    )


@pytest.mark.parametrize("policy", INDEX_POLICIES)
def test_against_a_plain_recursion(policy):
    means = [Fraction(2, 7), Fraction(2, 3), Fraction(1, 2)]
    assert _by_recursion(policy, means, 6) in exact_regret(means, 6, policy).pulls[0]


@pytest.mark.parametrize("policy", [*INDEX_POLICIES, "switch-anytime(alpha=8/9, ties=first)"])
def test_the_simulator_against_exact_regret(policy):
    for means, horizon in ((["0.6", "0.5"], 60), (["0.3", "0.9", "0.9", "0.5"], 14)):
        truth, found = (
            exact_regret(means, horizon, policy),
            simulate(means, horizon, policy, runs=30_000),
        )
        for exact, estimate in zip(
            [truth.regret, *truth.pulls], [found.regret, *found.pulls], strict=True
        ):
            assert abs(estimate.mean - float(exact)) < 4.2 * estimate.stderr


@pytest.mark.parametrize(
    "policy", ["klucb", "moss-anytime", "switch", "imed", "ucb1", "klucb-bernoulli"]
)
def test_fixed_point_brackets_hold_the_certified_merits(policy):
    rng, rule = np.random.default_rng(0), Rule(parse_policy(policy), 2, 300)
    first = np.r_[1:5, rng.integers(1, 299, 150)]
    pulls = np.array([first, 299 - first])
    ones = np.minimum(pulls, rng.integers(0, 1.2 * pulls + 1))
    low, high, _ = fixed_point.merits(rule, pulls, ones, 299)
    with working_precision(128):
        for arm, state in np.ndindex(pulls.shape):
            histories = list(
                map(enumeration._history, pulls[:, state].tolist(), ones[:, state].tolist())
            )
            merit = rule.merit(arm, histories, 299) * 2 ** (40 if policy == "imed" else 48)
            if merit.is_finite():
                assert arb(int(low[arm, state])) <= merit <= int(high[arm, state])
    assert (high - low).max() < 2**48 * 1e-4


def test_dropped_states_widen_the_result(monkeypatch):
    truth = exact_regret(["0.9", "0.8"], 30).regret
    monkeypatch.setattr(enumeration, "_NEGLIGIBLE", 1e-6)
    assert truth in exact_regret(["0.9", "0.8"], 30).regret


def test_edges():
    assert exact_regret(["0.5", "0.5"], 20).regret == 0
    assert [float(n) for n in exact_regret(["0.1", "0.2", "0.3"], 2).pulls] == [1, 1, 0]
    assert 1 in pickle.loads(pickle.dumps(exact_regret([1, 0], 50))).regret
    assert float(exact_regret(["1e-400", 0], 10).pulls[1]) == pytest.approx(5)


@pytest.mark.parametrize(
    "arguments",
    [
        (["0.9", "0.8"], 301),
        (["0.5"] * 5, 6),
        (["0.9", "dirac(0.5)"], 9),
        (["0.9", "0.8"], 9, "tsallis-inf"),
        (["0.9", "0.8"], 9, "thompson"),
    ],
)
def test_refusals_point_to_simulation(arguments):
    with pytest.raises(InputError, match="simulate"):
        exact_regret(*arguments)
