"""The bound of Lemma 6 in docs/distribution-free.md, against a transcription in mpmath."""

import itertools

import mpmath
import pytest
from flint import fmpq
from mpmath import exp, log, mpf, sqrt

from bounds.derived.chords import shortfall_chance
from kinf.arithmetic.certify import certify


@pytest.mark.parametrize(
    ("tenths", "uses_phi", "first"),
    [(1, False, 500), (4, False, 60), (5, True, 30), (12, False, 4), (90, True, 5)],
)
def test_the_chance_is_forty_chords_and_a_geometric_tail(tenths, uses_phi, first):
    def h(s):
        return sqrt(s * log((1 + log(s) ** 2 if uses_phi else 1) / s) / 2)

    with mpmath.workdps(60):
        knots = [mpf(1), *(mpf(1) / (first * 4**j) for j in range(40))]
        total = knots[40] ** (mpf(8) / 9) / (1 - mpf(4) ** (mpf(-8) / 9))
        for right, left in itertools.pairwise(knots):
            a = (right * h(left) - left * h(right)) / (right - left)
            total += exp(-8 * a * ((h(right) - a) / right + mpf(tenths) / 10))
        found = certify(lambda: shortfall_chance(fmpq(tenths, 10), uses_phi), 45)
        assert abs(found.upper / total - 1) < 1e-40


def test_below_the_first_band_the_bound_is_trivial():
    assert shortfall_chance(fmpq(9, 100), False) == 1
