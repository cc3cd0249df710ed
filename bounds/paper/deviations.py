"""The right-hand sides of the paper's deviation inequalities and lemmas."""

from __future__ import annotations

from flint import arb, fmpq

from bounds.framework.formula import (
    below_one,
    count,
    formula,
    law,
    nonnegative,
    positive,
    real,
    unit,
)
from bounds.framework.hypotheses import Hypothesis, Value
from bounds.paper.quantities import gamma, geometric, one_sided_variance
from kinf import Law
from kinf.certified.divergence import kinf_ball


@formula(
    "proposition-5",
    "P[max over n >= N of (mean of n draws - mu) >= u] <= exp(-2 N u^2)",
    trivial=1,
    N=count,
    u=nonnegative,
)
def maximal_hoeffding(first: int, deviation: Value) -> arb:
    """Hoeffding's maximal inequality (Proposition 5)."""
    return arb(-2 * first * deviation * deviation).exp()


@formula(
    "corollary-6",
    "E[max over n >= N of (mu - mean of n draws - epsilon)+] <= sqrt(pi / 8N) exp(-2 N epsilon^2)",
    trivial=1,
    N=count,
    epsilon=nonnegative,
)
def integrated_hoeffding(first: int, epsilon: Value) -> arb:
    """Its integrated form (Corollary 6)."""
    return (arb.pi() / (8 * first)).sqrt() * maximal_hoeffding(first, epsilon)


@formula(
    "lemma-11-upper",
    "(19): Kinf(nu, mu) <= Kinf(nu, mu - epsilon) + epsilon / (1 - mu)",
    positive("mu"),
    below_one("mu"),
    Hypothesis("epsilon", "<=", "mu", lambda p: (p.epsilon, p.mu)),
    nu=law,
    mu=unit,
    epsilon=nonnegative,
)
def regularity_upper(nu: Law, mu: fmpq, epsilon: fmpq) -> arb:
    """The upper bound (19) of Lemma 11."""
    return kinf_ball(nu, mu - epsilon) + epsilon / (1 - mu)


@formula(
    "lemma-11-lower",
    "(20): Kinf(nu, mu) >= Kinf(nu, mu - epsilon) + 2 epsilon^2",
    positive("mu"),
    below_one("mu"),
    Hypothesis("epsilon", "<=", "mu - E(nu)", lambda p: (p.epsilon, p.mu - p.nu.mean_value())),
    kind="lower",
    nu=law,
    mu=unit,
    epsilon=nonnegative,
)
def regularity_lower(nu: Law, mu: fmpq, epsilon: fmpq) -> arb:
    """The lower bound (20) of Lemma 11."""
    return kinf_ball(nu, mu - epsilon) + 2 * epsilon * epsilon


@formula(
    "proposition-14",
    "P[Kinf(empirical law of n draws, E(nu)) >= u] <= e (2n + 1) exp(-n u), if 0 < E(nu) < 1",
    trivial=1,
    n=count,
    u=nonnegative,
)
def kinf_deviation(n: int, level: Value) -> arb:
    """The deviation inequality for Kinf (Proposition 14)."""
    return arb.const_e() * (2 * n + 1) * arb(-n * level).exp()


@formula(
    "corollary-15",
    "E[(E(nu) - index of n draws at radius epsilon)+] <= (2n + 1) exp(-n epsilon) sqrt(pi / n)",
    positive("epsilon"),
    trivial=1,
    n=count,
    epsilon=real,
)
def integrated_kinf_deviation(n: int, radius: Value) -> arb:
    """Its integrated form (Corollary 15)."""
    return (2 * n + 1) * arb(-n * radius).exp() * (arb.pi() / n).sqrt()


def two_regimes(n: int, shortfall: Value, variance: arb) -> arb:
    """exp(-n shortfall^2 / 2 gamma) up to a shortfall of gamma / 2, then exp(-n gamma / 8)."""
    capped = arb(shortfall).min(variance / 2)
    return (-n * capped * capped / (2 * variance)).exp()


