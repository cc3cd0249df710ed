"""The deviation inequalities for continuous laws, where only simulation reaches the left side."""

from __future__ import annotations

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from bounds.paper import deviations
from checks.claims.case_json import seed_of
from checks.claims.common_domains import ABOVE_MEAN, CONTINUOUS_LAW
from checks.claims.comparisons import Comparisons, mean_at_most
from checks.claims.domains import cases, integers, ratios
from checks.claims.hypotheses import MEAN_BELOW_MU, MU_INSIDE
from checks.claims.paper.concentration import AS_IF_BOUNDED
from checks.claims.registry import claim
from checks.claims.twins import changed
from kinf import Law, fast
from kinf.certified.divergence import kinf_ball

_SAMPLES = 4000
_DRAWN = {"nu": CONTINUOUS_LAW, "n": integers(1, 12), "seed": integers(0, 999)}
_EFFORT = 0.2


def _samples(nu: Law, size: int, **case: object) -> NDArray[np.float64]:
    generator = np.random.default_rng(seed_of(nu=nu, size=size, **case))
    return nu.sample(generator, _SAMPLES * size).reshape(_SAMPLES, size)


@claim(
    "proposition-5-continuous",
    "Proposition 5 and Corollary 6, with the maximum over N <= n <= 10 N",
    domain=cases(u=ratios(1, 40), **_DRAWN),
    twin=changed("8 in place of 2", power=4),
    given={"u >= 0": lambda c: c.u >= 0},
    effort=_EFFORT,
    examples=('{"nu": "beta(0.1, 0.1)", "n": 4, "u": "0.3", "seed": 0}',),
)
def _maximal(nu: Law, n: int, u: fmpq, seed: int, power: int = 1) -> Comparisons:
    draws = _samples(nu, 10 * n, u=u, seed=seed) - float(nu.mean_ball())
    means = (draws.cumsum(axis=1) / np.arange(1, 10 * n + 1))[:, n - 1 :]
    reached = means.max(axis=1) >= float(u)
    yield mean_at_most(reached, deviations.maximal_hoeffding(n, u) ** power, 1)
    shortfall = np.maximum(-means.min(axis=1) - float(u), 0)
    yield mean_at_most(shortfall, deviations.integrated_hoeffding(n, u), 1)


@claim(
    "proposition-14-continuous",
    "Proposition 14 and Corollary 15, at u = epsilon = level / n",
    domain=cases(level=ratios(25, 70, 10), **_DRAWN),
    twin=changed("with exp(-4 n u) for exp(-n u)", factor=4),
    given={"level > 0": lambda c: c.level > 0},
    effort=_EFFORT,
    examples=('{"nu": "beta(0.1, 0.1)", "n": 4, "level": "3.3", "seed": 0}',),
)
def _deviation(nu: Law, n: int, level: fmpq, seed: int, factor: int = 1) -> Comparisons:
    draws, mean, u = _samples(nu, n, level=level, seed=seed), float(nu.mean_ball()), level / n
    far = fast.kinf(draws, np.ones(n), mean) >= float(u)
    yield mean_at_most(far, deviations.kinf_deviation(n, factor * u), 1)
    shortfall = np.maximum(mean - fast.index(draws, np.ones(n), float(u)), 0)
    yield mean_at_most(shortfall, deviations.integrated_kinf_deviation(n, u), 1)


@claim(
    "proposition-16-continuous",
    "Proposition 16, at x = share * Kinf(nu, mu)",
    domain=cases(share=ratios(0, 99), **_DRAWN, mu=ABOVE_MEAN),
    twin=AS_IF_BOUNDED,
    given=MU_INSIDE
    | MEAN_BELOW_MU
    | {
        "share < 1": lambda c: c.share < 1,
        "mu <= 1 - 1e-9, for floats": lambda c: c.mu <= 1 - fmpq(1, 10**9),
    },
    effort=_EFFORT,
    examples=('{"nu": "uniform(0, 1)", "n": 2, "mu": "0.99", "share": "0.6", "seed": 0}',),
)
def _concentration(
    nu: Law, n: int, mu: fmpq, share: fmpq, seed: int, as_if_bounded: bool = False
) -> Comparisons:
    level = (share * kinf_ball(nu, mu)).mid()
    draws = _samples(nu, n, mu=mu, share=share, seed=seed)
    close = fast.kinf(draws, np.ones(n), float(mu)) <= float(level)
    bound = deviations.kinf_concentration(nu, mu, n, level)
    if as_if_bounded:
        bound = deviations.maximal_hoeffding(n, kinf_ball(nu, mu) - level)
    yield mean_at_most(close, bound, 1)
