"""The deviation inequalities, with their left sides computed exactly for finite laws."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import groupby, pairwise

from flint import arb, fmpq

from bounds.paper import deviations
from checks.claims.common_domains import LATTICE_LAW, SMALL_LAW, above_mean, bernoulli, policies
from checks.claims.comparisons import Comparisons, bounded
from checks.claims.domains import (
    Case,
    by_atoms,
    cases,
    depending,
    integers,
    magnitudes,
    one_of,
    ratios,
    weighted,
)
from checks.claims.exact_sides import coins, walks
from checks.claims.exact_sides.empirical_laws import (
    distribution,
    expectation,
    lower_tails,
    upper_tails,
)
from checks.claims.exact_sides.walks import LatticeWalk
from checks.claims.hypotheses import MEAN_INSIDE, hypotheses_of, statement_of
from checks.claims.paper.elementary import STEP_RANGE, one_sided_constants, steps
from checks.claims.registry import claim
from checks.claims.twins import changed
from kinf import Finite
from kinf.bandit.policies.policy import Policy
from kinf.bandit.policies.rule import Rule
from kinf.certified.divergence import kinf_ball
from kinf.certified.indices import index_ball
from kinf.certified.optimum import Multiplier

_EXACT_STEPS = 4  # past the first n of a maximum, before the proved tail takes over
_LONGEST_WALK, _LONGEST_CROSSING = 300, 5000
_SIZES = weighted((3, integers(1, 12)), (1, integers(1, 300)))
# At these sizes there are at most a few hundred empirical laws.
_SAMPLES = cases(
    nu=SMALL_LAW, n=by_atoms({2: magnitudes(1, 400), 3: integers(1, 25), 4: integers(1, 10)})
)
_SAMPLES_AND_MU = cases(_SAMPLES, mu=above_mean(ratios(1, 999, 1000)))
AS_IF_BOUNDED = changed("Hoeffding's bound, as if the steps lay in [0, 1]", as_if_bounded=True)


def _jumps(walk: LatticeWalk, first: int) -> list[fmpq]:
    """The means above the true one that the first few steps of the maximum can have."""
    tops = range(first * walk.grain, (first + _EXACT_STEPS + 1) * walk.grain, walk.grain)
    means = sorted(fmpq(s, top) for top in tops for s in range(int(walk.mean * top) + 1, top + 1))
    return [level for level, _ in groupby(means)]


@claim(
    "proposition-5",
    statement_of("proposition-5") + ", at every jump of the first five n",
    domain=cases(nu=LATTICE_LAW, first=_SIZES),
    twin=changed("3 in place of 2", bound=lambda n, u: arb(-3 * n * u * u).exp()),
    effort=0.2,
    examples=('{"nu": "bernoulli(0.5)", "first": 200}',),
)
def _maximal(
    nu: Finite, first: int, bound: Callable[..., arb] = deviations.maximal_hoeffding
) -> Comparisons:
    walk = LatticeWalk(nu)
    start = walk.step**first
    for level in _jumps(walk, first):
        yield bounded(
            walk.mean_ever_reaches(start, first, first + _EXACT_STEPS, level),
            bound(first, level - walk.mean),
        )


@claim(
    "corollary-6",
    statement_of("corollary-6") + ", at every jump",
    domain=cases(nu=LATTICE_LAW, first=_SIZES),
    twin=changed("with 1 / N for 1 / sqrt(N)", extra_root=True),
    effort=0.2,
    examples=('{"nu": "bernoulli(0.5)", "first": 60}',),
)
def _integrated(nu: Finite, first: int, extra_root: bool = False) -> Comparisons:
    walk = LatticeWalk(nu.reflected())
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
        bound = deviations.integrated_hoeffding(first, low - walk.mean)
        yield bounded(integral, bound / arb(first).sqrt() if extra_root else bound, 1 - low)


@claim(
    "proposition-14",
    statement_of("proposition-14") + "; for every u",
    domain=_SAMPLES,
    twin=changed("with exp(-2 n u)", factor=2),
    given=MEAN_INSIDE,
    effort=0.4,
    examples=('{"nu": "bernoulli(0.95)", "n": 1}', '{"nu": "counts(0: 1, 0.5: 1, 1: 2)", "n": 60}'),
)
def _deviation(nu: Finite, n: int, factor: int = 1) -> Comparisons:
    values = distribution(nu, n, lambda sample: kinf_ball(sample, nu.rational_mean))
    for level, chance in upper_tails(values):
        yield bounded(chance, deviations.kinf_deviation(n, factor * level))


@claim(
    "corollary-15",
    statement_of("corollary-15"),
    domain=cases(
        _SAMPLES, epsilon=depending("{} / n", lambda c, level: level / c["n"], ratios(15, 120, 10))
    ),
    twin=changed("with exp(-3 n epsilon)", factor=3),
    given=MEAN_INSIDE | hypotheses_of("corollary-15"),
    effort=0.3,
    examples=(
        '{"nu": "bernoulli(0.93)", "n": 1, "epsilon": "1.8"}',
        '{"nu": "bernoulli(0.5)", "n": 400, "epsilon": "0.02"}',
    ),
)
def _integrated_deviation(nu: Finite, n: int, epsilon: fmpq, factor: int = 1) -> Comparisons:
    def shortfall(sample: Finite) -> arb:
        if sample.rational_mean >= nu.rational_mean:
            return arb(0)
        return (nu.rational_mean - index_ball(sample, arb(epsilon))).max(0)

    bound = deviations.integrated_kinf_deviation(n, factor * epsilon)
    yield bounded(expectation(nu, n, shortfall), bound, nu.rational_mean)


_BELOW_KINF = hypotheses_of("proposition-16", swept="x")


def _concentrated(
    nu: Finite, n: int, mu: fmpq, statistic: Callable[[Finite], arb], as_if_bounded: bool
) -> Comparisons:
    """The lower tails of a statistic of n draws, against the bound of Proposition 16."""
    whole = kinf_ball(nu, mu)
    for level, chance in lower_tails(distribution(nu, n, statistic)):
        if not level < whole:
            continue
        if as_if_bounded:
            yield bounded(chance, deviations.maximal_hoeffding(n, whole - level))
        else:
            yield bounded(chance, deviations.kinf_concentration(nu, mu, n, level))


@claim(
    "proposition-16",
    statement_of("proposition-16") + ", for every x",
    domain=_SAMPLES_AND_MU,
    twin=AS_IF_BOUNDED,
    given=_BELOW_KINF,
    effort=0.3,
    examples=('{"nu": "bernoulli(0.3)", "n": 300, "mu": "0.7"}',),
)
def _concentration(nu: Finite, n: int, mu: fmpq, as_if_bounded: bool = False) -> Comparisons:
    return _concentrated(nu, n, mu, lambda sample: kinf_ball(sample, mu), as_if_bounded)


@claim(
    "remark-24",
    "The bound of Proposition 16 holds for P[Z_1 + ... + Z_n <= n x], for every x < Kinf(nu, mu), "
    "where Z = ln(1 - lambda* (X - mu) / (1 - mu))",
    domain=_SAMPLES_AND_MU,
    twin=AS_IF_BOUNDED,
    given=_BELOW_KINF,
    effort=0.3,
    examples=('{"nu": "bernoulli(0.3)", "n": 300, "mu": "0.7"}',),
)
def _dual_sums(nu: Finite, n: int, mu: fmpq, as_if_bounded: bool = False) -> Comparisons:
    best = Multiplier(nu, mu).ball()

    def mean_step(sample: Finite) -> arb:
        steps = (p * (1 - best * (x - mu) / (1 - mu)).log() for x, p in sample.masses())
        return sum(steps, arb(0))

    return _concentrated(nu, n, mu, mean_step, as_if_bounded)


@claim(
    "lemma-23",
    statement_of("lemma-23") + "; for Z = low + (high - low) X and every u",
    domain=cases(_SAMPLES, **STEP_RANGE),
    twin=AS_IF_BOUNDED,
    given={"low < high": lambda c: c.low < c.high},
    effort=0.4,
    examples=('{"nu": "bernoulli(0.9)", "n": 300, "low": "-3", "high": "0"}',),
)
def _one_sided(
    nu: Finite, n: int, low: fmpq, high: fmpq, as_if_bounded: bool = False
) -> Comparisons:
    a, b = one_sided_constants(steps(nu, low, high))
    centre = _drift(nu, low, high)
    means = distribution(nu, n, lambda sample: arb(_drift(sample, low, high)))
    for level, chance in lower_tails(means):
        if not level < centre:
            continue
        if as_if_bounded:
            yield bounded(chance, deviations.maximal_hoeffding(n, centre - level))
        else:
            yield bounded(chance, deviations.one_sided_concentration(n, centre, level, a, b))


def _past_vacuous(case: Case, factor: fmpq) -> int:
    """The ratio of Lemma 26 is largest just past the horizon at which its bound falls below 1."""
    x = float(case["x"])
    return int(float(factor) * case["arms"] * 5 * math.e / -(math.expm1(-2 * x * x) ** 3)) + 1


@claim(
    "lemma-26",
    statement_of("lemma-26"),
    domain=cases(
        policy=policies("switch", "switch(alpha=1/2)"),
        nu=bernoulli(ratios(30, 99)),
        arms=integers(2, 5),
        x=ratios(8, 60),
        horizon=depending(
            "5eK / (1 - exp(-2x^2))^3 x {}",
            _past_vacuous,
            weighted((3, ratios(11, 30, 10)), (1, one_of(100, 10**4))),
        ),
    ),
    twin=changed("with (K / T)^2 for K / T", power=2),
    given=hypotheses_of("lemma-26", T="horizon", K="arms")
    | {"x < mu* < 1": lambda c: c.x < c.nu.rational_mean < 1},
    effort=0.3,
    examples=(
        '{"policy": "switch", "nu": "bernoulli(0.5)", "arms": 2, "horizon": 20000000000, '
        '"x": "0.1"}',
        '{"policy": "switch", "nu": "counts(0: 1, 0.5: 1, 1: 5)", "arms": 2, "horizon": 20000, '
        '"x": "0.3"}',
    ),
    upgrade=lambda case: {"policy": Policy("switch")} | case,
)
def _ever_low(
    policy: Policy, nu: Finite, arms: int, horizon: int, x: fmpq, power: int = 1
) -> Comparisons:
    """For the worst schedule of pulls, in which the index is seen at every n < T."""
    rule, target = Rule(policy, arms, horizon), nu.rational_mean - x
    bound = deviations.index_ever_low(x, horizon, arms) * fmpq(arms, horizon) ** (power - 1)
    if nu.is_bernoulli:
        arm = coins.BestArm(nu.rational_mean, target)
        switch = policy.kl_pulls(horizon, arms)
        yield bounded(arm.index_ever_low(rule, horizon, last=horizon - 1, kl_pulls=switch), bound)
    else:
        yield bounded(walks.index_ever_below(nu, rule, target, _LONGEST_WALK).min(1), bound)


def _drift(nu: Finite, low: fmpq, high: fmpq) -> fmpq:
    return low + (high - low) * nu.rational_mean


def _low_for_drift(case: Case, share: fmpq) -> fmpq:
    """The lower step that gives a drift of about this share of alpha - low."""
    mean = case["nu"].rational_mean
    return fmpq((100 * case["alpha"] * (share - mean) / (1 - mean + share)).floor(), 100)


@claim(
    "lemma-27",
    statement_of("lemma-27") + "; for Z = low + (alpha - low) X, and stopped at T",
    domain=cases(
        nu=LATTICE_LAW,
        alpha=ratios(5, 30, 10),
        low=depending("such that E Z is about (alpha - low) x {}", _low_for_drift, ratios(20, 200)),
        arms=integers(1, 5),
        horizon=magnitudes(5, 10**9),
    ),
    twin=changed(
        "without alpha + ln 2",
        bound=lambda drift, alpha, t, k: deviations.lambert(alpha, t, k) / drift,
    ),
    given=hypotheses_of(
        "lemma-27", mean=lambda c: _drift(c.nu, c.low, c.alpha), T="horizon", K="arms"
    )
    | {"low < alpha": lambda c: c.low < c.alpha},
    effort=0.4,
)
def _hitting(
    nu: Finite,
    low: fmpq,
    alpha: fmpq,
    arms: int,
    horizon: int,
    bound: Callable[..., arb] = deviations.hitting_time,
) -> Comparisons:
    expected = walks.expected_crossing_time(nu, low, alpha, horizon, arms, _LONGEST_CROSSING)
    yield bounded(expected, bound(_drift(nu, low, alpha), alpha, horizon, arms), horizon)
