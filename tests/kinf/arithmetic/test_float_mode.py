"""With floats in another mode, every certified result is right or refused."""

import math
import pickle
from contextlib import nullcontext, suppress
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from flint import arb
from float_modes import DIRECTED, FLUSHING, MODES, float_mode

import bounds
import kinf
from kinf import Enclosure, Finite, UndecidedError
from kinf.arithmetic.float_mode import require_ieee_floats, rounds_to_nearest
from kinf.arithmetic.rounding import float_ends
from kinf.bandit import Problem, exact_regret, reference


@pytest.mark.parametrize("mode", MODES)
def test_each_mode_is_noticed(mode):
    with float_mode(mode):
        assert not rounds_to_nearest()
        with pytest.raises(UndecidedError, match=r"the regret cannot be certified.*-ffast-math"):
            require_ieee_floats("the regret")
    assert rounds_to_nearest()
    require_ieee_floats("the regret")


@pytest.mark.parametrize("mode", [None, *MODES])
def test_balls_are_rounded_outward_to_floats(mode):
    exponents = (-5000, -1134, -1133, -1100, -1083, -1082, -1081, -60, 963, 964, 5000)
    points = [arb((sign * (2**60 + 1), power)) for sign in (1, -1) for power in exponents]
    points += [arb(0), arb(0.5), arb.pos_inf(), arb.neg_inf()]
    with float_mode(mode) if mode else nullcontext():
        ends = [float_ends(point) for point in points]
        assert float_ends(arb.nan()) == float_ends(arb(0, math.inf)) == (-math.inf, math.inf)
        below, above = Enclosure("0.1").float_ends()
    assert below < Fraction(1, 10) < above == math.nextafter(below, 1)
    for point, (low, high) in zip(points, ends, strict=True):
        assert low <= point <= high
        assert mode or high <= math.nextafter(low, math.inf)


# The inputs are made here, while floats are in their usual mode.
TINY, TINY_32 = 1e-310, np.float32(1e-40)
SAMPLE = np.random.default_rng(0).random(100)
NARROW = SAMPLE.astype(np.float32)
LONG_DECIMALS = np.random.default_rng(0).integers(10**18, size=100)
ZERO_AND_TINY = [0.0, TINY]
BEFOREHAND = pickle.dumps(Finite.from_samples(ZERO_AND_TINY * 20))


def _indices(rewards):
    player = reference("klucb-plus", 2, 2)
    for arm, reward in enumerate(rewards):
        player.update(arm, reward)
    assert player.best_arms() == [1]
    return player.indices()[1]


def _certified(law, mu):
    certificate = kinf.write_certificate(law, mu)
    kinf.verify.verify(certificate)
    return Enclosure(certificate["lower"], certificate["upper"])


