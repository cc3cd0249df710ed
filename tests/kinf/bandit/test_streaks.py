"""Streaks change no pull. A logged run has none, so it is the standard."""

import numpy as np
import pytest

from kinf.bandit import Problem, simulate, trace


@pytest.mark.parametrize(
    "policy", ["moss", "switch-anytime", "moss-anytime(exploration=log)", "ucb1", "imed"]
)
@pytest.mark.parametrize("laws", [["0.55", "0.5", "0.5"], ["0.9", "0.9", "0.8", "0.7", "0.2"]])
def test_many_close_races(policy, laws):
    problem, runs = Problem(laws), 100
    found = simulate(problem, 2000, policy, runs=runs, record=range(100, 2000, 100))
    for run in range(runs):
        arms, _ = trace(problem, 2000, policy, run=run)
        regrets = np.cumsum(np.array(problem.float_gaps())[arms])[99::100]
        assert np.array_equal(np.bincount(arms), found.pull_counts[run])
        assert np.allclose(regrets, found.curves[run])
