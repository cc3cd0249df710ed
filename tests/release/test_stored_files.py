"""Files in every format version ever written must keep opening. Never regenerate these."""

import numpy as np
import pytest
from places import DATA

from checks.crosscheck import grade_file
from kinf import verify
from kinf.bandit import load, simulate


def test_certificate_1():
    assert verify.main([str(DATA / "certificate-1.json")]) == 0


@pytest.mark.parametrize("name", ["vectors-1.csv", "vectors-1.jsonl"])
def test_vectors_1(name):
    report = grade_file(DATA / name)
    assert report.passed and len(report.graded) == 2


def test_simulation_1_opens_and_its_seed_still_gives_its_runs():
    (saved,) = load(DATA / "simulation-1.json")
    again = simulate(
        saved.problem, saved.horizon, saved.policy, runs=3, seed=saved.seed, record=saved.times
    )
    assert (saved.policy, saved.horizon, saved.seed, saved.runs) == ("switch-anytime", 200, 5, 3)
    assert np.array_equal(saved.pull_counts, again.pull_counts) and np.array_equal(
        saved.switches, again.switches
    )
