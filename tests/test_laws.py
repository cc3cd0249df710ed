"""Laws: their spelling, their conversion, and the continuous ones against mpmath."""

import pickle
from fractions import Fraction

import mpmath
import numpy as np
import oracle
import pandas as pd
import pytest
from flint import arb
from hypothesis import given
from mpmath import mpf
from scipy import stats

import kinf
from checks.claims import strategies as draw
from kinf import Finite, InputError, parse_law
from kinf.bandit import Problem
from kinf.integration import integral
from kinf.precision import working_precision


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


def _normal(mean, sd):
    return lambda x: mpmath.npdf(x, mpf(mean), mpf(sd))


#: A density up to its normalisation if truncated, and the masses at 0 and 1 if clipped.
DEFINITIONS = {
    "uniform(0, 1)": (lambda x: 1, None),
    "beta(3, 1.5)": (lambda x: x**2 * (1 - x) ** 0.5, None),
    "truncated-normal(0.7, 0.3)": (_normal("0.7", "0.3"), None),
    "truncated-normal(-1, 0.5)": (_normal(-1, "0.5"), None),
    "truncated-exponential(0.5)": (lambda x: mpmath.exp(-2 * x), None),
    "clipped-normal(0.25, 0.5)": (
        _normal("0.25", "0.5"),
        lambda: (mpmath.ncdf(-0.5), mpmath.ncdf(-1.5)),
    ),
    "clipped-exponential(0.5)": (lambda x: 2 * mpmath.exp(-2 * x), lambda: (0, mpmath.exp(-2))),
}


@pytest.mark.parametrize("law", DEFINITIONS)
def test_continuous_laws_against_mpmath(law):
    density, ends = DEFINITIONS[law]
    with mpmath.workdps(35):
        at_zero, at_one = ends() if ends else (0, 0)
        mass = 1 if ends else mpmath.quad(density, [0, 1])

        def expect(f):
            return (
                mpmath.quad(lambda x: f(x) * density(x), [0, 0.5, 1]) / mass
                + at_zero * f(0)
                + at_one * f(1)
            )

        mean = expect(lambda x: x)
        assert oracle.agrees(parse_law(law).mean(20), mean, 20)
        mu = mpmath.nint(100 * mean + 8) / 100
        lam = kinf.lambda_star(law, mu, 25).lower
        assert abs(expect(lambda x: (x - mu) / (1 - mu - lam * (x - mu)))) < 1e-23
        value = expect(lambda x: mpmath.log(1 - lam * (x - mu) / (1 - mu)))
        assert oracle.agrees(kinf.kinf(law, mu, 20), value, 20)
        assert abs(kinf.index(law, value, 20).lower - mu) < 1e-20


@pytest.mark.parametrize(
    ("a", "b"), [("2", "5"), ("0.001", "0.001"), ("0.5", "0.02"), ("40", "0.5")]
)
@pytest.mark.parametrize("shift", ["1/3", "1e-25"])
def test_quadrature_against_the_beta_laws_closed_forms(a, b, shift):
    """Small shapes put most of the mass in the two tails that are enclosed by hand."""
    with working_precision(100):
        first, second, _ = kinf.Beta(a, b).transform().sums(arb(shift).mid(), True)
        exact_shift = mpf(0)
        with mpmath.workdps(70):
            exact_shift += kinf.Enclosure.around(arb(shift).mid(), 1).lower
            c = 1 / (1 + exact_shift)
            for power, ball in ((1, first), (2, second)):
                truth = c**power * mpmath.hyp2f1(power, mpf(a), mpf(a) + mpf(b), c)
                assert oracle.agrees(kinf.Enclosure.around(ball, 25), truth, 25)


def test_two_hundred_digits_of_an_unbounded_density():
    with mpmath.workdps(230):  # for the arcsine law, Kinf = -ln(4 mu (1 - mu))
        assert oracle.agrees(
            kinf.kinf("beta(0.5, 0.5)", "0.8", 200), -mpmath.log(mpf(16) / 25), 200
        )


def test_lambda_star_too_near_one_to_write_down():
    assert kinf.lambda_star("truncated-normal(0.2, 0.1)", "0.7", 10) > 1 - Fraction(1, 10**10)


@pytest.mark.parametrize(
    "law",
    [*DEFINITIONS, "truncated-normal(9, 0.2)", "uniform(0.2, 0.5)", "counts(0: 1, 0.3: 2, 1: 4)"],
)
def test_draws_have_the_certified_moments(law):
    nu = parse_law(law)
    draws = nu.sample(np.random.default_rng(0), 100_000)
    with working_precision(64):
        inverse = float(nu.transform().sums(arb(1), False)[0])
    assert draws.min() >= 0 and draws.max() <= 1
    for values, expected in ((draws, float(nu.mean())), (1 / (2 - draws), inverse)):
        assert abs(values.mean() - expected) < 4.5 * stats.sem(values)
    generator = np.random.default_rng(0)
    assert (np.r_[nu.sample(generator, 3), nu.sample(generator, 7)] == draws[:10]).all()


def test_equal_means_are_recognised_or_undecided():
    assert (
        Problem(
            ["truncated-normal(0.5, 0.1)", "beta(3, 3)", "clipped-normal(0.5, 2)", "0.5"]
        ).suboptimal
        == ()
    )
    assert Problem(["clipped-exponential(0.2)"] * 2).suboptimal == ()
    assert kinf.kinf("clipped-normal(0.5, 0.2)", "0.5") == 0
    with pytest.raises(kinf.UndecidedError, match="same mean"):
        _ = Problem(["clipped-normal(5, 0.01)", "clipped-normal(6, 0.01)"]).best


def test_a_gap_beyond_quadrature_gives_the_best_enclosure():
    with pytest.raises(kinf.PrecisionError) as caught:
        kinf.kinf("beta(2, 2)", Fraction(1, 2) + Fraction(1, 10**2000))
    assert "1e-3999" in caught.value.best and caught.value.best < "1e-1999"


def test_an_interrupted_integral_returns_nothing():
    calls = []

    def integrand(z, _):
        calls.append(z)
        if len(calls) == 5:
            raise KeyboardInterrupt
        return z.exp()

    with pytest.raises(KeyboardInterrupt):
        integral(integrand, arb(0), arb(1), arb(1e-15))


def test_a_normal_law_a_hundred_million_deviations_away():
    """Truncated, it is an exponential of mean sd^2 / 100, to 15 digits."""
    law = "truncated-normal(-100, 1e-6)"
    assert float(parse_law(law).mean()) == pytest.approx(1e-14, rel=1e-14)
    assert float(kinf.index(law, "0.1", 10)) == pytest.approx(1 - np.exp(-0.1), rel=1e-9)
    assert 0 < parse_law("clipped-normal(-100, 1e-6)").mean() < "1e-10000"
