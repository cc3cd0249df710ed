"""How Kinf and the indices vary: Lemma 11, Corollaries 12 and 13, (7), (8) and (14)."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from flint import arb, fmpq
from hypothesis import strategies as st

from bounds.paper.deviations import regularity_lower, regularity_upper
from checks.claims import strategies as draw
from checks.claims.model import Comparison, at_most, changed, without
from checks.claims.paper.declare import (
    MEAN_BELOW_MU,
    MU_INSIDE,
    cases,
    claim,
    extended,
    law_and_mu,
    part_of,
)
from kinf import Finite, Law
from kinf.bandit.policies.policy import Policy, parse_policy
from kinf.bandit.policies.rule import History, Rule
from kinf.certified.divergence import kinf_ball, kl_ball

_WITH_MU = law_and_mu(draw.laws())
_BELOW_MU = extended(_WITH_MU, epsilon=lambda c: part_of(c["mu"]))
_EPSILON_TO_MU = {"0 <= epsilon <= mu": lambda c: 0 <= c.epsilon <= c.mu}
_Side = Callable[[Law, fmpq, fmpq], arb]


@claim(
    "lemma-11-upper",
    "(19): Kinf(nu, mu) <= Kinf(nu, mu - epsilon) + epsilon / (1 - mu)",
    _BELOW_MU,
    changed("without the factor 1 / (1 - mu)", bound=lambda nu, mu, e: kinf_ball(nu, mu - e) + e),
    MU_INSIDE | _EPSILON_TO_MU,
)
def _upper(
    nu: Law, mu: fmpq, epsilon: fmpq, bound: _Side = regularity_upper
) -> Iterator[Comparison]:
    value = kinf_ball(nu, mu)
    yield at_most(value, bound(nu, mu, epsilon), vacuous=value.is_zero() or epsilon == 0)


@claim(
    "lemma-11-lower",
    "(20): Kinf(nu, mu) >= Kinf(nu, mu - epsilon) + 2 epsilon^2",
    extended(_WITH_MU, epsilon=lambda c: part_of(c["mu"] - draw.mean_from_above(c["nu"]))),
    changed("3 in place of 2", bound=lambda nu, mu, e: regularity_lower(nu, mu, e) + e * e),
    MU_INSIDE
    | {"0 <= epsilon <= mu - E(nu)": lambda c: 0 <= c.epsilon <= c.mu - c.nu.mean_value()},
    examples=('{"nu": "bernoulli(0.5)", "mu": "0.501", "epsilon": "0.001"}',),
)
def _lower(
    nu: Law, mu: fmpq, epsilon: fmpq, bound: _Side = regularity_lower
) -> Iterator[Comparison]:
    yield at_most(bound(nu, mu, epsilon), kinf_ball(nu, mu), vacuous=epsilon == 0)


@claim(
    "corollary-12-continuity",
    "Kinf(nu, .) is left-continuous: going left from mu by (1 - mu) / 10^k loses between 0 and "
    "10^-k",
    law_and_mu(draw.laws(), k=st.integers(1, 12)),
    without("0 < mu < 1"),
    MU_INSIDE | {"k >= 0": lambda c: c.k >= 0},
    examples=('{"nu": "bernoulli(0.5)", "mu": "1", "k": 3}',),
)
def _continuity(nu: Law, mu: fmpq, k: int) -> Iterator[Comparison]:
    closeness = fmpq(1, 10**k)
    here, left = kinf_ball(nu, mu), kinf_ball(nu, mu - closeness * (1 - mu or 1))
    yield at_most(left, here, vacuous=here.is_zero())
    yield at_most(here, left + closeness, vacuous=here.is_zero())


def _divergence(law: Finite, other: Finite) -> arb:
    """KL(law, other), from its definition."""
    others = dict(other.masses())
    if any(x not in others for x in law.points):
        return arb.pos_inf()
    return sum((p * arb(p / others[x]).log() for x, p in law.masses()), arb(0))


def _reweighted(case: dict[str, Any]) -> st.SearchStrategy[Finite]:
    atoms = [*case["nu"].points, fmpq(1)]
    counts = st.lists(st.integers(1, 40), min_size=len(atoms), max_size=len(atoms))
    return counts.map(lambda drawn: Finite.from_counts(atoms, drawn))


@claim(
    "corollary-12-infimum",
    "A mean equal to mu is enough: Kinf(nu, E(other)) <= KL(nu, other)",
    extended(cases(nu=draw.finite_laws()), other=_reweighted),
    changed("with KL(other, nu)", swapped=True),
    {"E(other) < 1": lambda c: c.other.mean_value() < 1},
)
def _infimum(nu: Finite, other: Finite, swapped: bool = False) -> Iterator[Comparison]:
    value = kinf_ball(nu, other.rational_mean)
    yield at_most(
        value,
        _divergence(other, nu) if swapped else _divergence(nu, other),
        vacuous=value.is_zero(),
    )


@claim(
    "corollary-13",
    "If Kinf(nu, mu - epsilon) > u > 0 then Kinf(nu, mu) > u + 2 epsilon^2; "
    "checked for all u at once",
    law_and_mu(draw.laws(), epsilon=draw.probabilities(ends=False)),
    changed("for u < 0 too", any_level=True),
    MU_INSIDE | {"epsilon > 0": lambda c: c.epsilon > 0},
    note="Kinf is taken to be 0 at a negative argument.",
)
def level_sets(nu: Law, mu: fmpq, epsilon: fmpq, any_level: bool = False) -> Iterator[Comparison]:
    if any_level or mu - epsilon > draw.mean_from_above(nu):
        yield at_most(regularity_lower(nu, mu, epsilon), kinf_ball(nu, mu))


@claim(
    "equation-7-data-processing",
    "Kinf(nu, mu) >= kl(E(nu), mu)",
    _WITH_MU,
    changed("with kl(mu, E(nu))", side=lambda p, q: kl_ball(q, p)),
    MU_INSIDE | MEAN_BELOW_MU,
)
def _data_processing(nu: Law, mu: fmpq, side: Callable[..., arb] = kl_ball) -> Iterator[Comparison]:
    yield at_most(side(nu.mean_value(), mu), kinf_ball(nu, mu))


@claim(
    "equation-7-pinsker",
    "(7): Kinf(nu, mu) >= 2 (E(nu) - mu)^2",
    _WITH_MU,
    changed("2.1 in place of 2", factor=fmpq(21, 10)),
    MU_INSIDE | MEAN_BELOW_MU,
    examples=('{"nu": "bernoulli(0.5)", "mu": "0.501"}',),
)
def _pinsker(nu: Law, mu: fmpq, factor: fmpq | int = 2) -> Iterator[Comparison]:
    yield at_most(factor * (nu.mean_value() - mu) ** 2, kinf_ball(nu, mu))


def _ordering(
    policy: Policy, rewards: list[fmpq], arms: int, time: int, bonus: fmpq | int = 1
) -> Iterator[Comparison]:
    history = History()
    for reward in rewards:
        history.add(reward)
    suffix = "" if policy.needs_horizon else "-anytime"
    kl, switch, moss = (
        Rule(parse_policy(spelt), arms, time).index(0, [history], time)
        for spelt in (f"klucb-plus{suffix}", policy, f"moss{suffix}")
    )
    idle = time <= arms * len(rewards)  # every index is the mean
    yield at_most(kl, switch, vacuous=idle)
    yield at_most(switch, history.mean + bonus * (moss - history.mean), vacuous=idle)
    yield at_most(kl, moss, vacuous=idle)


for _number, _name in ((8, "switch"), (14, "switch-anytime")):
    claim(
        f"equation-{_number}",
        f"({_number}): the index of {_name} lies between the KL index and the MOSS index",
        cases(
            policy=st.sampled_from([parse_policy(f"{_name}(alpha={a})") for a in ("1/5", "8/9")]),
            rewards=st.lists(draw.probabilities(), min_size=1, max_size=12),
            arms=st.integers(2, 10),
            time=st.one_of(st.integers(2, 300), st.integers(2, 10**12)),
        ),
        changed("with 0.9 times the MOSS bonus", bonus=fmpq(9, 10)),
        {"rewards lie in [0, 1]": lambda c: all(0 <= reward <= 1 for reward in c.rewards)},
    )(_ordering)
