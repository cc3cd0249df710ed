"""The deviation inequalities, with their left sides computed exactly for finite laws."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from itertools import groupby, pairwise

from flint import arb, fmpq
from hypothesis import strategies as st

from bounds.paper import deviations
from checks.claims import strategies as draw
from checks.claims.exact_sides import walks
from checks.claims.exact_sides.statistics import distribution, lower_tails, upper_tails
from checks.claims.exact_sides.walks import Walk
from checks.claims.model import Case, Comparison, bounded, changed, scaled
from checks.claims.paper.analysis import STEP_RANGE, one_sided_constants, steps
from checks.claims.paper.declare import (
    MEAN_BELOW_MU,
    MEAN_INSIDE,
    MU_INSIDE,
    Hypotheses,
    cases,
    claim,
    extended,
)
from kinf import Finite
from kinf.bandit.policies.policy import Policy
from kinf.bandit.policies.rule import Rule
from kinf.certified.divergence import kinf_ball
from kinf.certified.indices import index_ball

_EXACT_STEPS = 4  # past the first n of a maximum, before the proved tail takes over
_LONGEST_WALK = 300
_SIZES = draw.weighted((3, st.integers(1, 12)), (1, st.integers(1, 300)))
_LATTICE: Hypotheses = {
    "atoms are multiples of 1/20": lambda c: all(20 % x.q == 0 for x in c.nu.points)
}


def _sample_sizes(case: Case) -> st.SearchStrategy[int]:
    """Sizes at which there are at most about a thousand empirical laws."""
    most = {1: 300, 2: 400, 3: 40}.get(len(case["nu"].points), 14)
    return draw.weighted((1, st.integers(1, 8)), (2, st.integers(1, most)))


_SAMPLES = extended(cases(nu=draw.finite_laws(4, extreme=False)), n=_sample_sizes)


def _jumps(walk: Walk, first: int) -> list[fmpq]:
    """The means above the true one that the first few steps of the maximum can have."""
    tops = range(first * walk.grain, (first + _EXACT_STEPS + 1) * walk.grain, walk.grain)
    means = sorted(fmpq(s, top) for top in tops for s in range(int(walk.mean * top) + 1, top + 1))
    return [level for level, _ in groupby(means)]


@claim(
    "proposition-5",
    "P[max over n >= N of (mean of n draws - mu) >= u] <= exp(-2 N u^2), "
    "at every jump of the first five n",
    cases(nu=draw.lattice_laws(), first=_SIZES),
    changed("3 in place of 2", bound=lambda n, u: arb(-3 * n * u * u).exp()),
    _LATTICE,
    effort=0.2,
    examples=('{"nu": "bernoulli(0.5)", "first": 200}',),
)
def _maximal(
    nu: Finite, first: int, bound: Callable[..., arb] = deviations.maximal_hoeffding
) -> Iterator[Comparison]:
    walk = Walk(nu)
    start = walk.step**first
    for level in _jumps(walk, first):
        yield bounded(
            walk.mean_ever_reaches(start, first, first + _EXACT_STEPS, level),
            bound(first, level - walk.mean),
        )


@claim(
    "corollary-6",
    "E[max over n >= N of (mu - mean of n draws - epsilon)+] <= sqrt(pi / 8N) exp(-2 N epsilon^2), "
    "at every jump",
    cases(nu=draw.lattice_laws(), first=_SIZES),
    scaled("0.3"),
    _LATTICE,
    effort=0.15,
)
def _integrated(nu: Finite, first: int) -> Iterator[Comparison]:
    walk = Walk(nu.reflected())
    start, grid = walk.step**first, 32 * math.isqrt(first) + 32
    finer = (walk.mean + fmpq(k, grid) for k in range(grid))
    levels = sorted([*_jumps(walk, first), *(level for level in finer if level < 1)])
    tails = [
        walk.mean_ever_reaches(start, first, first + _EXACT_STEPS, level)
        if level > walk.mean
        else arb(1)
        for level in levels
    ]
    # The expectation is the integral of the tail from epsilon on, and the tail is monotone.
    integral = arb(0)
    for (low, at_low), (high, at_high) in reversed(list(pairwise(zip(levels, tails, strict=True)))):
        integral += (high - low) * at_low.union(at_high)
        yield bounded(integral, deviations.integrated_hoeffding(first, low - walk.mean), 1 - low)


@claim(
    "proposition-14",
    "P[Kinf(empirical law of n draws, E(nu)) >= u] <= e (2n + 1) exp(-n u), for every u",
    _SAMPLES,
    scaled("1/20"),
    MEAN_INSIDE,
    effort=0.4,
    examples=('{"nu": "counts(0: 1, 0.5: 1, 1: 2)", "n": 200}',),
)
def _deviation(nu: Finite, n: int) -> Iterator[Comparison]:
    for level, chance in upper_tails(
        distribution(nu, n, lambda sample: kinf_ball(sample, nu.rational_mean))
    ):
        yield bounded(chance, deviations.kinf_deviation(n, level))


@claim(
    "corollary-15",
    "E[(E(nu) - index of n draws at radius epsilon)+] <= (2n + 1) exp(-n epsilon) sqrt(pi / n)",
    extended(_SAMPLES, epsilon=lambda c: draw.ratios(1, 120, 10).map(lambda level: level / c["n"])),
    scaled("1/100"),
    MEAN_INSIDE | {"epsilon > 0": lambda c: c.epsilon > 0},
    effort=0.3,
    examples=(
        '{"nu": "bernoulli(0.9)", "n": 1, "epsilon": "1"}',
        '{"nu": "bernoulli(0.5)", "n": 400, "epsilon": "0.02"}',
    ),
)
def _integrated_deviation(nu: Finite, n: int, epsilon: fmpq) -> Iterator[Comparison]:
    def shortfall(sample: Finite) -> arb:
        if sample.rational_mean >= nu.rational_mean:
            return arb(0)
        return (nu.rational_mean - index_ball(sample, arb(epsilon))).max(0)

    expected = sum((value * chance for value, chance in distribution(nu, n, shortfall)), arb(0))
    yield bounded(expected, deviations.integrated_kinf_deviation(n, epsilon), nu.rational_mean)


@claim(
    "proposition-16",
    "P[Kinf(empirical law of n draws, mu) <= x] <= exp(-n min(Kinf(nu, mu) - x, "
    "gamma / 2)^2 / 2 gamma), for every x",
    extended(_SAMPLES, mu=lambda c: draw.above_mean(c["nu"])),
    changed("with the bound to the power 30", power=30),
    MEAN_INSIDE | MU_INSIDE | MEAN_BELOW_MU,
    effort=0.3,
    examples=('{"nu": "bernoulli(0.3)", "n": 300, "mu": "0.7"}',),
)
def _concentration(nu: Finite, n: int, mu: fmpq, power: int = 1) -> Iterator[Comparison]:
    whole = kinf_ball(nu, mu)
    for level, chance in lower_tails(distribution(nu, n, lambda sample: kinf_ball(sample, mu))):
        if level < whole:
            yield bounded(chance, deviations.kinf_concentration(nu, mu, n, level) ** power)


@claim(
    "lemma-23",
    "P[Z_1 + ... + Z_n <= n u] <= exp(-n min(E Z - u, gamma / 2)^2 / 2 gamma), "
    "for Z = low + (high - low) X and every u",
    extended(cases(nu=draw.finite_laws(3, extreme=False), **STEP_RANGE), n=_sample_sizes),
    changed("with the bound to the power 8", power=8),
    {"low < high": lambda c: c.low < c.high},
    effort=0.4,
    examples=('{"nu": "bernoulli(0.9)", "n": 300, "low": "-3", "high": "0"}',),
)
def _one_sided(nu: Finite, n: int, low: fmpq, high: fmpq, power: int = 1) -> Iterator[Comparison]:
    a, b = one_sided_constants(steps(nu, low, high))
    centre = low + (high - low) * nu.rational_mean
    for level, chance in lower_tails(
        distribution(nu, n, lambda sample: arb(low + (high - low) * sample.rational_mean))
    ):
        if level < centre:
            yield bounded(
                chance, deviations.one_sided_concentration(n, centre, level, a, b) ** power
            )


@claim(
    "lemma-26",
    "P[the best arm's index is ever below mu* - x] <= 5eK / (T (1 - exp(-2x^2))^3) + exp(-2 x^2 T "
    "/ K)",
    extended(
        cases(nu=draw.lattice_laws(), arms=st.integers(2, 5), horizon=st.integers(10, 20_000)),
        x=lambda c: draw.ratios(1, 99).map(lambda share: share * c["nu"].rational_mean),
    ),
    scaled("1e-6"),
    _LATTICE
    | {
        "0 < x < mu*": lambda c: 0 < c.x < c.nu.rational_mean,
        "T >= K": lambda c: c.horizon >= c.arms,
    },
    effort=0.4,
    examples=(
        '{"nu": "bernoulli(0.7)", "arms": 2, "horizon": 2000, "x": "0.2"}',
        '{"nu": "bernoulli(0.7)", "arms": 2, "horizon": 20000, "x": "0.3"}',
    ),
    note=(
        "The left side is for the worst schedule of pulls, "
        "in which the index is seen at every n < T."
    ),
)
def _ever_low(nu: Finite, arms: int, horizon: int, x: fmpq) -> Iterator[Comparison]:
    chance = walks.index_ever_below(
        nu, Rule(Policy("switch"), arms, horizon), nu.rational_mean - x, _LONGEST_WALK
    )
    yield bounded(chance.min(1), deviations.index_ever_low(x, horizon, arms))


def _drift(nu: Finite, low: fmpq, high: fmpq) -> fmpq:
    return low + (high - low) * nu.rational_mean


@claim(
    "lemma-27",
    "E[first n with Z_1 + ... + Z_n > ln(T / Kn), or T] <= (W(alpha T / K) + alpha + ln 2) / E Z, "
    "for Z = low + (alpha - low) X",
    cases(
        nu=draw.lattice_laws(),
        low=draw.ratios(-10, 4, 10),
        alpha=draw.ratios(5, 30, 10),
        arms=st.integers(1, 5),
        horizon=st.integers(5, 10_000),
    ),
    changed(
        "without alpha + ln 2",
        bound=lambda drift, alpha, t, k: deviations.lambert(alpha, t, k) / drift,
    ),
    _LATTICE
    | {
        "E Z > 0": lambda c: _drift(c.nu, c.low, c.alpha) > 0,
        "T >= K exp(alpha)": lambda c: c.horizon >= c.arms * arb(c.alpha).exp(),
        "E Z >= (alpha - low) / 6, so that 300 steps settle it": lambda c: (
            6 * _drift(c.nu, c.low, c.alpha) >= c.alpha - c.low > 0
        ),
    },
    effort=0.4,
)
def _hitting(
    nu: Finite,
    low: fmpq,
    alpha: fmpq,
    arms: int,
    horizon: int,
    bound: Callable[..., arb] = deviations.hitting_time,
) -> Iterator[Comparison]:
    expected = walks.expected_crossing_time(nu, low, alpha, horizon, arms, _LONGEST_WALK)
    yield bounded(expected, bound(_drift(nu, low, alpha), alpha, horizon, arms), horizon)
