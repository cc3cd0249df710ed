"""Distribution functions, second moments, quantiles and mirror images, against quadrature."""

from fractions import Fraction

import mpmath
import numpy as np
import oracle
import pytest
from flint import arb, fmpq
from mpmath import mpf
from test_continuous import DEFINITIONS, QUARTERS

import kinf
from kinf import Enclosure, parse_law
from kinf.arithmetic.precision import working_precision
from kinf.laws.parametric import Integrated

HARD = [
    "beta(1e6, 1e6)",
    "beta(1e-6, 1e6)",
    "beta(0.5, 0.5)",
    "truncated-normal(100, 1e-6)",
    "truncated-normal(-100, 1e6)",
    "clipped-normal(0.5, 1e-6)",
    "truncated-exponential(1e6)",
    "clipped-exponential(1e-6)",
]


def close(ball, value):
    assert ball.rad() < 1e-24
    return abs(Enclosure.around(ball, 1).lower - value) < 1e-22


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("text", DEFINITIONS)
def test_against_quadrature(text, mirrored):
    law, (shape, ends) = parse_law(text), DEFINITIONS[text]
    with mpmath.workdps(28), working_precision(100):
        at_zero, at_one = ends() if ends else (0, 0)
        mass = 1 if ends else mpmath.quad(shape, QUARTERS)
        if mirrored:
            law, at_zero, at_one = law.reflected(), at_one, at_zero

        def moment(power, x):
            def integrand(t):
                return t**power * shape(1 - t if mirrored else t) / mass

            return mpmath.quad(integrand, [*(cut for cut in QUARTERS if cut < x), x]) if x else 0

        for eighths in (0, 1, 5, 7):
            x = mpf(eighths) / 8
            assert close(law.cdf_ball(fmpq(eighths, 8)), at_zero + moment(0, x))
        assert close(law.square_ball(), moment(2, 1) + at_one)
        assert close(law.mean_ball(), moment(1, 1) + at_one)
        if isinstance(law, Integrated):
            assert close(law.moment_up_to(1, fmpq(5, 8)), moment(1, mpf(5) / 8))
        assert law.cdf_ball(fmpq(-1, 10)) == 0
        assert law.cdf_ball(fmpq(1)) == 1


@pytest.mark.parametrize(("mean", "sd"), [(0.75, 0.5), (-0.5, 2), (3, 1)])
def test_the_mean_of_a_normal_law_with_much_mass_outside(mean, sd):
    with mpmath.workdps(28), working_precision(100):
        below, up_to_one = mpmath.ncdf(0, mean, sd), mpmath.ncdf(1, mean, sd)
        inside = mpmath.quad(lambda x: x * mpmath.npdf(x, mean, sd), [0, 1])
        for law, truth in (
            (kinf.TruncatedNormal(mean, sd), inside / (up_to_one - below)),
            (kinf.ClippedNormal(mean, sd), inside + 1 - up_to_one),
        ):
            assert close(law.mean_ball(), truth)
            assert close(law.transform().centre, 1 - truth)


@pytest.mark.parametrize("text", HARD)
def test_extreme_parameters_keep_their_absolute_accuracy(text):
    for law in (parse_law(text), parse_law(text).reflected()):
        with working_precision(64):
            for x in (fmpq(1, 10**9), fmpq(1, 2), 1 - fmpq(1, 10**9)):
                assert law.cdf_ball(x).rad() < 1e-17


def test_atoms_count_from_their_own_place_on():
    law = parse_law("counts(0: 1, 0.5: 2, 1: 1)")
    mixed = kinf.Mixture([law, "uniform(0, 1)"], [0.5, 0.5])
    with working_precision(64):
        assert [law.cdf_ball(fmpq(k, 4)) for k in range(5)] == [0.25, 0.25, 0.75, 0.75, 1]
        assert law.square_ball() == arb(0.375)
        assert mixed.cdf_ball(fmpq(1, 2)) == 0.625


@pytest.mark.parametrize("text", [*DEFINITIONS, "counts(0: 1, 0.5: 2, 1: 1)"])
def test_quantiles_invert_the_distribution_function(text):
    levels, step = np.array([0, 0.01, 0.3, 0.6, 0.99]), fmpq(1, 10**9)
    for law in (parse_law(text), parse_law(text).reflected()):
        for level, value in zip(levels, law.quantiles(levels), strict=True):
            x = fmpq(*value.as_integer_ratio())
            with working_precision(64):
                assert float(law.cdf_ball(x - step)) <= level <= float(law.cdf_ball(x + step))


@pytest.mark.parametrize("text", DEFINITIONS)
def test_mirror_images(text):
    law = parse_law(text)
    assert law.reflected().reflected() == law
    total = oracle.fraction(law.mean().lower) + oracle.fraction(law.reflected().mean().lower)
    assert abs(total - 1) < Fraction(1, 10**14)