@formula(
    "proposition-16",
    "P[Kinf(empirical law of n draws, mu) <= x] <= exp(-n min(Kinf(nu, mu) - x, "
    "gamma/2)^2 / 2gamma)",
    Hypothesis("E(nu)", ">", "0", lambda p: (p.nu.mean_value(), 0)),
    Hypothesis("mu", ">", "E(nu)", lambda p: (p.mu, p.nu.mean_value())),
    below_one("mu"),
    Hypothesis("x", "<", "Kinf(nu, mu)", lambda p: (p.x, kinf_ball(p.nu, p.mu))),
    trivial=1,
    nu=law,
    mu=unit,
    n=count,
    x=real,
)
def kinf_concentration(nu: Law, mu: fmpq, n: int, level: Value) -> arb:
    """The concentration inequality for Kinf (Proposition 16)."""
    return two_regimes(n, kinf_ball(nu, mu) - level, gamma(mu))


@formula(
    "lemma-18",
    "the sum over t and n of e (2n+1) exp(-2n delta^2 - phi(t/Kn)) <= e (3+8K) / (1 - exp(-2 "
    "delta^2))^3",
    positive("delta"),
    K=count,
    delta=real,
)
def double_sum(arms: int, delta: Value) -> arb:
    """The bound of Lemma 18, for every horizon."""
    return arb.const_e() * (3 + 8 * arms) * geometric(2 * delta * delta) ** 3


@formula(
    "lemma-23",
    "P[Z_1 + ... + Z_n <= n u] <= exp(-n min(mean - u, gamma/2)^2 / 2gamma), if Z <= a, "
    "E exp(-Z) <= b",
    Hypothesis("u", "<", "mean", lambda p: (p.u, p.mean)),
    positive("b"),
    trivial=1,
    n=count,
    mean=real,
    u=real,
    a=nonnegative,
    b=nonnegative,
)
def one_sided_concentration(n: int, mean: Value, level: Value, a: Value, b: Value) -> arb:
    """Concentration for variables bounded on one side (Lemma 23)."""
    return two_regimes(n, mean - level, one_sided_variance(a, b))


@formula(
    "lemma-26",
    "P[the best arm's index is ever below mu* - x] <= 5eK / (T (1 - exp(-2x^2))^3) + exp(-2 x^2 T "
    "/ K)",
    positive("x"),
    Hypothesis("T", ">=", "K", lambda p: (p.T, p.K)),
    trivial=1,
    x=unit,
    T=count,
    K=count,
)
def index_ever_low(margin: Value, horizon: int, arms: int) -> arb:
    """The bound of Lemma 26, for a margin x below mu*."""
    return sum(index_ever_low_parts(margin, horizon, arms), arb(0))


def index_ever_low_parts(margin: Value, horizon: int, arms: int) -> tuple[arb, arb]:
    """Its two terms: for fewer than T / K pulls of the best arm, and for more."""
    rate = 2 * margin * margin
    few = 5 * arb.const_e() * arms / horizon * geometric(rate) ** 3
    return few, arb(-rate * horizon / arms).exp()


@formula(
    "lemma-27",
    "E[first n with Z_1 + ... + Z_n > ln(T/Kn)] <= (W(alpha T/K) + alpha + ln 2) / mean, "
    "if Z <= alpha",
    positive("mean"),
    Hypothesis("mean", "<=", "alpha", lambda p: (p.mean, p.alpha)),
    Hypothesis("T", ">=", "K exp(alpha)", lambda p: (p.T, p.K * arb(p.alpha).exp())),
    mean=real,
    alpha=real,
    T=count,
    K=count,
)
def hitting_time(drift: Value, largest_step: Value, horizon: int, arms: int) -> arb:
    """The bound of Lemma 27 on the time that a walk takes to cross the barrier."""
    return (lambert(largest_step, horizon, arms) + largest_step + arb.const_log2()) / drift


def lambert(largest_step: Value, horizon: int, arms: int) -> arb:
    """W(alpha T / K)."""
    return (arb(largest_step) * horizon / arms).lambertw()
