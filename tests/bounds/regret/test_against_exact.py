"""The enclosure holds the exact regret, on problems that are small enough to have one."""

import os
import random

import pytest
from regret_oracles import (
    ANYTIME,
    KNOWN,
    bernoulli_problem,
    finite_law,
    pulls_by_brute_force,
    some_policy,
    without_exact_regret,
)

from bounds import regret_bounds
from kinf.bandit import exact_regret

EFFORT = float(os.environ.get("KINF_EFFORT", 1))


def overlaps(found, truth):
    return found.lower <= truth.upper and truth.lower <= found.upper


@pytest.mark.parametrize("seed", range(round(10 * EFFORT)))
@pytest.mark.parametrize(("forms", "count"), [(KNOWN, 20), (ANYTIME, 3)], ids=["known", "anytime"])
def test_bernoulli_arms(forms, count, seed):
    rng = random.Random(seed)
    for _ in range(count):
        (means, horizon), policy = bernoulli_problem(rng), some_policy(rng, forms)
        truth = exact_regret(means, horizon, policy)
        regret, pulls = without_exact_regret(means, horizon, policy)
        assert overlaps(regret, truth.regret), (means, horizon, policy)
        assert all(map(overlaps, pulls, truth.pulls)), (means, horizon, policy)


@pytest.mark.parametrize("seed", range(round(4 * EFFORT)))
@pytest.mark.parametrize(("forms", "count"), [(KNOWN, 8), (ANYTIME, 2)], ids=["known", "anytime"])
def test_other_finite_laws(forms, count, seed):
    rng = random.Random(seed)
    for _ in range(count):
        laws, horizon = [finite_law(rng), finite_law(rng)], rng.randint(3, 16)
        policy = some_policy(rng, forms)
        _, pulls = without_exact_regret(laws, horizon, policy)
        for found, truth in zip(pulls, pulls_by_brute_force(laws, horizon, policy), strict=True):
            assert found.lower - 1e-9 <= truth <= found.upper + 1e-9, (laws, horizon, policy)


@pytest.mark.parametrize("seed", range(round(2 * EFFORT)))
@pytest.mark.parametrize(
    ("id", "forms", "count"), [("instance", KNOWN, 20), ("instance-anytime", ANYTIME, 4)]
)
def test_the_instance_bounds(id, forms, count, seed):
    rng = random.Random(seed)
    for _ in range(count):
        (means, horizon), policy = bernoulli_problem(rng), some_policy(rng, forms)
        truth, delta = exact_regret(means, horizon, policy), rng.choice([None, "0.004"])
        for bound in regret_bounds(means, horizon, policy=policy, ids=[id], delta=delta):
            if bound.value is not None:
                least = truth.regret if bound.arm is None else truth.pulls[bound.arm]
                assert least.lower <= bound.value.upper, (means, horizon, policy)
