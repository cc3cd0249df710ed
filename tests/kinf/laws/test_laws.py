"""Laws: their spelling, and their conversion from other objects."""

import pickle
from fractions import Fraction

import flint
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from scipy import stats

import kinf
from checks.claims import strategies as draw
from kinf import Finite, InputError, parse_law


@given(draw.laws())
def test_spelling_and_pickling_give_the_law_back(law):
    kinf.kinf(law, "0.99", 1)  # fills its caches
    for copy in (parse_law(str(law)), pickle.loads(pickle.dumps(law))):
        assert copy == law and hash(copy) == hash(law) and str(copy) == str(law)


def test_weights_are_normalised_exactly():
    law = Finite([0, 1, 1, 0.5], [0.3333333, 0.3333333, 0.3333333, 0])
    assert (law.atoms, law.weights) == ((0, 1), (Fraction(1, 3), Fraction(2, 3)))


def test_atoms_closer_than_floats_stay_apart_and_in_order():
    near = [Fraction(1, 3) + Fraction(k, 10**40) for k in (2, 0, 1, 0)]
    assert Finite.from_samples(near).atoms == tuple(sorted(set(near)))


@pytest.mark.parametrize(
    "container",
    [list, tuple, iter, np.array, pd.Series, pd.DataFrame, lambda x: np.array(x, np.float32)],
)
def test_samples_from_any_container(container):
    law = kinf.as_law(container([0.25, 1, 0.25]))
    assert str(law) == "counts(0.25: 2, 1: 1)"


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Finite([0, 1], [0.5, 0.6]), "sum to 1.1"),
        (lambda: Finite([0, 1], [1.5, -0.5]), "at least 0"),
        (lambda: Finite([], []), "no atoms"),
        (lambda: Finite([0, 1], [1]), "one for each"),
        (lambda: Finite("01", [1]), "list"),
        (lambda: Finite.from_counts([0], [0]), "positive"),
        (lambda: Finite.from_counts([0], [0.5]), "whole"),
        (lambda: Finite.from_samples([0.5, 0.5, 2]), "position 2"),
        (lambda: Finite.from_samples(pd.Series([0.5, None])), "position 1"),
        (lambda: Finite.from_samples(np.ma.array([0.5, 0.2], mask=[0, 1])), "position 1"),
        (lambda: Finite.from_samples(np.zeros((2, 2))), "one-dimensional"),
        (lambda: Finite.from_samples([[0.5]]), "one-dimensional"),
        (
            lambda: Finite.from_samples([Fraction(1, 10**4000 + k) for k in range(20)]),
            "denominator",
        ),
        (lambda: parse_law("bernouli(0.5)"), "did you mean bernoulli"),
        (lambda: parse_law("normal(0.5, 0.1)"), "clipped-normal or truncated-normal"),
        (lambda: parse_law("beta(2)"), r"beta\(a, b\)"),
        (lambda: parse_law("beta(2, 5"), "cannot read"),
        (lambda: parse_law("beta(0, 1)"), "1e-6"),
        (lambda: parse_law("uniform(0.5, 0.5)"), "dirac"),
        (lambda: parse_law("finite(0.5)"), "atom: weight"),
        (lambda: parse_law("rewards.csv"), "samples"),
        (lambda: parse_law("beta" + "(" * 10**5), "cannot read"),
        (lambda: kinf.as_law(stats.norm(0.5, 0.1)), "norm is not supported"),
        (lambda: kinf.as_law(stats.poisson(1)), "poisson"),
        (lambda: kinf.as_law(stats.beta), "frozen"),
        (lambda: kinf.as_law(stats.binom(2, 0.5)), "support"),
        (lambda: kinf.as_law(stats.beta(1, 0.01, scale=1 - 2**-52)), "support"),
        (lambda: kinf.as_law(stats.truncexpon(1e6, loc=9e-13, scale=1e-6)), "support"),
        (lambda: kinf.as_law(stats.uniform(1 - 2**-52, 2**-50)), "high"),
        (lambda: kinf.as_law(stats.beta(2, 2, scale=0.5)), r"support \[0, 1\]"),
        (lambda: kinf.as_law(stats.truncnorm(-1, 1, 0.5, 0.1)), r"support \[0, 1\]"),
    ],
)
def test_bad_laws(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


@pytest.mark.parametrize(
    ("frozen", "law"),
    [
        (stats.beta(2, b=5), kinf.Beta(2, 5)),
        (stats.uniform(0.25, 0.5), kinf.Uniform(0.25, 0.75)),
        (stats.uniform(0.1, 0.9), kinf.Uniform(0.1, 1)),
        (
            stats.truncnorm(-0.7 / 0.1, 0.3 / 0.1, loc=0.7, scale=0.1),
            kinf.TruncatedNormal(0.7, 0.1),
        ),
        (stats.truncexpon(1 / 0.15, scale=0.15), kinf.TruncatedExponential(0.15)),
        (stats.bernoulli(0.3), kinf.Bernoulli(0.3)),
        (stats.binom(1, 0.3), kinf.Bernoulli(0.3)),
        (stats.betabinom(1, 2, 5), kinf.Bernoulli("2/7")),
        (stats.hypergeom(3, 1, 1), kinf.Bernoulli("1/3")),
        (stats.randint(3, 5, loc=-3), kinf.Bernoulli("1/2")),
        (stats.rv_discrete(values=([0.25, 1], [0.75, 0.25])), Finite([0.25, 1], [0.75, 0.25])),
    ],
)
def test_scipy_laws_convert(frozen, law):
    assert kinf.as_law(frozen) == law


def test_a_uniform_law_whose_decimal_ends_add_up_to_one_ends_at_one():
    for thousandths in range(1, 1000, 3):
        low = thousandths / 1000
        assert kinf.as_law(stats.uniform(low, (1000 - thousandths) / 1000)) == kinf.Uniform(low, 1)
    assert kinf.as_law(stats.uniform(0.3, 0.7)) == kinf.Uniform(0.3, 1)
    assert kinf.as_law(stats.uniform(0, 1 - 2**-53)) == kinf.Uniform(0, 1 - 2**-53)


def test_a_density_that_borrows_a_name_is_refused():
    class Rising(stats.rv_continuous):
        def _pdf(self, x):
            return 2 * x

    class Bent(type(stats.uniform)):
        _pdf = Rising._pdf

    class Fair(stats.rv_discrete):
        def _pmf(self, k, p):
            return 0.5

    for frozen in (
        Rising(a=0, b=1, name="uniform")(),
        Bent(a=0, b=1, name="uniform")(),
        type(stats.uniform)(a=0, b=0.5, name="uniform")(),
        Fair(a=0, b=1, name="bernoulli")(0.3),
    ):
        with pytest.raises(InputError, match="not one that scipy defines"):
            kinf.as_law(frozen)


def test_the_callers_precision_in_flint_changes_nothing(monkeypatch):
    def results():
        laws = [kinf.Beta("1e6", 1), kinf.ClippedNormal(100, 1e-6), kinf.TruncatedExponential(1e6)]
        laws += [kinf.as_law(np.arange(99) / 99), kinf.Mixture(["0.3", laws[0]], [0.5, 0.5])]
        value = kinf.kinf(laws[3], 0.6)
        with pytest.raises(InputError, match=r"sum to 1\.0001"):
            Finite([0, 1], ["0.5", "0.5001"])
        return [
            *(str(law.mean()) for law in laws),
            f"{1 / value:.12f}",
            str(kinf.index("0.3", value * 2)),
        ]

    expected = results()
    monkeypatch.setattr(flint.ctx, "prec", 10)
    assert results() == expected
