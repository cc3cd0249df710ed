"""Continuous and mixed laws, against mpmath and closed forms."""

import threading
from fractions import Fraction

import flint
import mpmath
import numpy as np
import oracle
import pytest
from flint import arb, fmpq
from mpmath import mpf
from scipy import stats

import kinf
from kinf import Enclosure, parse_law
from kinf.arithmetic.integration import integral
from kinf.arithmetic.precision import working_precision
from kinf.bandit import Problem
from kinf.certified.dual import near_mean
from kinf.laws import quadrature


def _normal(mean, sd):
    return lambda x: mpmath.npdf(x, mpf(mean), mpf(sd))


QUARTERS = [0, 0.25, 0.75, 1]
#: A density up to its normalisation if truncated, and the masses at 0 and 1 if clipped.
DEFINITIONS = {
    "uniform(0, 1)": (lambda x: 1, None),
    "uniform(0.25, 0.75)": (lambda x: 0.25 < x < 0.75, None),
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
        mass = 1 if ends else mpmath.quad(density, QUARTERS)

        def expect(f):
            return (
                mpmath.quad(lambda x: f(x) * density(x), QUARTERS) / mass
                + at_zero * f(0)
                + at_one * f(1)
            )

        mean = expect(lambda x: x)
        assert oracle.agrees(parse_law(law).mean(20), mean, 20)
        mu = mpmath.nint(100 * mean + 4) / 100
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
    assert (
        kinf.kinf("clipped-normal(0.5, 0.2)", "0.5")
        == kinf.kinf("clipped-exponential(1)", "0.63")
        == 0
    )
    assert kinf.kinf("clipped-normal(-9, 0.001)", 0) == 0
    with pytest.raises(kinf.UndecidedError, match="same mean"):
        _ = Problem(["clipped-normal(5, 0.01)", "clipped-normal(6, 0.01)"]).best


@pytest.mark.parametrize("exponent", [30, 550, 700, 2000])
def test_next_to_the_mean_kinf_is_the_squared_gap_over_twice_the_variance(exponent):
    gap, variance = Fraction(1, 10**exponent), Fraction(10, 49 * 8)
    mu = Fraction(2, 7) + gap
    with mpmath.workdps(40):
        truth = oracle.real(gap**2 / (2 * variance))
        assert oracle.agrees(kinf.kinf("beta(2, 5)", mu), truth, 15)
        assert oracle.agrees(kinf.kinf("beta(2, 5)", mu - 2 * gap, side="lower"), truth, 15)
        multiplier = oracle.real((1 - mu) * gap / variance)
        assert oracle.agrees(kinf.lambda_star("beta(2, 5)", mu), multiplier, 15)


def test_the_bracket_by_moments_holds_at_any_gap():
    for law in ("uniform(0, 1)", "0.01", "0.9", "counts(0: 1, 0.5: 1, 1: 8)"):
        nu = parse_law(law)
        for gap in (fmpq(1, 500), fmpq(1, 10**6)):
            mu = nu.mean_value() + gap
            with working_precision(100):
                balls = near_mean(arb(gap), nu.square_ball(), arb(mu))
                for ball, function in zip(balls, (kinf.kinf, kinf.lambda_star), strict=True):
                    assert ball.contains(function(nu, mu, 30).ends()[0])
    assert near_mean(arb(0.25), arb(0.5), arb(0.75)) is None


def test_a_gap_beyond_the_precision_gives_the_best_enclosure_and_it_is_not_negative():
    with working_precision(14_000):
        mean = kinf.ClippedExponential("0.5").mean_ball()
        mu = Enclosure.around(mean, 1).upper
    with pytest.raises(kinf.PrecisionError) as caught:
        kinf.kinf("clipped-exponential(0.5)", mu)
    assert 0 <= caught.value.best < "1e-1000"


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
    assert float(parse_law(law).mean()) == pytest.approx(1e-14, rel=1e-14, abs=0)
    assert float(kinf.index(law, "0.1", 10)) == pytest.approx(1 - np.exp(-0.1), rel=1e-9)
    assert 1 - parse_law("truncated-normal(100, 1e-6)").mean(30).lower == pytest.approx(
        1e-12 / 99, rel=1e-14, abs=0
    )
    assert 0 < parse_law("clipped-normal(-100, 1e-6)").mean() < "1e-10000"


@pytest.mark.parametrize("deviations", [29, 1400, 1500, 400_000])
def test_normal_tails_on_both_sides_of_the_change_of_formula(deviations):
    law = kinf.ClippedNormal("1/2", Fraction(1, 2 * deviations))
    other = kinf.ClippedNormal(2, Fraction(1, deviations))
    with working_precision(800), mpmath.workdps(240):
        tail = mpmath.ncdf(-deviations)
        for ball, truth in zip(
            [*law.end_masses(), other.end_masses()[1]], [tail, tail, 1 - tail], strict=True
        ):
            assert oracle.agrees(kinf.Enclosure.around(ball, 200), truth, 200)


@pytest.mark.parametrize(
    ("last", "beyond"),
    [
        ("beta(1e-6, 1e6)", "beta(9e-7, 1)"),
        ("clipped-exponential(1e6)", "clipped-exponential(1000001)"),
        ("clipped-normal(100, 1)", "clipped-normal(-100.5, 1)"),
    ],
)
def test_the_ranges_of_parameters(last, beyond):
    assert parse_law(last).mean() < 2
    with pytest.raises(kinf.InputError, match="must lie"):
        parse_law(beyond)


@pytest.mark.parametrize(
    "law",
    ["beta(0.5, 3)", "beta(4, 0.5)", "truncated-exponential(0.2)", "truncated-normal(1, 0.3)"],
)
@pytest.mark.parametrize("reach", [1, 3, 6])
def test_the_tails_hold_when_they_carry_much_of_the_mass(law, reach, monkeypatch):
    with working_precision(64):
        density = parse_law(law).density()
        narrow = density.sums(arb(0.75), True)
        monkeypatch.setattr(quadrature, "_MARGIN", reach - 64)
        for wide, truth in zip(density.sums(arb(0.75), True), narrow, strict=True):
            assert wide.contains(truth) and truth.rad() < 1e-15 < wide.rad() < 3


@pytest.mark.parametrize("law", ["uniform(0.25, 0.625)", "beta(2, 6)", "counts(0.25: 3, 0.625: 1)"])
def test_a_transform_states_the_support_and_the_mean(law):
    nu, ends = parse_law(law), (0, 1) if law.startswith("beta") else (0.375, 0.75)
    with working_precision(64):
        transform = nu.transform()
        assert (transform.nearest, transform.farthest, transform.centre) == (
            *ends,
            1 - nu.rational_mean,
        )
    assert kinf.Uniform() == parse_law("uniform(0, 1)")


@pytest.mark.parametrize(("mean", "sd"), [(0.5, 1), (0.2, 0.5), (3, 0.1)])
def test_truncated_normal_draws_follow_scipys_law(mean, sd):
    draws = kinf.TruncatedNormal(mean, sd).sample(np.random.default_rng(0), 50_000)
    assert (
        stats.kstest(draws, stats.truncnorm(-mean / sd, (1 - mean) / sd, mean, sd).cdf).pvalue
        > 1e-3
    )


@pytest.mark.parametrize("reach", [2, 7])
def test_each_factor_of_a_tail_is_enclosed_where_it_should_be(reach, monkeypatch):
    """In each case one factor varies over one tail, and little else does."""
    cases = [
        ("beta(1, 1)", 10**9),
        ("truncated-normal(0.9, 0.05)", 10**9),
        ("beta(0.2, 1)", 10),
        ("beta(1, 0.2)", 10),
    ]
    with working_precision(64):
        truths = [parse_law(law).density().sums(arb(shift), False)[0] for law, shift in cases]
        monkeypatch.setattr(quadrature, "_MARGIN", reach - 64)
        found = [parse_law(law).density().sums(arb(shift), False)[0] for law, shift in cases]
    assert all(map(arb.contains, found, truths)) and found[0].rel_accuracy_bits() > 25


def test_the_callers_threads_in_flint_stay_out_of_the_integrand():
    callers = set()

    def square(z, _):
        callers.add((threading.get_ident(), flint.ctx.threads))
        return z * z

    flint.ctx.threads = 2
    try:
        assert integral(square, arb(0), arb(3), arb(1e-10)).contains(9)
        assert callers == {(threading.get_ident(), 1)}
        assert "0.47730340362786227" < kinf.kinf("beta(2, 5)", "0.57", 20) < "0.47730340362786228"
        with pytest.raises(ZeroDivisionError):
            integral(lambda *_: 1 / 0, arb(0), arb(1), arb(1e-10))
        assert flint.ctx.threads == 2
    finally:
        flint.ctx.threads = 1
