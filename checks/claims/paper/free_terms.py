"""The bounds in sqrt(KT), term by term: each against the sum that it stands for in its proof.

The sums are those of Section 5 for Theorems 1 and 3, and of Appendix A for the propositions.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from flint import arb, fmpq, fmpz_poly

from checks.claims.comparisons import Comparison, at_most, between, bounded
from checks.claims.declare import claim, covered
from checks.claims.domains import Domain, cases, integers, magnitudes, ratios, weighted
from checks.claims.exact_sides.statistics import distribution
from checks.claims.exact_sides.walks import Walk
from checks.claims.generators import LATTICE_LAW, bernoulli, policies, times_arms
from checks.claims.terms import free_bound, term
from checks.claims.twins import changed
from kinf import Enclosure, Finite
from kinf.bandit import Policy, reference
from kinf.bandit.policies.rule import Rule
from kinf.certified.indices import index_ball


def first_rounds(policy: Policy, arms: int, horizon: int) -> list[int]:
    """How often the policy pulls each arm in the first K rounds."""
    player, pulls = reference(policy, arms, horizon), [0] * arms
    for _ in range(min(arms, horizon)):
        arm = player.select()
        player.update(arm, 1 if arm == 0 else 0)
        pulls[arm] += 1
    return pulls


def _bonus(rule: Rule, time: int, n: int) -> arb:
    return (rule.level(n, time) / (2 * n)).sqrt()


def _blocks(first: int, stop: int, growth: float) -> Iterator[tuple[int, int]]:
    """The first and last numbers of ranges that cover first <= n < stop, and grow by a factor."""
    while first < stop:
        last = min(stop - 1, max(first, int(first * growth) - 1))
        yield first, last
        first = last + 1


def round_blocks(rule: Rule, horizon: int, growth: float = 1.5) -> Iterator[tuple[int, int]]:
    """The times K <= t < T in blocks: in one, if the index does not depend on t."""
    return _blocks(rule.arms, horizon, horizon if rule.policy.needs_horizon else growth)


def left_deviations(rule: Rule, nu: Finite, horizon: int) -> Enclosure:
    """The largest sum over t of E[(mu* - the best arm's MOSS index)+] that a strategy can have."""
    walk, arms, least, most = Walk(nu), rule.arms, arb(0), arb(0)
    for first, last in round_blocks(rule, horizon):
        # One strategy pulls the best arm just enough for its index to be its mean. The expected
        # shortfall of a mean falls with n, since means are a reversed martingale.
        clock = horizon if rule.policy.needs_horizon else last
        n = -(-clock // arms)
        reached = arms - 1 + n if rule.policy.needs_horizon else first
        least += max(0, last + 1 - reached) * walk.shortfall(walk.step**n, n, walk.mean)
        most += (last + 1 - first) * _worst_shortfall(rule, first, n).min(walk.mean)
    return between(least, most)


def _worst_shortfall(rule: Rule, time: int, enough: int) -> arb:
    """A bound on E sup_n (mu* - index)+: Proposition 5, integrated, over blocks of n."""

    def integral(first: int, bonus: arb) -> arb:
        return (arb.pi() / (8 * first)).sqrt() * (bonus * arb(2 * first).sqrt()).erfc()

    blocks = (integral(first, _bonus(rule, time, last)) for first, last in _blocks(1, enough, 1.5))
    return sum(blocks, integral(enough, arb(0)))


def right_deviations(rule: Rule, nu: Finite, horizon: int) -> arb:
    """sqrt(KT) + the sum over a and n of E[(U_an - mu_a - sqrt(K / T))+], if all have law nu."""
    walk, sums, total = Walk(nu.reflected()), fmpz_poly([1]), arb(0)
    margin = arb(fmpq(rule.arms, horizon)).sqrt()
    for n in range(1, horizon + 1):
        sums *= walk.step
        # The shortfall moves by no more than the level does.
        level = walk.mean + _bonus(rule, horizon, n) - margin
        total += walk.shortfall(sums, n, level.mid().fmpq()) + arb(0, level.rad())
    return arb(rule.arms * horizon).sqrt() + rule.arms * total


def kl_deviations(rule: Rule, nu: Finite, horizon: int) -> Enclosure:
    """The sum over K <= t < T and n <= f of E[(mu* - the KL index of n draws at time t)+]."""
    mean = nu.mean_value()

    def shortfall(radius: arb, sample: Finite) -> arb:
        if 1 - (1 - sample.mean_value()) * (-radius).exp() >= mean:  # the index is at least this
            return arb(0)
        return (mean - index_ball(sample, radius)).max(0)

    def in_round(time: int, threshold_time: int) -> arb:
        total = arb(0)
        for n in range(1, rule.policy.kl_pulls(threshold_time, rule.arms) + 1):
            values = distribution(nu, n, partial(shortfall, rule.level(n, time) / n))
            total += sum((value * chance for value, chance in values), arb(0))
        return total

    least = most = arb(0)
    for first, last in round_blocks(rule, horizon):
        early, late = (horizon, horizon) if rule.policy.needs_horizon else (first, last)
        # Both the index and the threshold grow with t.
        least += (last + 1 - first) * in_round(late, early)
        most += (last + 1 - first) * in_round(early, late)
    return between(least, most)


def _first_pulls(
    id: str, policy: Policy, arms: int, horizon: int, gap: fmpq, fewer: int = 0
) -> Iterator[Comparison]:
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
) -> Iterator[Comparison]:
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