ANSWERED = {
    "enclosure": lambda: Enclosure(TINY) * -TINY,
    "kl": lambda: kinf.kl(0.0, [TINY, 0.5])[0],
    "radius": lambda: kinf.kl_index(0, TINY),
    "list": lambda: kinf.as_law(ZERO_AND_TINY).mean(),
    "weights": lambda: Finite([0, 1], [1.0, TINY]).mean(),
    "support": lambda: kinf.index([0], 1, support=(0, TINY)),
    "text": lambda: kinf.kinf("counts(0: 1, 1e-310: 1)", "3e-310"),
    "cells": lambda: kinf.read_samples(pd.DataFrame({"x": ZERO_AND_TINY}, dtype=object)).mean(),
    "kinf of a sample": lambda: kinf.kinf(SAMPLE, 0.7),
    "index of a sample": lambda: kinf.index(SAMPLE, 0.1, side="lower"),
    "narrow floats": lambda: kinf.kinf(NARROW, 0.7),
    "decimals": lambda: kinf.kinf(Finite.from_decimals(LONG_DECIMALS, 18), 0.7),
    "interval": lambda: kinf.interval(SAMPLE),
    "lambda": lambda: kinf.lambda_star(SAMPLE, 0.6),
    "quadrature": lambda: kinf.kinf("beta(2, 5)", 0.5, digits=5),
    "certificate": lambda: _certified(ZERO_AND_TINY, 0.5),
    "player": lambda: _indices(ZERO_AND_TINY),
    "gap": lambda: Problem(ZERO_AND_TINY).gap(0),
    "bound": lambda: bounds.evaluate("lemma-26", x=TINY, T=100, K=2).value,
}
ARRAYS = {
    "float64": np.array(ZERO_AND_TINY),
    "float32": np.array([0, TINY_32], np.float32),
    "long": np.array(ZERO_AND_TINY * 20),
    "long float32": np.array([0, TINY_32] * 20, np.float32),
    **{
        dtype: pd.Series([0, TINY_32] * 20, dtype=np.float32).astype(dtype)
        for dtype in ("float32[pyarrow]", "Float32", "category")
    },
}
FRAMES = {name: pd.DataFrame({"x": array}) for name, array in ARRAYS.items()}
TALLY = pd.Series(ZERO_AND_TINY * 20).value_counts()
REFUSED_IF_FLUSHED = {
    "long list": lambda: kinf.as_law([TINY] * 40).mean(),
    "float32": lambda: Enclosure(TINY_32),
    "counted": lambda: kinf.as_law(TALLY).mean(),
    "made beforehand": lambda: pickle.loads(BEFOREHAND).mean(),
    "atoms made beforehand": lambda: Enclosure(pickle.loads(BEFOREHAND).atoms[-1]),
    **{f"sample {k}": lambda v=v: kinf.as_law(v).mean() for k, v in ARRAYS.items()},
    **{f"mu {k}": lambda v=v: kinf.kl(0, v[:2])[1] for k, v in ARRAYS.items()},
    **{f"frame {k}": lambda v=v: kinf.read_samples(v).mean() for k, v in FRAMES.items()},
}


def assert_same(found, truth):
    """Both are a nonzero number, to the digits of the truth."""
    for own, true in zip(found.ends(), truth.ends(), strict=True):
        assert abs(own / true - 1) < 2 * 10.0 ** -min(truth.digits, 13)


@pytest.mark.parametrize("name", ANSWERED)
def test_results_that_fall_back_on_arb(name):
    truth = ANSWERED[name]()
    for mode in MODES:
        with float_mode(mode):
            found = ANSWERED[name]()
        assert_same(found, truth)


@pytest.mark.parametrize("name", REFUSED_IF_FLUSHED)
def test_subnormals_in_arrays_are_read_rightly_or_refused(name):
    compute = REFUSED_IF_FLUSHED[name]
    truth = compute()
    for mode in (*DIRECTED, "flush-to-zero"):
        with float_mode(mode), suppress(*([UndecidedError] if mode in FLUSHING else [])):
            assert_same(compute(), truth)
    for mode in ("denormals-are-zero", "fast-math"):
        with float_mode(mode), pytest.raises(UndecidedError, match="subnormal"):
            compute()


@pytest.mark.parametrize("mode", MODES)
def test_nothing_computed_in_another_mode_is_kept(mode):
    with float_mode(mode):
        law = Finite.from_decimals(LONG_DECIMALS, 18)
        kinf.kinf(law, 0.7)
    [(_, *kept)], [(_, *fresh)] = (
        one.float_atoms().chunks for one in (law, Finite.from_decimals(LONG_DECIMALS, 18))
    )
    assert np.array_equal(kept, fresh)


@pytest.mark.parametrize("mode", MODES)
def test_what_has_only_floats_is_refused(mode, tmp_path):
    pd.DataFrame({"x": [0.3]}).to_excel(tmp_path / "x.xlsx", index=False)
    with float_mode(mode):
        with pytest.raises(UndecidedError, match="exact regret cannot be certified"):
            exact_regret(["0.9", "0.8"], 10)
        with pytest.raises(UndecidedError, match=r"x\.xlsx cannot be certified"):
            kinf.read_samples(tmp_path / "x.xlsx")
