"""Many arms: the same pulls as a full evaluation, for work that is nearly linear in K."""

import numpy as np
import pytest
from scipy.special import rel_entr

from kinf import InputError
from kinf.bandit import Policy, Problem, compare, simulate, trace
from kinf.bandit.engine import driver
from kinf.bandit.simulation import streams
from kinf.bandit.simulation.experiments import fits_in_memory

THREE_ATOMS = "finite(0.25: 1/3, 0.5: 1/3, 0.75: 1/3)"


def _moss(means, pulls, horizon):
    return means + np.sqrt(np.log(np.maximum(horizon / (len(pulls) * pulls), 1)) / (2 * pulls))


def _imed(means, pulls, horizon):
    divergence = rel_entr(means, means.max()) + rel_entr(1 - means, 1 - means.max())
    return -(pulls * divergence + np.log(pulls))


@pytest.mark.parametrize(
    ("policy", "merit", "law"),
    [("moss", _moss, "0.5"), ("moss", _moss, THREE_ATOMS), ("imed", _imed, "0.3")],
)
@pytest.mark.parametrize("arms", [37, 256])
def test_ties_among_many_arms_go_by_rank(policy, merit, law, arms):
    """Past T / K pulls an index is the mean, so that arms in different states tie too."""
    horizon = 12 * arms
    own = streams.generator(streams.starting_states(0, arms, 0, 1)[0, arms])
    totals, pulls = np.zeros(arms), np.zeros(arms)
    for time, (arm, reward) in enumerate(zip(*trace([law] * arms, horizon, policy), strict=True)):
        if time >= arms:
            merits = merit(totals / pulls, pulls, horizon)
            tied = np.flatnonzero(merits >= merits.max() - 1e-13)
            assert arm == tied[int(own.random() * len(tied)) if len(tied) > 1 else 0]
        totals[arm] += reward
        pulls[arm] += 1


@pytest.mark.parametrize("policy", ["switch", "switch-anytime", "klucb", "imed"])
@pytest.mark.parametrize("law", ["0.8", THREE_ATOMS, "beta(2, 2)"])
def test_the_work_is_nearly_linear_in_the_arms(policy, law, monkeypatch):
    """The engine counts its work, and reports progress after each fixed amount."""
    monkeypatch.setattr(driver, "_TURN", 500)
    turns = []
    for arms in (300, 3000):
        heard = []
        compare(Problem(["0.9", law], arms), 2 * arms, [policy], runs=1, progress=heard.append)
        assert sum(heard) == 2 * arms
        turns.append(len(heard))
    assert 2 * turns[0] < turns[1] < 20 * turns[0]


def test_many_continuous_arms_need_memory_only_for_the_rewards_drawn():
    result = simulate(Problem(["beta(2, 2)"], 8000), 16_000, "klucb", runs=1)
    assert result.pull_counts.min() >= 1


def test_too_many_rewards_to_keep_are_refused_at_once():
    problem = Problem(["beta(2, 2)"] * 2)
    assert fits_in_memory(problem, 10**9, Policy("klucb-bernoulli"))
    with pytest.raises(InputError, match="lower the horizon"):
        simulate(problem, 10**9, "klucb")
