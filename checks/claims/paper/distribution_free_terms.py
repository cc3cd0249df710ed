"""The bounds in sqrt(KT), term by term: each against the sum that it stands for in its proof."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from flint import arb, fmpq

from checks.claims.common_domains import LATTICE_LAW, bernoulli, policies, times_arms
from checks.claims.comparisons import Comparisons, at_most, bounded
from checks.claims.domains import Domain, cases, integers, magnitudes, ratios, weighted
from checks.claims.exact_sides.deviation_sums import (
    first_rounds,
    kl_deviations,
    left_deviations,
    right_deviations,
)
from checks.claims.hypotheses import covered
from checks.claims.registry import claim
from checks.claims.terms import free_bound, term
from checks.claims.twins import changed
from kinf import Finite
from kinf.bandit import Policy
from kinf.bandit.policies.rule import Rule


def _first_pulls(
    id: str, policy: Policy, arms: int, horizon: int, gap: fmpq, fewer: int = 0
) -> Comparisons:
    regret = gap * sum(first_rounds(policy, arms, horizon)[1:])
    yield at_most(regret, term(free_bound(id, policy, arms, horizon), "first pulls") - fewer)


def _deviations(
    id: str,
    name: str,
    side: Callable[[Rule, Finite, int], object],
    policy: Policy,
    nu: Finite,
    arms: int,
    horizon: int,
    without_arms: bool = False,
) -> Comparisons:
    bound = term(free_bound(id, policy, arms, horizon), name)
    if without_arms:
        bound /= arb(arms).sqrt()
    yield bounded(side(Rule(policy, arms, horizon), nu, horizon), bound, horizon)


@dataclass(frozen=True)
class _Tested:
    """A bound, the policies that it is tested on, and where its terms start to say something."""

    id: str
    spellings: tuple[str, ...]
    #: T / K from which the terms for left and for right deviations are below T.
    left_from: int
    right_from: int
    has_kl_mode: bool = False


_ANYTIME = ("moss-anytime", "moss-anytime(exploration=log)")
_TESTED = (
    _Tested("theorem-1", ("switch", "switch(alpha=1/10)"), 170, 17, has_kl_mode=True),
    _Tested("theorem-3", ("switch-anytime", "switch-anytime(alpha=1/10)"), 680, 50, True),
    _Tested("proposition-7", ("moss",), 170, 17),
    _Tested("proposition-9", _ANYTIME, 680, 50),
    _Tested("proposition-19", ("moss", *_ANYTIME), 630, 17),
)
_WITHOUT_ARMS = changed("with sqrt(T) for sqrt(KT)", without_arms=True)


def _declare_sum(
    tested: _Tested,
    suffix: str,
    name: str,
    statement: str,
    side: Callable[[Rule, Finite, int], object],
    *,
    example: tuple[str, int, int],
    **drawn: Domain[object],
) -> None:
    nu, arms, rounds = example
    claim(
        f"{tested.id}-{suffix}",
        f"{statement} is at most the term {name!r}",
        domain=cases(policy=policies(*tested.spellings), **drawn),
        twin=_WITHOUT_ARMS,
        given=covered(tested.id),
        effort=0.2,
        examples=(
            f'{{"policy": "{tested.spellings[0]}", "nu": "{nu}", "arms": {arms}, '
            f'"horizon": {arms * rounds}}}',
        ),
        bounds=(tested.id,),
        terms=(name,),
    )(partial(_deviations, tested.id, name, side))


for _tested in _TESTED:
    claim(
        f"{_tested.id}-first-pulls",
        "The regret of the first K rounds, if every other arm has this gap, is at most the term "
        "'first pulls'",
        domain=cases(
            policy=policies(*_tested.spellings),
            arms=integers(2, 12),
            horizon=times_arms(integers(1, 1000)),
            gap=ratios(1, 10, 10),
        ),
        twin=changed("K - 2 in place of K - 1", fewer=1),
        given=covered(_tested.id) | {"0 <= gap <= 1": lambda c: 0 <= c.gap <= 1},
        effort=0.2,
        examples=(f'{{"policy": "{_tested.spellings[0]}", "arms": 3, "horizon": 9, "gap": "1"}}',),
        bounds=(_tested.id,),
        terms=("first pulls",),
    )(partial(_first_pulls, _tested.id))
    _declare_sum(
        _tested,
        "left",
        "left deviations",
        "Under any strategy, the sum over t of E[(mu* - the best arm's MOSS index)+]",
        left_deviations,
        example=("bernoulli(0.5)", 10**5, _tested.left_from),
        nu=LATTICE_LAW,
        arms=magnitudes(2, 10**5),
        horizon=times_arms(integers(_tested.left_from, 1000)),
    )
    _declare_sum(
        _tested,
        "right",
        "right deviations",
        "sqrt(KT) + the sum over a and n of E[(U_an - mu_a - sqrt(K / T))+]",
        right_deviations,
        example=("bernoulli(0.5)", 16, _tested.right_from),
        nu=LATTICE_LAW,
        arms=integers(2, 4),
        horizon=times_arms(integers(_tested.right_from, 100)),
    )
    if _tested.has_kl_mode:
        _declare_sum(
            _tested,
            "kl",
            "KL mode",
            "The sum over t and n <= f of E[(mu* - the best arm's KL index after n pulls)+]",
            kl_deviations,
            example=("bernoulli(0.85)", 10**9, 243),
            nu=weighted((3, bernoulli(ratios(70, 99))), (1, LATTICE_LAW)),
            arms=magnitudes(2, 10**9),
            horizon=times_arms(magnitudes(125, 10**4)),
        )
