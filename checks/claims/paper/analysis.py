"""Elementary inequalities: Lemmas 18, 22 and 25, (33), (34), (47), (50) and (51)."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from flint import arb, ctx, fmpq
from hypothesis import strategies as st

from bounds.paper.deviations import double_sum, lambert
from bounds.paper.quantities import geometric, one_sided_variance, phi
from checks.claims import strategies as draw
from checks.claims.model import Comparison, at_most, changed, equal, scaled
from checks.claims.paper.declare import Hypotheses, cases, claim, extended, part_of
from kinf import Finite
from kinf.arithmetic.precision import working_precision

_HALF = fmpq(1, 2)


@claim(
    "lemma-18",
    "The sum over K <= t < T and n <= t / K of e (2n+1) exp(-2n delta^2 - phi(t/Kn)) is at most "
    "e (3 + 8K) / (1 - exp(-2 delta^2))^3",
    cases(arms=st.integers(1, 4), horizon=st.integers(2, 150), delta=draw.ratios(1, 150)),
    scaled("1/4"),
    {"delta > 0": lambda c: c.delta > 0},
    effort=0.3,
    examples=('{"arms": 1, "horizon": 300, "delta": "0.3"}',),
)
def _lemma_18(arms: int, horizon: int, delta: fmpq) -> Iterator[Comparison]:
    total = arb(0)
    for n in range(1, horizon // arms + 1):
        rounds = sum(((-phi(fmpq(t, arms * n))).exp() for t in range(arms * n, horizon)), arb(0))
        total += arb.const_e() * (2 * n + 1) * arb(-2 * n * delta * delta).exp() * rounds
    yield at_most(total, double_sum(arms, delta), vacuous=total.is_zero())


_THETA = cases(theta=draw.positive_numbers())
_POSITIVE_THETA: Hypotheses = {"theta > 0": lambda c: c.theta > 0}


def _series(power: int, theta: fmpq) -> arb:
    """The sum of m^power e^(-m theta), as a polylogarithm: not through the paper's closed form."""
    with working_precision(2 * ctx.prec + 200):
        return arb(-theta).exp().polylog(-power)


@claim(
    "equation-33",
    "(33): the sum of m exp(-m theta) is exp(-theta) / (1 - exp(-theta))^2 <= 1 / (1 - "
    "exp(-theta))^2",
    _THETA,
    changed("with the first power in the bound", power=1),
    _POSITIVE_THETA,
)
def _first_moment(theta: fmpq, power: int = 2) -> Iterator[Comparison]:
    yield equal(_series(1, theta), arb(-theta).exp() * geometric(theta) ** 2)
    yield at_most(_series(1, theta), geometric(theta) ** power)


@claim(
    "equation-34",
    "(34): the sum of m^2 exp(-m theta) is exp(-theta) (1 + exp(-theta)) / (1 - exp(-theta))^3, "
    "at most 2 / (1 - exp(-theta))^3",
    _THETA,
    changed("1.9 in place of 2", factor=fmpq(19, 10)),
    _POSITIVE_THETA,
)
def _second_moment(theta: fmpq, factor: fmpq | int = 2) -> Iterator[Comparison]:
    ratio = arb(-theta).exp()
    yield equal(_series(2, theta), ratio * (1 + ratio) * geometric(theta) ** 3)
    yield at_most(_series(2, theta), factor * geometric(theta) ** 3)


@claim(
    "lemma-22",
    "ln(1 - lambda c) - ln(1 - lambda' c) <= 2 |lambda - lambda'| for lambda' between lambda and "
    "1/2",
    extended(
        cases(
            first=draw.probabilities(),
            c=draw.weighted(
                (1, st.just(fmpq(1))), (2, draw.positive_numbers().map(lambda x: 1 - x))
            ),
        ),
        second=lambda case: part_of(_HALF - case["first"]).map(lambda step: case["first"] + step),
    ),
    changed("1 in place of 2, the slip that the paper corrects", factor=1),
    {
        "0 <= lambda < 1": lambda c: 0 <= c.first < 1,
        "lambda' is between lambda and 1/2": lambda c: (
            (c.second - c.first) * (_HALF - c.second) >= 0
        ),
        "c <= 1": lambda c: c.c <= 1,
    },
)
def _lemma_22(first: fmpq, second: fmpq, c: fmpq, factor: int = 2) -> Iterator[Comparison]:
    change = arb((1 - first * c) / (1 - second * c)).log()
    yield at_most(change, factor * abs(first - second), vacuous=not change > 0)


@claim(
    "equation-47",
    "(47): for each lambda, some lambda' on the grid of step gamma around 1/2 loses at most 2 "
    "gamma at every x",
    cases(
        multiplier=draw.probabilities(),
        gamma=draw.ratios(1, 99),
        mean=draw.probabilities(ends=False),
    ),
    changed("gamma / 2 in place of 2 gamma", factor=_HALF),
    {
        "0 <= lambda <= 1": lambda c: 0 <= c.multiplier <= 1,
        "0 < gamma < 1": lambda c: 0 < c.gamma < 1,
        "0 < E(nu) < 1": lambda c: 0 < c.mean < 1,
    },
)
def _grid(
    multiplier: fmpq, gamma: fmpq, mean: fmpq, factor: fmpq | int = 2
) -> Iterator[Comparison]:
    reach = int((1 / (2 * gamma)).floor())
    grid = [_HALF + k * gamma for k in range(-reach, reach + 1)]

    def loss(other: fmpq) -> fmpq:
        """The largest ratio over x. It is monotone in x, so it is at 0 or at 1."""
        at_zero = (1 - mean + multiplier * mean) / (1 - mean + other * mean)
        return at_zero if multiplier == 1 else max(at_zero, (1 - multiplier) / (1 - other))

    least = min(loss(other) for other in grid if other < 1 or multiplier == 1)
    yield at_most(arb(least).log(), factor * gamma, vacuous=least <= 1)
    yield at_most(len(grid) - 1 - 1 / gamma, 0, vacuous=True)


