"""The deviation inequalities for continuous laws, where only simulation reaches the left side."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from flint import fmpq
from hypothesis import strategies as st
from numpy.typing import NDArray

from bounds.paper import deviations
from checks.claims import strategies as draw
from checks.claims.model import Comparison, changed, scaled
from checks.claims.paper.declare import MEAN_BELOW_MU, MU_INSIDE, cases, claim, extended
from checks.claims.sampling import mean_at_most, seed_of
from kinf import Law, fast
from kinf.certified.divergence import kinf_ball

_SAMPLES = 4000
_DRAWN = {"nu": draw.continuous_laws(), "n": st.integers(1, 12), "seed": st.integers(0, 999)}
_EFFORT = 0.12


def _samples(nu: Law, size: int, **case: object) -> NDArray[np.float64]:
    generator = np.random.default_rng(seed_of(nu=nu, size=size, **case))
    return nu.sample(generator, _SAMPLES * size).reshape(_SAMPLES, size)


@claim(
    "proposition-5-continuous",
    "Proposition 5 and Corollary 6, with the maximum over N <= n <= 10 N",
    cases(u=draw.ratios(1, 40), **_DRAWN),
    scaled("1/20"),
    {"u >= 0": lambda c: c.u >= 0},
    effort=_EFFORT,
)
def _maximal(nu: Law, n: int, u: fmpq, seed: int) -> Iterator[Comparison]:
    draws = _samples(nu, 10 * n, u=u, seed=seed) - float(nu.mean_ball())
    means = (draws.cumsum(axis=1) / np.arange(1, 10 * n + 1))[:, n - 1 :]
    yield mean_at_most(1.0 * (means.max(axis=1) >= float(u)), deviations.maximal_hoeffding(n, u), 1)
    shortfall = np.maximum(-means.min(axis=1) - float(u), 0)
    yield mean_at_most(shortfall, deviations.integrated_hoeffding(n, u), 1)


@claim(
    "proposition-14-continuous",
    "Proposition 14 and Corollary 15, at u = epsilon = level / n",
    cases(level=draw.ratios(1, 70, 10), **_DRAWN),
    scaled("1/200"),
    {"level > 0": lambda c: c.level > 0},
    effort=_EFFORT,
    examples=('{"nu": "uniform(0, 1)", "n": 12, "level": "5", "seed": 0}',),
)
def _deviation(nu: Law, n: int, level: fmpq, seed: int) -> Iterator[Comparison]:
    draws, mean, u = _samples(nu, n, level=level, seed=seed), float(nu.mean_ball()), level / n
    far = fast.kinf(draws, np.ones(n), mean) >= float(u)
    yield mean_at_most(1.0 * far, deviations.kinf_deviation(n, u), 1)
    shortfall = np.maximum(mean - fast.index(draws, np.ones(n), float(u)), 0)
    yield mean_at_most(shortfall, deviations.integrated_kinf_deviation(n, u), 1)


@claim(
    "proposition-16-continuous",
    "Proposition 16, at x = share * Kinf(nu, mu)",
    extended(cases(share=draw.ratios(0, 99), **_DRAWN), mu=lambda c: draw.above_mean(c["nu"])),
    changed("with the bound to the power 3000", power=3000),
    MU_INSIDE
    | MEAN_BELOW_MU
    | {
        "share < 1": lambda c: c.share < 1,
        "mu <= 1 - 1e-9, for floats": lambda c: c.mu <= 1 - fmpq(1, 10**9),
    },
    effort=_EFFORT,
    examples=('{"nu": "uniform(0, 1)", "n": 2, "mu": "0.7", "share": "0.5", "seed": 0}',),
)
def _concentration(
    nu: Law, n: int, mu: fmpq, share: fmpq, seed: int, power: int = 1
) -> Iterator[Comparison]:
    level = (share * kinf_ball(nu, mu)).mid()
    close = fast.kinf(
        _samples(nu, n, mu=mu, share=share, seed=seed), np.ones(n), float(mu)
    ) <= float(level)
    yield mean_at_most(1.0 * close, deviations.kinf_concentration(nu, mu, n, level) ** power, 1)
