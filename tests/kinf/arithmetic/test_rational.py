"""The rationals that users are handed mix with Python's numbers, and stay flint's."""

import math
import operator
import pickle
import statistics
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import arb, fmpq, fmpz
from hypothesis import given
from hypothesis import strategies as st

import kinf
from kinf.arithmetic.rational import Rational

OPERATIONS = "add sub mul truediv floordiv mod eq ne lt le gt ge"


@given(
    st.fractions().filter(bool), (st.fractions() | st.integers() | st.floats(1e-9, 9)).filter(bool)
)
def test_it_does_what_a_fraction_does(fraction, other):
    ours = Rational(*fraction.as_integer_ratio())
    for operation in operator.attrgetter(*OPERATIONS.split())(operator):
        assert operation(ours, other) == operation(fraction, other), operation
        assert operation(other, ours) == operation(other, fraction), operation
    assert hash(ours) == hash(fraction)


@pytest.mark.parametrize(
    "law",
    ["0.5", "beta(2, 2)", "uniform(0, 1)", "clipped-normal(0.5, 1)", np.arange(65) / 64],
    ids=lambda law: str(law)[:20],
)
def test_every_rational_mean_is_one(law):
    for each in (kinf.as_law(law), pickle.loads(pickle.dumps(kinf.as_law(law).reflected()))):
        assert each.rational_mean == 0.5
        assert each.rational_mean == Fraction(1, 2)
        assert 1 - each.rational_mean == Decimal("0.5")


def test_the_rest_of_python():
    half = kinf.Bernoulli("0.5").rational_mean
    assert (half**2, half**-1, half**0.5, 4**half, abs(-half)) == (0.25, 2, 0.5**0.5, 2, 0.5)
    assert (round(half / 3, 2), math.floor(half), f"{half:.2f}") == (Fraction(17, 100), 0, "0.50")
    assert Fraction(half) + Fraction(1, 3) == statistics.mean([half, half + Fraction(2, 3)])
    assert (half * np.array([2.0, 4.0])).tolist() == [1, 2]
    assert np.float64(0.25) < half < np.int64(1)
    assert half * mpmath.mpf(3) == 1.5
    assert {0.5: "found"}[half] == "found"
    assert half != "1/2"


def test_programs_that_used_it_as_an_fmpq():
    half = kinf.Bernoulli("0.5").rational_mean
    assert isinstance(half, fmpq)
    assert (half.p, half.q, half + fmpq(1, 3), fmpz(2) * half) == (1, 2, fmpq(5, 6), 1)
    assert arb(half) == half * arb(1) == arb(1) - half == 0.5
    assert half ** fmpz(2) == fmpq(1, 4)
    assert half < arb(1)
    assert kinf.kinf("0.5", half) == 0
