"""Each constant against its series, integral or maximum, computed another way in mpmath."""

import mpmath
import oracle
import pytest
from mpmath import e, exp, inf, log, mpf, pi, quad, sqrt

from bounds import CONSTANTS


@pytest.fixture(autouse=True)
def _generous_precision():
    with mpmath.workdps(30):
        yield


def phi(x):
    return log(x * (1 + log(x) ** 2))


def peeling(beta):
    return mpmath.nsum(lambda k: beta ** (0.5 + k * (0.5 - 1 / beta)), [0, inf])


def agree(expected, digits=20):
    for id, truth in expected.items():
        assert oracle.agrees(CONSTANTS[id].value(digits), mpf(truth), digits), id


def test_the_paper_s_constants():
    root = quad(lambda v: 2 * v * v * exp(-v * v / 2), [0, 4, inf])
    left, right, kl = 20 * sqrt(pi / 8), 1 + pi / 4 + root / sqrt(2), 3 * sqrt(pi)
    relaxed = right + sqrt(8)
    expected = {
        "peeling": peeling(mpf(1.5)),
        "left": left,
        "left-rounded": left,
        "left-anytime": 2 * left,
        "right-log": right,
        "right-log-rounded": right,
        "right-phi": relaxed,
        "right-phi-rounded": relaxed,
        "moss": left + right,
        "moss-anytime-log": 2 * left + right,
        "moss-anytime-phi": 2 * left + relaxed,
        "kl": kl,
        "kl-anytime": 2 * kl,
        "switch": left + right + kl,
        "switch-anytime": 2 * left + relaxed + 2 * kl,
        "log-ratio": e / 24,
        "horizon": 4 / sqrt("0.226"),
        "geometric": 1 / (1 - exp(-0.25)),
        "gamma": 16 / e**2,
        "double-sum": pi / 2 + 2 * pi,
        "integration": e / sqrt(8),
    }
    assert list(expected) == [id for id, constant in CONSTANTS.items() if not constant.derived]
    agree(expected)


def test_the_paper_s_series_and_integral_before_they_are_relaxed():
    area = quad(lambda v: 2 * v * exp(-v * v / 2) * sqrt(phi(exp(v * v))), [0, 1, 2, 4, 8, 16])
    best = peeling(mpf("1.330226"))
    agree({"sharp-peeling": best, "sharp-right-phi": 1 + pi / 4 + area / sqrt(2)})
    assert all(peeling(mpf(beta)) > best for beta in ("1.33022", "1.33023"))


@pytest.mark.parametrize(
    "id, psi, knots",
    [
        ("sharp-left", log, (500, 200, 60, 20, 8, 4)),
        ("sharp-left-phi", phi, (1000, 300, 100, 30, 12, 5)),
    ],
)
def test_the_left_constant_is_just_above_the_whole_series_of_chords(id, psi, knots):
    edges = [*map(mpf, ("0.1", "0.2", "0.3", "0.5", "0.8", "1.2")), inf]
    total = edges[0]
    for start, stop, first in zip(edges, edges[1:], knots, strict=False):
        right = mpf(1)
        for j in range(120):
            left = mpf(1) / (first * 4**j)
            at_left, at_right = (sqrt(s * psi(1 / s) / 2) for s in (left, right))
            a = (right * at_left - left * at_right) / (right - left)
            b = (at_right - a) / right
            total += (exp(-8 * a * (b + start)) - exp(-8 * a * (b + stop))) / (8 * a)
            right = left
    assert 1e-11 < float(CONSTANTS[id].value()) - total < 1e-8


def test_the_other_factors_against_their_maxima_and_integrals():
    def largest_bonus(psi):
        peak = mpmath.findroot(lambda x: mpmath.diff(lambda z: psi(z) / z, x), 3)
        return sqrt(psi(peak) / (2 * peak))

    def chance(x, most):
        n = min(most, 3 / (4 * x * x))
        return 2 * n**1.5 * exp(-2 * n * x * x)

    cap = mpmath.findroot(lambda x: chance(x, inf) - 1, 0.6)
    agree(
        {
            "sharp-bonus": largest_bonus(log),
            "sharp-bonus-phi": largest_bonus(phi),
            "sharp-kl": quad(lambda x: chance(x, mpf(3)), [0, 0.5, inf]) / 3,
            "sharp-kl-any": cap + quad(lambda x: chance(x, inf), [cap, inf]),
        }
    )


def test_the_theorems_constants():
    kl, known = mpf("1.343"), mpf("1.164")
    with_log, with_phi = mpf("1.899"), mpf("1.838")

    def share(ratio):
        return (5 * mpmath.root(ratio, 5) - 8) / sqrt(ratio)

    worst = share(mpmath.findroot(lambda ratio: mpmath.diff(share, ratio), 130))
    agree(
        {
            "sharp-moss": known,
            "sharp-switch": known + kl * 2 / sqrt(32),
            "sharp-switch-half": known + kl,
            "sharp-moss-anytime": with_phi,
            "sharp-switch-anytime": with_phi + kl * worst / (1 + log(16) ** 2),
            "sharp-switch-anytime-half": with_phi + 2 * kl / (1 + log(2) ** 2),
            "sharp-moss-anytime-log": with_log,
            "sharp-switch-anytime-log": with_log + kl * worst,
            "sharp-switch-anytime-log-half": with_log + 2 * kl,
        }
    )


@pytest.mark.parametrize("id", ["sharp-left-phi", "sharp-bonus-phi"])
def test_five_hundred_digits(id):
    assert CONSTANTS[id].value(500).decimals(12) == CONSTANTS[id].value().decimals(12)
