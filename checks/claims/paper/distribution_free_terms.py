"""The bounds in sqrt(KT), term by term: each against the sum that it stands for in its proof."""

from __future__ import annotations

from collections.abc import Callable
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


def _declare(
    id: str, spellings: tuple[str, ...], *, left_from: int, right_from: int, kl_mode: bool = False
) -> None:
    """Register a claim for each term of a bound, on these policies.

    The terms for left and right deviations are below T from T / K = `left_from` and `right_from`.
    """
    term_claim = partial(claim, effort=0.2, bounds=(id,))
    for_policies = cases(policy=policies(*spellings))

    @term_claim(
        f"{id}-first-pulls",
        "The regret of the first K rounds, if every other arm has this gap, is at most the term "
        "'first pulls'",
        domain=cases(
            for_policies,
            arms=integers(2, 12),
            horizon=times_arms(integers(1, 1000)),
            gap=ratios(1, 10, 10),
        ),
        twin=changed("K - 2 in place of K - 1", fewer=1),
        given=covered(id) | {"0 <= gap <= 1": lambda c: 0 <= c.gap <= 1},
        examples=[{"policy": spellings[0], "arms": 3, "horizon": 9, "gap": "1"}],
        terms=("first pulls",),
    )
    def first_pulls(
        policy: Policy, arms: int, horizon: int, gap: fmpq, fewer: int = 0
    ) -> Comparisons:
        regret = gap * sum(first_rounds(policy, arms, horizon)[1:])
        yield at_most(regret, term(free_bound(id, policy, arms, horizon), "first pulls") - fewer)

    def sum_claim(
        suffix: str,
        name: str,
        statement: str,
        side: Callable[[Rule, Finite, int], object],
        example: tuple[str, int, int],
        **drawn: Domain[object],
    ) -> None:
        """`example` is a law, K and T / K."""
        law, K, rounds = example

        @term_claim(
            f"{id}-{suffix}",
            f"{statement} is at most the term {name!r}",
            domain=cases(for_policies, **drawn),
            twin=changed("with sqrt(T) for sqrt(KT)", without_arms=True),
            given=covered(id),
            examples=[{"policy": spellings[0], "nu": law, "arms": K, "horizon": K * rounds}],
            terms=(name,),
        )
        def judge(
            policy: Policy, nu: Finite, arms: int, horizon: int, without_arms: bool = False
        ) -> Comparisons:
            bound = term(free_bound(id, policy, arms, horizon), name)
            if without_arms:
                bound /= arb(arms).sqrt()
            yield bounded(side(Rule(policy, arms, horizon), nu, horizon), bound, horizon)

    sum_claim(
        "left",
        "left deviations",
        "Under any strategy, the sum over t of E[(mu* - the best arm's MOSS index)+]",
        left_deviations,
        example=("bernoulli(0.5)", 10**5, left_from),
        nu=LATTICE_LAW,
        arms=magnitudes(2, 10**5),
        horizon=times_arms(integers(left_from, 1000)),
    )
    sum_claim(
        "right",
        "right deviations",
        "sqrt(KT) + the sum over a and n of E[(U_an - mu_a - sqrt(K / T))+]",
        right_deviations,
        example=("bernoulli(0.5)", 16, right_from),
        nu=LATTICE_LAW,
        arms=integers(2, 4),
        horizon=times_arms(integers(right_from, 100)),
    )
    if kl_mode:
        sum_claim(
            "kl",
            "KL mode",
            "The sum over t and n <= f of E[(mu* - the best arm's KL index after n pulls)+]",
            kl_deviations,
            example=("bernoulli(0.85)", 10**9, 243),
            nu=weighted((3, bernoulli(ratios(70, 99))), (1, LATTICE_LAW)),
            arms=magnitudes(2, 10**9),
            horizon=times_arms(magnitudes(125, 10**4)),
        )


_SWITCH = ("switch", "switch(alpha=1/10)")
_SWITCH_ANYTIME = ("switch-anytime", "switch-anytime(alpha=1/10)")
_MOSS_ANYTIME = ("moss-anytime", "moss-anytime(exploration=log)")
_declare("theorem-1", _SWITCH, left_from=170, right_from=17, kl_mode=True)
_declare("theorem-3", _SWITCH_ANYTIME, left_from=680, right_from=50, kl_mode=True)
_declare("proposition-7", ("moss",), left_from=170, right_from=17)
_declare("proposition-9", _MOSS_ANYTIME, left_from=680, right_from=50)
_declare("proposition-19", ("moss", *_MOSS_ANYTIME), left_from=630, right_from=17)
