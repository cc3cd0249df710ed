"""Each bound of the paper against a second transcription of its formula, term by term.

A term can be far above the quantity that it bounds, so that a wrong constant in it passes every
other claim. Nothing here uses the formulas of `bounds`.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from types import SimpleNamespace

from flint import arb, fmpq

import kinf
from bounds import Bound
from checks.claims.claim import Hypotheses, Judge
from checks.claims.common_domains import SMALL_LAW, above_mean, policies, rounded_down
from checks.claims.comparisons import Comparisons, ball, equal
from checks.claims.domains import Case, Domain, cases, depending, integers, magnitudes, ratios
from checks.claims.exact_sides.decisions import is_at_most
from checks.claims.hypotheses import applies, covered
from checks.claims.registry import claim
from checks.claims.terms import free_bound, problem_bounds, term, total
from checks.claims.twins import scaled
from kinf import Bernoulli, Finite
from kinf.arithmetic.precision import working_precision
from kinf.bandit import Policy, parse_policy

_BITS = 600  # exp(-gap^2 T) and T0 need as many bits as T has
_Terms = dict[str, arb]


def _phi(x: arb) -> arb:
    return (x * (1 + x.log() ** 2)).log()  # (9), for x >= 1


def _one_over(exponent: arb) -> arb:
    return 1 / (1 - (-exponent).exp())


def _in_root(left: int, right: int, kl: int, K: int, T: int) -> _Terms:
    root = arb(K * T).sqrt()
    terms = {"first pulls": arb(K - 1), "left deviations": left * root}
    return terms | {"right deviations": right * root, "KL mode": kl * root}


def _proposition_19(policy: Policy, K: int, T: int) -> _Terms:
    weights = (arb(fmpq(K, T if policy.needs_horizon else t)).sqrt() for t in range(K, T))
    # With ln+, the integral of u^(-3/2) sqrt(ln u) is 2^(3/2) Gamma(3/2).
    integral = arb(8).sqrt() * arb(fmpq(3, 2)).gamma()
    return {
        "first pulls": arb(K - 1),
        "left deviations": 20 * (arb.pi() / 8).sqrt() * sum(weights, arb(0)),
        "right deviations": arb(K * T).sqrt() * (1 + arb.pi() / 4 + integral / arb(2).sqrt()),
    }


_FREE: dict[str, tuple[tuple[str, ...], Callable[[Policy, int, int], _Terms]]] = {
    "theorem-1": (("switch",), lambda _, K, T: _in_root(13, 4, 6, K, T)),
    "theorem-3": (("switch-anytime",), lambda _, K, T: _in_root(26, 7, 11, K, T)),
    "proposition-7": (("moss",), lambda _, K, T: _in_root(13, 4, 0, K, T)),
    "proposition-9": (
        ("moss-anytime", "moss-anytime(exploration=log)"),
        lambda policy, K, T: _in_root(26, 7 if policy.uses_phi else 4, 0, K, T),
    ),
    "proposition-19": (("moss", "moss-anytime(exploration=log)"), _proposition_19),
    "minimax-lower": (("switch",), lambda _, K, T: {"minimax": arb(K * T).sqrt().min(T) / 20}),
}


def _agree(bound: Bound, terms: _Terms) -> Comparisons:
    for name, value in terms.items():
        yield equal(value, term(bound, name))
    yield equal(sum(terms.values(), arb(0)), total(bound))


def _declare(id: str, judge: Judge, domain: Domain[Case], given: Hypotheses) -> None:
    claim(
        f"{id}-formula",
        f"Each term of {id} equals a second transcription of the paper",
        domain=domain,
        twin=scaled("1.000001", "with a slip in the seventh digit"),
        given=given,
        effort=0.2,
        bounds=(id,),
        is_transcription=True,
    )(partial(judge, id))


def _free(id: str, policy: Policy, arms: int, horizon: int) -> Comparisons:
    with working_precision(_BITS):
        terms = _FREE[id][1](policy, arms, horizon)
    return _agree(free_bound(id, policy, arms, horizon), terms)


for _id, (_spellings, _) in _FREE.items():
    _sizes = cases(policy=policies(*_spellings), arms=integers(2, 20), horizon=magnitudes(1, 2000))
    _declare(_id, _free, _sizes, covered(_id))


@dataclass(frozen=True)
class _Symbols:
    """The paper's symbols, for one suboptimal arm."""

    K: int
    T: int
    mu: arb
    gap: arb
    kinf: arb
    delta: arb
    alpha: arb

    @property
    def gamma(self) -> arb:
        """(21)."""
        return (16 * arb(-2).exp() + (1 / (1 - self.mu)).log() ** 2) / (1 - self.mu).sqrt()