def steps(law: Finite, low: fmpq, high: fmpq) -> list[tuple[fmpq, fmpq]]:
    """The values and probabilities of Z = low + (high - low) X."""
    return [(low + (high - low) * x, p) for x, p in law.masses()]


def one_sided_constants(law: list[tuple[fmpq, fmpq]]) -> tuple[fmpq, arb]:
    """The least a >= 0 with Z <= a, and b = E exp(-Z)."""
    return max(fmpq(0), *(z for z, _ in law)), sum((p * arb(-z).exp() for z, p in law), arb(0))


STEP_RANGE = {"low": draw.ratios(-120, -1, 10), "high": draw.ratios(0, 40, 10)}
_X = draw.probabilities().map(lambda share: -share / 2)
_X_RANGE: Hypotheses = {"-1/2 <= x <= 0": lambda c: -_HALF <= c.x <= 0}


@claim(
    "lemma-25",
    "The log-moment generating function of Z = low + (high - low) X has second derivative at most "
    "gamma on [-1/2, 0]",
    cases(nu=draw.finite_laws(), x=_X, **STEP_RANGE),
    scaled("1/4"),
    _X_RANGE,
    examples=('{"nu": "bernoulli(0.96)", "low": "-4", "high": "0", "x": "-0.5"}',),
)
def _lemma_25(nu: Finite, low: fmpq, high: fmpq, x: fmpq) -> Iterator[Comparison]:
    law = steps(nu, low, high)
    mass, first, second = (
        sum((p * z**k * arb(x * z).exp() for z, p in law), arb(0)) for k in range(3)
    )
    variance = second / mass - (first / mass) * (first / mass)
    yield at_most(variance, one_sided_variance(*one_sided_constants(law)), vacuous=len(law) == 1)


_NEAR_MINUS_FOUR = draw.weighted(
    (2, draw.ratios(-1200, 0)), (1, part_of(fmpq(1)).map(lambda step: -4 - step))
)


@claim(
    "equation-50",
    "(50): z^2 exp(xz) <= 16 exp(-2) exp(-z) + a^2 for x in [-1/2, 0] and z <= a",
    extended(
        cases(x=_X, a=draw.ratios(0, 30, 10)),
        z=lambda c: _NEAR_MINUS_FOUR.map(lambda z: z + c["a"]),
    ),
    scaled("0.9"),
    _X_RANGE | {"z <= a": lambda c: c.z <= c.a},
    examples=('{"x": "-0.5", "a": "0", "z": "-4"}',),
)
def _equation_50(x: fmpq, z: fmpq, a: fmpq) -> Iterator[Comparison]:
    # This is gamma for b = exp(-z), without its factor exp(a / 2).
    yield at_most(z * z * arb(x * z).exp(), one_sided_variance(a, arb(-z).exp()) / arb(a / 2).exp())


@claim(
    "equation-50-study",
    "z^2 <= 16 exp(-2 - z/2) for z <= 0, with equality at z = -4",
    cases(z=_NEAR_MINUS_FOUR),
    scaled("0.999"),
    {"z <= 0": lambda c: c.z <= 0},
    examples=('{"z": "-4"}',),
)
def _function_study(z: fmpq) -> Iterator[Comparison]:
    yield at_most(z * z, 16 * arb(-2 - z / 2).exp())


def _sandwich(exponent: fmpq) -> tuple[arb, arb]:
    """W(x), and ln x - ln ln x, at x = exp(1 + e * exponent)."""
    logarithm = 1 + arb.const_e() * exponent
    return lambert(logarithm.exp(), 1, 1), logarithm - logarithm.log()


_EXPONENT = cases(exponent=draw.positive_numbers())
_PAST_E: Hypotheses = {"x > e": lambda c: c.exponent > 0}


@claim(
    "equation-51-lower",
    "(51): W(x) >= ln x - ln ln x for x = exp(1 + e exponent) > e",
    _EXPONENT,
    scaled("0.99"),
    _PAST_E,
)
def _lambert_lower(exponent: fmpq) -> Iterator[Comparison]:
    value, estimate = _sandwich(exponent)
    yield at_most(estimate, value)


@claim(
    "equation-51-upper",
    "(51): W(x) <= ln x - ln ln x + ln(1 + 1/e), with equality at x = exp(e + 1)",
    _EXPONENT,
    changed("0.31 in place of ln(1 + 1/e)", excess=lambda: arb(fmpq(31, 100))),
    _PAST_E,
    examples=('{"exponent": "1"}',),
)
def _lambert_upper(
    exponent: fmpq, excess: Callable[[], arb] = lambda: arb(-1).exp().log1p()
) -> Iterator[Comparison]:
    value, estimate = _sandwich(exponent)
    yield at_most(value, estimate + excess())
