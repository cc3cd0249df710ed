"""kinf.fast. Its accuracy on extreme floats is part of the campaign in test_core.py."""

import math
import os
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest

import kinf
from kinf import InputError, fast

MASKED = np.ma.array([0.2, 0.5], mask=[False, True])
EFFORT = float(os.environ.get("KINF_EFFORT", 1))


@pytest.mark.parametrize("mu", [0.620000000016, 0.62000000016, 0.6200000000004])
def test_a_small_gap_over_a_million_sorted_samples(mu):
    atoms, counts = [0.3, 0.7], [200_000, 800_000]
    truth = float(kinf.kinf(kinf.Finite.from_counts(atoms, counts), mu))
    found = fast.kinf(np.repeat(atoms, counts), np.full(10**6, 0.1), mu)
    assert found == pytest.approx(truth, rel=1e-13, abs=0)
    assert mu != 0.620000000016 or f"{found:.12e}" == "5.000007766801e-21"


def extreme(rng, size):
    """Numbers in [0, 1] that crowd both ends."""
    kinds = [
        rng.random(size),
        10.0 ** -rng.uniform(0, rng.choice([3, 20, 324]), size),
        1 - 10.0 ** -rng.uniform(0, 17, size),
        rng.integers(0, 2, size),
    ]
    return np.choose(rng.choice(rng.integers(0, 4, 2), size), kinds)


def test_the_lower_side_on_extreme_floats():
    rng = np.random.default_rng(0)
    for _ in range(round(1000 * EFFORT)):
        size = rng.integers(1, 7)
        atoms = extreme(rng, size) * rng.choice([1, 1, 1, 1e-20, 1e-300])
        weights = 10.0 ** -rng.uniform(0, rng.choice([1, 1, 20, 300]), size)
        law = kinf.Finite.from_counts(atoms, [Fraction(w) * 2**1074 for w in weights])
        mu = float(law.rational_mean) * extreme(rng, 1).item()
        radius = 10 ** rng.uniform(rng.choice([-3, -35]), 2)
        case = atoms.tolist(), weights.tolist(), mu, radius
        assert fast.kinf(atoms, weights, mu, side="lower") == pytest.approx(
            float(kinf.kinf(law, mu, side="lower")), rel=1e-12, abs=1e-60
        ), case
        assert fast.index(atoms, weights, radius, side="lower") == pytest.approx(
            float(kinf.index(law, radius, side="lower")), rel=0, abs=1e-14 * atoms.max() + 1e-320
        ), case
        truth = float(kinf.kl_index(atoms[0], radius, side="lower"))
        found = fast.kl_index(atoms[0], radius, side="lower")
        assert abs(found - truth) <= min(1e-14, 1e-12 * truth + 1e-300), case


def test_the_ends_of_the_lower_side():
    assert fast.kinf([0, 1], [1, 1], [0, 0.5, 1], side="lower").tolist() == [math.inf, 0, 0]
    assert fast.index([0, 1], [1, 1], [0, math.inf], side="lower").tolist() == [0.5, 0]
    assert fast.kl_index([0, 0.5, 1], [1, 0, math.inf], side="lower").tolist() == [0, 0.5, 0]


def test_a_million_samples_keep_the_accuracy():
    atoms, counts = [0.1, 0.4, 0.9], [2, 3, 1]
    law, samples = (
        kinf.Finite.from_counts(atoms, counts),
        np.repeat(atoms, np.multiply(counts, 170_000)),
    )
    weights = np.full(len(samples), 0.1)
    for mu in (0.5, 0.39, 0.38333333334):
        assert fast.kinf(samples, weights, mu) == pytest.approx(
            float(kinf.kinf(law, mu)), rel=1e-12, abs=0
        )
    assert fast.index(samples, weights, 0.05) == pytest.approx(
        float(kinf.index(law, 0.05, 17)), abs=1e-14
    )