def _equation_52(s: _Symbols) -> _Terms:
    K, T, mu, gap, delta, e = s.K, arb(s.T), s.mu, s.gap, s.delta, arb.const_e()
    ever_low = 5 * e * K / T * _one_over(2 * delta**2) ** 3 + (-2 * delta**2 * T / K).exp()
    lambert = ((1 / (1 - mu)).log() / K * T).lambertw()
    return {
        "first pull": arb(1),
        "S1": 5 * e * K * _one_over(gap**2 / 2) ** 3,
        "S1 tail": T * (-(gap**2) * T / (2 * K)).exp(),
        "S2": K / T * _one_over(gap**2 / 8),
        "S3": (8 / gap**2 * (T / K).log()).ceil() * ever_low,
        "S4 Lambert": (lambert + (2 / (1 - mu)).log()) / (s.kinf - delta / (1 - mu)),
        "S4 rest": 5 + _one_over(s.kinf**2 / (8 * s.gamma)),
        "S5": _one_over(gap**2 / 8),
    }


def _equation_30(s: _Symbols) -> arb:
    """T0, by bisection over whole numbers. For these exponents (30) fails at K e^(2 / alpha)."""

    def holds(t: int) -> bool:
        ratio = arb(t) / s.K
        return is_at_most((_phi(ratio ** (1 - s.alpha)) / (2 * ratio**s.alpha)).sqrt(), s.gap / 4)

    low = high = s.K * int((2 / s.alpha).exp().ceil().fmpz())
    while not holds(high):
        low, high = high, 1000 * high
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return arb(high)


def _equation_32(s: _Symbols) -> _Terms:
    K, mu, delta = s.K, s.mu, s.delta
    return {
        "leading": _phi(arb(s.T) / K) / (s.kinf - 2 * delta / (1 - mu)),
        "Lemma 18": arb.const_e() * (3 + 8 * K) * _one_over(2 * delta**2) ** 3,
        "Hoeffding": _one_over(2 * delta**2 / K),
        "concentration": _one_over(delta**2 / (2 * s.gamma * (1 - mu) ** 2)),
        "T0": _equation_30(s),
        "MOSS mode": _one_over(s.gap**2 / 2),
        "constant": arb(6),
    }


def _lai_robbins(s: _Symbols) -> _Terms:
    return {"leading": arb(s.T).log() / s.kinf}


_PER_ARM: dict[str, tuple[str | None, Callable[[_Symbols], _Terms]]] = {
    "theorem-2": ("switch", _equation_52),
    "exponent": ("switch(alpha=1/2)", _equation_52),
    "theorem-4": ("switch-anytime", _equation_32),
    "exponent-anytime": ("switch-anytime(alpha=1/2)", _equation_32),
    "theorem-2-leading": (
        "switch",
        lambda s: {"leading": (arb(s.T).log() - arb(s.T).log().log()) / s.kinf},
    ),
    "theorem-4-leading": ("switch-anytime", _lai_robbins),
    "lai-robbins": (None, _lai_robbins),
    "ucb1": (None, lambda s: {"leading": 8 * arb(s.T).log() / s.gap**2, "constant": arb(2)}),
}


def _rows(id: str, nu: Finite, best: fmpq, arms: int, horizon: int, delta: fmpq) -> list[Bound]:
    """The bounds on the regret and on the pulls of arm 1, for the bound's usual policy."""
    laws = (Bernoulli(best), *[nu] * (arms - 1))
    return list(problem_bounds(id, None, laws, horizon, delta)[:2])


def _per_arm(id: str, nu: Finite, best: fmpq, arms: int, horizon: int, delta: fmpq) -> Comparisons:
    on_regret, on_pulls = _rows(id, nu, best, arms, horizon, delta)
    spelling, formula = _PER_ARM[id]
    alpha = parse_policy(spelling or "switch").alpha
    with working_precision(_BITS):
        gap, divergence = arb(best - nu.mean_value()), ball(kinf.kinf(nu, best, digits=60))
        exponent = arb(alpha.numerator) / alpha.denominator
        terms = formula(_Symbols(arms, horizon, arb(best), gap, divergence, arb(delta), exponent))
    yield from _agree(on_pulls, terms)
    yield equal((arms - 1) * gap * sum(terms.values(), arb(0)), total(on_regret))


def _delta(case: Case, share: fmpq) -> fmpq:
    """Pinsker's inequality makes this admissible."""
    gap = case["best"] - case["nu"].mean_value()
    return rounded_down(arb(share * (1 - case["best"]) * gap * gap / 4))


_PROBLEMS: Domain[Case] = cases(
    nu=SMALL_LAW,
    best=above_mean(ratios(10, 99)),
    arms=integers(2, 9),
    horizon=magnitudes(10**3, 10**60),
    delta=depending("(1 - best) gap^2 / 4 x {}", _delta, ratios(1, 99)),
)


def _on_pulls(id: str, case: SimpleNamespace) -> Bound:
    return _rows(id, **vars(case))[1]


_BELOW_BEST: Hypotheses = {"E(nu) < best": lambda c: c.nu.mean_value() < c.best}
for _id in _PER_ARM:
    _declare(_id, _per_arm, _PROBLEMS, _BELOW_BEST | applies((_id,), partial(_on_pulls, _id)))
