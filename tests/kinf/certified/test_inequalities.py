"""No solver is trusted: a wrong shift may widen a bracket, but never lose the value."""

import pytest
from flint import arb, fmpq

import kinf
from kinf.arithmetic.precision import working_precision
from kinf.certified import dual
from kinf.certified.divergence import kinf_ball
from kinf.certified.indices import index_ball

LAWS = [
    "0.5",
    "0.001",
    "0.999",
    "dirac(0.3)",
    "counts(0.1: 2, 0.4: 3, 0.9: 1)",
    "counts(0.2: 1, 0.4: 1)",
    "counts(0.2: 9999, 1: 1)",
    "counts(0: 1, 0.9: 999, 0.99: 999)",
    "counts(0: 1, 0.97: 9999, 0.99: 9999)",
]
SHARES = [fmpq(1, 10**4), fmpq(1, 30), fmpq(1, 3), fmpq(9, 10), fmpq(999, 1000)]
SHIFTS = [arb(1.2) ** k for k in range(-90, 60)]


def _holds(ball, enclosure):
    low, high = enclosure.ends()
    return ball.is_finite() and ball.overlaps(low.union(high))


@pytest.mark.parametrize("law", LAWS)
def test_brackets_hold_at_every_shift(law):
    nu = kinf.parse_law(law)
    for share in SHARES:
        mu = nu.rational_mean + share * (1 - nu.rational_mean)
        value = kinf.kl(nu.rational_mean, mu, 60) if nu.is_bernoulli else kinf.kinf(nu, mu, 60)
        index = kinf.index(nu, value.lower, 60)
        with working_precision(150):
            transform, radius = nu.transform(), value.ends()[0]
            for shift in map(arb.mid, SHIFTS):
                sums = transform.sums(shift, True)
                assert _holds(dual.kinf_bracket(transform, arb(1 - mu), shift, sums), value)
                assert _holds(1 - dual.room_bracket(transform, radius, shift, sums), index)


def test_the_width_is_cubic_in_the_error_of_the_shift():
    """For a fair coin at 0.6, lambda* = 1/6, and so the best shift is 2."""
    radius = kinf.kl("0.5", "0.6", 60).ends()[0]
    with working_precision(200):
        transform, shift = kinf.Bernoulli("0.5").transform(), arb(2 + 1e-10)
        sums = transform.sums(shift, True)
        assert dual.kinf_bracket(transform, arb(fmpq(2, 5)), shift, sums).rad() < 1e-32
        assert dual.room_bracket(transform, radius, shift, sums).rad() < 1e-30


def test_wide_arguments_give_brackets_for_all_their_points():
    coin = kinf.Bernoulli("0.5")
    with working_precision(80):
        assert _holds(kinf_ball(coin, arb(0.5, 0.4)), kinf.kl("0.5", "0.8999"))
        assert _holds(index_ball(coin, arb(0, 0.01)), kinf.index(coin, "0.00999"))
        assert _holds(index_ball(coin, arb(0, 0.01)), kinf.index(coin, 0))
        assert (
            kinf_ball(coin, arb(0.5, 0.4)).contains(0) and kinf_ball(coin, arb(0.2, 0.1)).is_zero()
        )
        assert kinf_ball(coin, arb(1, 0.1)).is_nan() and index_ball(coin, arb.nan()).is_nan()


@pytest.mark.parametrize("radius", [60, 90, 200])
def test_the_shortcut_for_huge_radii(radius):
    with working_precision(80):
        ball = index_ball(kinf.Dirac(0), arb(radius))
    with working_precision(400):
        assert ball.contains(1 - arb(-radius).exp())
