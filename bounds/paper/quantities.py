"""The named quantities that the paper's bounds are built from."""

from __future__ import annotations

from fractions import Fraction

from flint import arb, ctx, fmpq

from bounds.framework.formula import below_one, count, formula, nonnegative, positive, real, unit
from bounds.framework.hypotheses import Hypothesis, Value
from kinf.arithmetic.precision import power_of_two
from kinf.bandit.policies import rule
from kinf.bandit.policies.policy import PAPER_ALPHA


def geometric(rate: Value) -> arb:
    """1 / (1 - e^-rate), the sum of e^(-m rate) over m >= 0."""
    return -1 / (-arb(rate)).expm1()


@formula("phi", "(9): phi(x) = ln+(x (1 + ln+(x)^2))", kind="quantity", x=nonnegative)
def phi(x: fmpq) -> arb:
    """The augmented exploration function (9)."""
    return rule.phi(x)


@formula(
    "gamma",
    "(21): gamma = (16 e^-2 + ln(1 / (1 - mu))^2) / sqrt(1 - mu)",
    below_one("mu"),
    kind="quantity",
    mu=unit,
)
def gamma(mu: Value) -> arb:
    """The variance proxy (21) of Proposition 16."""
    return one_sided_variance(-arb(1 - mu).log(), 1)


def one_sided_variance(a: Value, b: Value) -> arb:
    """The gamma of Lemmas 23 and 25, for Z <= a with E e^-Z <= b."""
    return (arb(a) / 2).exp() * (16 * arb(-2).exp() * b + a * a)


@formula(
    "n0",
    "(53): n0 = ceil(8 ln(T / K) / gap^2)",
    positive("gap"),
    Hypothesis("T", ">=", "K", lambda p: (p.T, p.K)),
    kind="quantity",
    gap=unit,
    T=count,
    K=count,
)
def n0(gap: Value, horizon: int, arms: int) -> arb:
    """The number of pulls (53) after which the MOSS bonus is at most a quarter of the gap."""
    return (8 * rule.log_plus(fmpq(horizon, arms)) / (gap * gap)).ceil()


@formula(
    "n1",
    "Section 6: n1 = ceil(phi(T / K) / (kinf - 2 delta / (1 - mu)))",
    below_one("mu"),
    positive("delta"),
    Hypothesis("delta", "<", "(1 - mu) kinf / 2", lambda p: (p.delta, (1 - p.mu) * p.kinf / 2)),
    kind="quantity",
    kinf=nonnegative,
    mu=unit,
    delta=real,
    T=count,
    K=count,
)
def n1(divergence: Value, best_mean: Value, delta: fmpq, horizon: int, arms: int) -> arb:
    """The pulls after which a suboptimal arm's KL index is unlikely to reach mu* - delta."""
    return (phi(fmpq(horizon, arms)) / (divergence - 2 * delta / (1 - best_mean))).ceil()


@formula(
    "T0",
    "(30): the first time from which phi((t/K)^(4/5)) / (2 (t/K)^(1/5)) <= (gap / 4)^2 for good",
    positive("gap"),
    kind="quantity",
    gap=unit,
    K=count,
)
def t0(gap: Value, arms: int, alpha: Fraction = PAPER_ALPHA) -> arb:
    """The last crossing of (30), for the switch exponent alpha < 1.

    With l = (1 - alpha) ln(t / K) and c = alpha / (1 - alpha), (30) says that
    q(l) = ln(l + ln(1 + l^2)) - c l - ln(gap^2 / 8) is at most 0. The first term has derivative
    below 2 / l, so q decreases from l = 2 / c on, and a root there is the last one. For
    alpha = 1/5, q(2 / c) > 0 whatever the gap. If q(2 / c) <= 0, then 2 / c serves as an upper
    bound.
    """
    share = fmpq(*alpha.as_integer_ratio())
    slope, target = arb(share / (1 - share)), arb(gap * gap / 8).log()

    def level(point: arb) -> arb:
        return point + (point * point).log1p()

    def excess(point: arb) -> arb:
        return level(point).log() - slope * point - target

    crossing = start = 2 / slope
    if not excess(start) <= 0:
        root = (2 * start - target / slope).mid()
        for _ in range(ctx.prec.bit_length() + 8):  # Newton's method: only a guess
            rise = (1 + root) ** 2 / (1 + root * root) / level(root)
            root = (root - excess(root) / (rise - slope)).mid()
        width = 16 * abs(excess(root)).upper() / slope + root * power_of_two(8 - ctx.prec)
        left, right = (root - width).mid(), (root + width).mid()
        if not (left > start and excess(left) > 0 and excess(right) < 0):
            return arb.nan()
        crossing = left.union(right)
    return (arms * (crossing / (1 - share)).exp()).ceil()


def moss_bonus(pulls: int, horizon: int, arms: int) -> arb:
    """What the known-horizon MOSS index adds to the empirical mean."""
    return (rule.log_plus(fmpq(horizon, arms * pulls)) / (2 * pulls)).sqrt()
