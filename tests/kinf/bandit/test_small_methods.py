"""The values of the small methods of problems and results."""

import numpy as np
from flint import fmpq

from kinf.bandit import Estimate, Problem, exact_regret


def test_a_problem_gives_its_means_exactly_as_balls_and_in_floats():
    problem = Problem(["0.9", "0.8"])
    assert (problem.best_mean(), problem.gap_value(1)) == (fmpq(9, 10), fmpq(1, 10))
    assert 0.0444 < problem.kinf_ball(1) < 0.0445
    assert problem.float_gaps() == [0.0, 0.1]


def test_an_estimate_has_the_standard_error_of_the_mean():
    assert Estimate.of(np.array([1, 3])) == Estimate(mean=2.0, stderr=1.0)


def test_the_json_of_an_exact_regret_has_its_ends():
    regret = exact_regret([0.9, 0.8], 40).to_json()["regret"]
    assert regret == {"lower": "1.46921946641", "upper": "1.46921946642"}