def test_a_gap_that_double_doubles_cannot_see():
    atoms, weights = [0.25, 0.75, 0.0], [1, 1, 1e-40]
    law = kinf.Finite.from_counts(atoms, [2**200, 2**200, int(1e-40 * 2**200)])
    assert fast.kinf(atoms, weights, 0.5) == pytest.approx(
        float(kinf.kinf(law, 0.5)), rel=1e-12, abs=0
    )


@pytest.mark.parametrize("scale", [5e-324, 1e-200, 1, 4e307])
def test_weights_are_relative(scale):
    assert fast.kinf([0, 1, 1], [scale, 4 * scale, 0], 0.9) == pytest.approx(
        fast.kl(0.8, 0.9), rel=1e-13
    )


def test_end_points():
    assert (fast.kinf([1], [1], 1), fast.kinf([0], [1], 0), fast.index([0.3], [1], math.inf)) == (
        math.inf,
        0,
        1,
    )
    assert (fast.kl(0, 0), fast.kl(1, 0.5), fast.kl(0.5, 1), fast.kl_index(0, math.inf)) == (
        0,
        math.log(2),
        math.inf,
        1,
    )


@pytest.mark.parametrize("jobs", [1, 2])
def test_broadcasting_equals_single_calls(jobs):
    rng = np.random.default_rng(0)
    atoms, weights, levels = rng.random((3, 1, 5)), rng.random((4, 5)), rng.random((2, 1, 1))
    for function in (fast.kinf, fast.index):
        found = function(atoms, weights, levels, jobs=jobs)
        assert found.shape == (2, 3, 4)
        for i, j, k in np.ndindex(found.shape):
            assert found[i, j, k] == function(atoms[j, 0], weights[k], float(levels[i, 0, 0]))
    for function in (fast.kl, fast.kl_index):
        found = function(weights[:, :1], weights[0, ::2], jobs=jobs)
        assert found[3, 2] == function(weights[3, 0], weights[0, 4])
    assert fast.kl([], 0.5).shape == (0,) and type(fast.kinf([0, 1], [1, 1], 1)) is float


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: fast.kinf([0, 1.5], [1, 1], 0.5), "an atom"),
        (lambda: fast.kinf([0, math.nan], [1, 1], 0.5), "an atom"),
        (lambda: fast.kinf([0, 1], [1, -1], 0.5), "a weight"),
        (lambda: fast.kinf([0, 1], [1, math.inf], 0.5), "a weight"),
        (lambda: fast.kinf([0, 1], [0, 0], 0.5), "every weight"),
        (lambda: fast.kinf([0, 1], [1], 0.5), "one weight for each"),
        (lambda: fast.kinf([], [], 0.5), "at least one atom"),
        (lambda: fast.kinf([0, 1], [1, 1], math.nan), "mu"),
        (lambda: fast.index([0, 1], [1, 1], -1.0), "radius"),
        (lambda: fast.index([0, 1], [1, 1], 1.0, side="both"), "side"),
        (lambda: fast.kinf([MASKED, MASKED], [1, 1], 0.9), "masked"),
        (lambda: fast.kinf([0, 1], ([MASKED], [[1, 1]]), 0.9), "masked"),
        (lambda: fast.kl([0.5, np.ma.masked], 0.9), "masked"),
        (lambda: fast.kl(MASKED, 0.9), "masked"),
        (lambda: fast.kl("x", 0.5), "real numbers"),
        (lambda: fast.kl(None, 0.5), "p must"),
        (lambda: fast.kl([0.1, 0.2], [0.1] * 3), "broadcast"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_it_works_without_a_writable_cache():
    code = (
        "from numba.core.caching import CacheImpl; CacheImpl._locator_classes = [];"  # no place
        "from kinf import fast; assert fast.entries.on_mean.stats.cache_path is None;"
        "print(fast.kl(1.0, 0.5))"
    )
    assert float(subprocess.check_output([sys.executable, "-c", code])) == math.log(2)
