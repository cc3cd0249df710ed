"""The lower side, other supports than [0, 1], and arrays of arguments."""

import math
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import oracle
import pandas as pd
import pytest
from flint import arb, fmpq
from hypothesis import given
from hypothesis import strategies as st

import kinf
from checks.claims import strategies as draw
from kinf import InputError
from kinf.arithmetic.exact import fraction
from kinf.arithmetic.precision import working_precision
from kinf.laws import quadrature


def lower_kinf(law, mu, digits):
    return oracle.kinf([1 - x for x in law.atoms], law.weights, 1 - mu, digits)


@given(draw.finite_laws(), draw.probabilities())
def test_lower_kinf_against_mpmath(law, mu):
    assert oracle.agrees(
        kinf.kinf(law, mu, 20, side="lower"), lower_kinf(law, fraction(mu), 30), 20
    )


@given(draw.finite_laws(), st.integers(-40, 2), st.integers(1, 9))
def test_the_lower_index_is_where_lower_kinf_crosses_the_radius(law, exponent, digit):
    radius = digit * Fraction(10) ** exponent * min(1, 10 * Fraction(law.rational_mean))
    value = kinf.index(law, radius, 12, side="lower")
    low, high = oracle.fraction(value.lower), oracle.fraction(value.upper)
    assert 0 <= (high - low) * 10**12 <= low
    if radius > 0:
        with mpmath.workdps(50):
            level = oracle.real(radius)
            assert lower_kinf(law, high, 25) <= level * (1 + mpmath.mpf("1e-22"))
            assert lower_kinf(law, low, 25) >= level * (1 - mpmath.mpf("1e-22"))


@pytest.mark.parametrize("radius", ["0.5", "1000", "1e30"])
def test_tiny_lower_indices_keep_their_digits(radius):
    """With lambda* = 1 the lower index is exp(E ln X - radius)."""
    with mpmath.workdps(80):
        fall = mpmath.exp(-mpmath.mpf(radius))
        assert oracle.agrees(kinf.index("dirac(0.25)", radius, side="lower"), fall / 4, 15)
        assert oracle.agrees(kinf.kl_index(1, radius, side="lower"), fall, 15)
        # kl(1/2, q) = radius solves to q (1 - q) = e^(-2 radius) / 4.
        root = fall**2 / 2 / (1 + mpmath.sqrt(1 - fall**2))
        assert oracle.agrees(kinf.kl_index("1/2", radius, side="lower"), root, 15)
        if radius == "1000":
            geometric_mean = mpmath.exp(mpmath.psi(0, 2) - mpmath.psi(0, 7))
            value = kinf.index("beta(2, 5)", radius, 8, side="lower")
            assert oracle.agrees(value, geometric_mean * fall, 8)


@pytest.mark.parametrize("power", ["1/1000", "1", "3/2", "2", "7/2"])
@pytest.mark.parametrize("order", [0, 1, 2])
def test_the_tail_next_to_a_pole_against_quadrature(order, power):
    with mpmath.workdps(30), working_precision(100):
        q, shift = oracle.real(Fraction(power)), mpmath.ldexp(1, -30)

        def integrand(s):
            w = shift + mpmath.exp(s)
            return mpmath.exp(q * s) * (w**-order if order else mpmath.log(w))

        cuts = [-mpmath.inf, -1e5, -1e4, -1000, -100, -30, -20, -10, -10 * mpmath.log(2)]
        truth = mpmath.quad(integrand, cuts)
        ball = quadrature._near_pole(order, arb(fmpq(power)), arb(2) ** -30, arb(2) ** -10)
        assert ball.overlaps(arb(float(truth)) * arb(1, 1e-14))
        assert ball.rad() < 1e-3 + 1e-15 * abs(float(truth))


def test_the_lower_side_of_a_law_whose_mirror_image_is_in_no_family():
    law = "clipped-exponential(0.5)"

    def expectation(f):
        return mpmath.quad(lambda x: f(x) * 2 * mpmath.exp(-2 * x), [0, 1]) + f(1) * mpmath.exp(-2)

    with mpmath.workdps(25):
        mu = mpmath.mpf(1) / 4
        lam = kinf.lambda_star(law, mu, 15, side="lower").lower
        truth = expectation(lambda x: mpmath.log(1 + lam * (x - mu) / mu))
        assert abs(expectation(lambda x: (x - mu) / (mu + lam * (x - mu)))) < 1e-13
    value = kinf.kinf(law, "1/4", 12, side="lower")
    assert oracle.agrees(value, truth, 12)
    assert Fraction(1, 4) in kinf.index(law, value, 10, side="lower")


def test_the_ends_of_the_lower_side():
    assert kinf.kinf("0.5", 0, side="lower") == kinf.kinf("0", 0, side="lower") == math.inf
    assert kinf.kinf("0.5", "0.5", side="lower") == kinf.kinf("0.5", 1, side="lower") == 0
    assert kinf.index("0.5", "inf", side="lower") == kinf.index("0", 1, side="lower") == 0
    assert kinf.index("0.25", 0, side="lower") == 0.25


@pytest.mark.parametrize(
    "radius",
    [math.inf, "inf", " Infinity", mpmath.inf, Decimal("inf"), np.float32("inf"), np.array(np.inf)],
    ids=repr,
)
def test_an_infinite_radius_in_any_type(radius):
    assert kinf.index("0.5", radius) == kinf.kl_index("0.5", radius) == 1
    if not isinstance(radius, str):
        with pytest.raises(InputError):
            kinf.index("0.5", -radius)


