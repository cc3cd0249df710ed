"""The factors of the deviation bounds, against their definitions in exact arithmetic."""

from math import comb

import pytest
from flint import arb, fmpq

from kinf.arithmetic.precision import working_precision
from kinf.certified.deviations import _closed_bracket, mixture_bound, moment_bound


def exact_moment_bound(n):
    return fmpq(sum(comb(n, k) * k**k * (n - k) ** (n - k) for k in range(n + 1)), n**n)


@pytest.mark.parametrize("bits", [30, 100, 3000])
@pytest.mark.parametrize("n", [1, 2, 3, 10, 57, 400])
def test_factors_hold_their_exact_values(n, bits):
    with working_precision(bits):
        balls = moment_bound(n), mixture_bound(n)
        bracket = _closed_bracket(n)
    with working_precision(4000):
        assert balls[0].overlaps(arb(exact_moment_bound(n)))
        assert bracket.contains(arb(exact_moment_bound(n)))
        assert balls[1].overlaps(arb(fmpq(4**n, comb(2 * n, n))))
    assert all(ball.rel_accuracy_bits() >= bits - 4 for ball in balls)


@pytest.mark.parametrize("decades", [4, 6, 9, 12, 15, 18, 19, 20, 30, 300, 10_000])
def test_factors_are_narrow_and_ordered_at_any_size(decades):
    n = 10**decades
    with working_precision(120):
        moment, mixture = moment_bound(n), mixture_bound(n)
        assert moment.overlaps(_closed_bracket(n))
        assert arb(n).sqrt() < moment < mixture < 2 * arb(n).sqrt()
    assert mixture.rel_accuracy_bits() >= 110
    # Where Arb's function fails, the closed form is 4 / (27 n) wide in relative terms.
    assert moment.rel_accuracy_bits() >= (110 if decades < 19 else min(110, n.bit_length()))


@pytest.mark.parametrize("n", [1, 7, 1000, 10**9])
def test_the_closed_form_has_the_ends_that_are_proved(n):
    with working_precision(200):
        bracket, root = _closed_bracket(n), (arb.pi() * n / 2).sqrt()
        assert bracket.contains(moment_bound(n))
        for end, c in ((bracket.lower(), fmpq(-1, 27)), (bracket.upper(), fmpq(1, 9))):
            assert abs(((end - fmpq(2, 3)) / root - 1) * n - c) < 1e-8
