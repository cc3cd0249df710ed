"""Each term of `sharp` and `sharp-anytime`, against the quantity that Theorem C says it bounds."""

from __future__ import annotations

from functools import partial

from flint import arb, fmpq

from checks.claims.common_domains import LATTICE_LAW, bernoulli, policies
from checks.claims.comparisons import Comparisons, at_most, bounded
from checks.claims.domains import (
    Case,
    built,
    cases,
    depending,
    integers,
    magnitudes,
    named,
    one_of,
    ratios,
    weighted,
)
from checks.claims.exact_sides.last_pulls import last_pulls
from checks.claims.exact_sides.shortfalls import kl_shortfalls, moss_shortfalls
from checks.claims.hypotheses import covered
from checks.claims.registry import claim
from checks.claims.terms import free_bound, term
from checks.claims.twins import changed, scaled
from kinf import Bernoulli, Finite
from kinf.bandit import Policy
from kinf.bandit.policies.rule import Rule

KNOWN_HORIZON = policies("switch", "moss", "switch(alpha=1/2, ties=first)", "klucb-plus")
ANYTIME = policies(
    "switch-anytime",
    "moss-anytime",
    "switch-anytime(alpha=1/2, exploration=log)",
    "moss-anytime(exploration=log, ties=first)",
    "klucb-plus-anytime",
)

_GOOD_ARM = weighted((1, bernoulli(ratios(10, 20, 20))), (1, one_of(Bernoulli(1))))
_ANY_COIN = bernoulli(ratios(0, 19, 20))
_OTHER_ARM = weighted((3, _ANY_COIN), (1, LATTICE_LAW))
_TWO_ARMS = cases(
    laws=built("[{}, {}]", lambda a, b: [a, b], _GOOD_ARM, _OTHER_ARM), horizon=integers(3, 9)
)
_THREE_ARMS = cases(
    laws=built("[{}, twice {}]", lambda a, b: [a, b, b], _GOOD_ARM, _ANY_COIN),
    horizon=integers(4, 7),
)
#: Problems so short that every run of a policy can be listed.
SHORT_GAMES = named("short game", weighted((3, _TWO_ARMS), (1, _THREE_ARMS)))


def _term(id: str, name: str, policy: Policy, arms: int, horizon: int) -> arb:
    return term(free_bound(id, policy, arms, horizon), name)


def _first_pulls(id: str, laws: list[Finite], horizon: int, policy: Policy) -> Comparisons:
    found = last_pulls(laws, Rule(policy, len(laws), horizon), horizon)
    bound = _term(id, "first pulls", policy, len(laws), horizon)
    yield at_most(found.centred_sums, bound, vacuous=found.regret == 0)


def _right(id: str, laws: list[Finite], horizon: int, policy: Policy) -> Comparisons:
    found = last_pulls(laws, Rule(policy, len(laws), horizon), horizon)
    bound = _term(id, "right deviations", policy, len(laws), horizon)
    yield at_most(found.bonuses, bound, vacuous=found.bonuses.is_zero())


def _left(id: str, nu: Finite, arms: int, horizon: int, policy: Policy) -> Comparisons:
    found = moss_shortfalls(nu, Rule(policy, arms, horizon), horizon)
    bound = _term(id, "left deviations", policy, arms, horizon)
    yield bounded(found, bound, (horizon - arms) * nu.mean_ball())


def _kl(
    id: str, nu: Finite, arms: int, horizon: int, policy: Policy, later_pulls: bool = True
) -> Comparisons:
    found = kl_shortfalls(nu, Rule(policy, arms, horizon), horizon)
    bound = _term(id, "KL mode", policy, arms, horizon)
    if not later_pulls:
        clocks = (horizon if policy.needs_horizon else t for t in range(arms, horizon))
        bound = arb(sum(fmpq(arms, 2 * clock) ** 2 for clock in clocks))
    yield bounded(found, bound, (horizon - arms) * nu.mean_ball())


def _rarely_zero(case: Case, share: fmpq) -> Finite:
    return Bernoulli(1 - share * case["arms"] / case["horizon"])


# One pull in KL mode hurts most if a reward of 0 has the chance K / 2T.
_KL_LAW = weighted(
    (1, depending("bernoulli(1 - {} K / T)", _rarely_zero, ratios(2, 8, 10))),
    (1, bernoulli(ratios(50, 99))),
)
_NEARLY_FAIR = bernoulli(ratios(35, 80))
_ONE_ARM = {
    "sharp": (
        cases(nu=_NEARLY_FAIR, arms=integers(2, 4), horizon=integers(5, 50), policy=KNOWN_HORIZON),
        cases(
            arms=integers(2, 4),
            horizon=magnitudes(5, 300),
            nu=_KL_LAW,
            policy=policies("switch", "switch(alpha=1/3)", "switch(alpha=1/2)"),
        ),
    ),
    "sharp-anytime": (
        cases(nu=_NEARLY_FAIR, arms=integers(2, 3), horizon=integers(6, 18), policy=ANYTIME),
        cases(
            arms=integers(2, 4),
            horizon=magnitudes(5, 70),
            nu=_KL_LAW,
            policy=policies(
                "switch-anytime",
                "switch-anytime(exploration=log)",
                "switch-anytime(alpha=1/3)",
                "switch-anytime(alpha=1/2, exploration=log)",
            ),
        ),
    ),
}
_KL_EXAMPLES = {
    "sharp": ("klucb-plus", "switch(alpha=8/9)"),
    "sharp-anytime": ("klucb-plus-anytime", "switch-anytime(alpha=8/9, exploration=log)"),
}

for _id, _policies in (("sharp", KNOWN_HORIZON), ("sharp-anytime", ANYTIME)):
    _declare = partial(claim, given=covered(_id), bounds=(_id,), effort=0.3)
    _games = cases(SHORT_GAMES, policy=_policies)
    _for_left, _for_kl = _ONE_ARM[_id]
    _declare(
        f"{_id}-first-pulls",
        "Derived here: the sum over worse arms of gap + E S_a(N_a - 1) is at most K - 1",
        domain=_games,
        twin=scaled("9/10"),
        terms=("first pulls",),
    )(partial(_first_pulls, _id))
    _declare(
        f"{_id}-left",
        "Derived here (Lemma 7): the sum over t of E A_t is at most the left deviations",
        domain=_for_left,
        twin=scaled("1/4"),
        terms=("left deviations",),
    )(partial(_left, _id))
    _declare(
        f"{_id}-right",
        "Derived here: the sum over worse arms of E g(N_a - 1) is at most the right deviations",
        domain=_games,
        twin=scaled("1/2"),
        terms=("right deviations",),
    )(partial(_right, _id))
    _declare(
        f"{_id}-kl",
        "Derived here (Lemmas 8 and 9): the sum over t of E B_t is at most the KL mode's term",
        domain=_for_kl,
        twin=changed("with Lemma 8 alone, for the first pull", later_pulls=False),
        examples=tuple(
            f'{{"nu": "bernoulli(0.8)", "arms": 2, "horizon": 20, "policy": "{policy}"}}'
            for policy in _KL_EXAMPLES[_id]
        ),
        terms=("KL mode",),
    )(partial(_kl, _id))