@pytest.mark.parametrize("size", [1, 20])  # the longer sample is kept in arrays
@pytest.mark.parametrize("support", [(1, 5), (-3, 1), (-4, 0), ("-8.5", "-0.5"), ("0.1", "1000")])
@pytest.mark.parametrize("side", ["upper", "lower"])
def test_results_are_on_the_scale_of_the_support(support, side, size):
    low, high = map(Fraction, support)
    values = [math.ceil(low), math.floor(high), math.floor(high) - 1] * size
    shares = [(value - low) / (high - low) for value in values]
    on_scale = kinf.index(values, "0.2", side=side, support=support)
    on_unit = oracle.fraction(kinf.index(shares, "0.2", 40, side=side).lower)
    with mpmath.workdps(50):
        assert oracle.agrees(on_scale, oracle.real(low + (high - low) * on_unit), 15)
    assert "0.2" in kinf.kinf(values, on_scale, side=side, support=support)
    end = high if side == "upper" else low
    assert end in kinf.index(values, math.inf, side=side, support=support)
    assert kinf.kinf(values, end, side=side, support=support) == math.inf


def test_a_result_of_zero_on_another_scale():
    assert kinf.index([-1, 2, -1], 0, support=(-1, 2)) == 0
    assert kinf.index([0], 1, support=("-0.3", 0)) == 0
    assert -1e-300 < kinf.index([-1], 1000, support=(-1, 0)) < 0


def test_a_law_is_mapped_onto_the_unit_interval_once():
    law = kinf.Finite([1, 4], ["1/2", "1/2"], support=(0, 5))
    expected = str(kinf.index([1, 4], 1, support=(0, 5)))
    assert str(kinf.index(law, 1, support=(0, 5))) == expected
    assert (
        str(kinf.index(kinf.Mixture([law, law.reflected()], [0.5, 0.5]), 1, support=(0, 5)))
        == expected
    )
    assert str(kinf.index(law, 1)) == str(kinf.index(["0.2", "0.8"], 1))
    assert str(kinf.index(kinf.Bernoulli("0.5"), 1, support=(0, 2))) == str(
        kinf.index([0, 1], 1, support=(0, 2))
    )


def test_the_optimal_law_on_the_lower_side_of_a_scale():
    weights = kinf.optimal_law([4], 2, side="lower", support=(1, 5))
    assert list(weights) == [1, 4]
    assert "2/3" in weights[1]
    assert "1/3" in weights[4]


def test_arrays_give_arrays_of_enclosures():
    levels = np.array([[0.5, 0.9], [0.95, 1]])
    values = kinf.kinf("0.8", levels)
    assert values.shape == (2, 2)
    assert [str(v) for v in values.flat] == [str(kinf.kinf("0.8", mu)) for mu in levels.flat]
    mixed = kinf.index("0.8", ["0.1", 0.1, kinf.kl("0.8", "0.9")], side="lower")
    assert str(mixed[0]) != str(kinf.index("0.8", "0.1"))
    assert str(mixed[1]) == str(kinf.index("0.8", 0.1, side="lower"))
    assert kinf.kl_index([[0.1], [0.2]], pd.Series([1, 2, 3])).shape == (2, 3)
    assert kinf.kl("0.5", ("0.5", 1)).tolist() == [0, math.inf]
    assert kinf.kinf("0.8", []).shape == (0,)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: kinf.kinf("0.8", "0.9", side="both"), "'upper' or 'lower'"),
        (lambda: kinf.index([1, 6], 1, support=(1, 5)), r"position 1.*\[1, 5\]"),
        (lambda: kinf.index([1] * 50 + [6], 1, support=(1, 5)), r"position 50.*\[1, 5\]"),
        (lambda: kinf.index([1, 4], 1), "give support="),
        (lambda: kinf.kinf([1, 4], 0.5, support=(1, 5)), r"mu must lie in \[1, 5\]"),
        (lambda: kinf.index([1], 1, support=(5, 1)), "low < high"),
        (lambda: kinf.index([1], 1, support=5), "a pair"),
        (lambda: kinf.index([1], 1, support="15"), "a pair"),
        (lambda: kinf.index([1], 1, support=(0, math.inf)), "finite"),
        (lambda: kinf.index("beta(2, 5)", 1, support=(0, 5)), "finite laws"),
        (lambda: kinf.index(kinf.Dirac(2, support=(0, 4)), 1, support=(0, 5)), r"\[0, 4\]"),
        (lambda: kinf.lambda_star([2], 1, side="lower", support=(1, 5)), "mu > 1"),
        (lambda: kinf.kinf("0.8", [0.5, 2]), "position 1"),
        (lambda: kinf.kinf("0.8", [np.ma.array([0.5, 0.2], mask=[0, 1])]), "position 0, 1"),
        (lambda: kinf.kinf("0.8", [[0.5], [0.5, 0.2]]), "position 0"),
        (lambda: kinf.kl([0.5, 0.2], [0.1, 0.2, 0.3]), "broadcast"),
    ],
)
def test_bad_arguments(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_the_command_line(run):
    found = run("value 'counts(-2: 1, 1: 3)' -0.5 --side lower --support -2,2 --json").json
    expected = kinf.kinf([-2, 1, 1, 1], "-0.5", side="lower", support=(-2, 2))
    assert found["value"] == expected.to_json()
    assert (found["side"], found["support"]) == ("lower", ["-2", "2"])
    Path("stars.csv").write_text("stars\n1\n4\n5\n")
    for law in ("samples(stars.csv)", "samples(stars.csv, low=1, high=5)"):
        printed = run(f"index '{law}' 0.1 --support 1,5 --digits 2").out
        assert printed == f"index({law}, 0.1) on [1, 5]\n  lower  4.012\n  upper  4.013\n"
    for options in ("--support 1", "--support 5,1", "--side both", "--certificate ./stars.csv"):
        assert run(f"index 'samples(stars.csv, high=5)' 0.1 {options}").status == 2
