"""The cases for the terms of (52) and (32): one best Bernoulli arm, and equal worse ones."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

from flint import arb, ctx, fmpq

from bounds import Bound
from bounds.paper.constants import printed
from checks.claims.common_domains import rounded_down
from checks.claims.comparisons import Comparisons, bounded
from checks.claims.domains import Case, Domain, depending, ratios
from checks.claims.exact_sides import coins
from checks.claims.exact_sides.deviation_sums import first_rounds
from checks.claims.hypotheses import applies, covered
from checks.claims.registry import claim
from checks.claims.terms import covering, problem_bounds, term
from checks.claims.twins import Twin, without_terms
from kinf import Bernoulli, Enclosure
from kinf.arithmetic.precision import working_precision
from kinf.bandit import Policy
from kinf.bandit.policies.rule import Rule
from kinf.certified.divergence import kl_ball

#: Each theorem, and the bound derived from its proof for other switch exponents.
THEOREM_2, THEOREM_4 = ("theorem-2", "exponent"), ("theorem-4", "exponent-anytime")


@dataclass(frozen=True)
class Situation:
    """A case: arm 0 has the mean `best`, and each other arm the mean `worse`."""

    policy: Policy
    best: fmpq
    worse: fmpq
    arms: int
    horizon: int
    delta: fmpq

    @property
    def gap(self) -> fmpq:
        return self.best - self.worse

    @property
    def rule(self) -> Rule:
        return Rule(self.policy, self.arms, self.horizon)

    @property
    def switch(self) -> int:
        """f(T, K)."""
        return self.policy.kl_pulls(self.horizon, self.arms)

    def pulls_above(self, target: fmpq, first: int, last: int, *, kl: bool) -> Enclosure:
        """The sum over first <= n <= last of P[arm 1's index at T, after n pulls, is >= target]."""
        threshold = partial(coins.ones_for_index, self.rule, self.horizon, target, kl=kl)
        return coins.times_above(self.worse, threshold, first, last)

    def bound(self, ids: tuple[str, ...]) -> Bound:
        """The bound on the pulls of arm 1, from the first of these that covers the policy."""
        laws = (Bernoulli(self.best), *[Bernoulli(self.worse)] * (self.arms - 1))
        id = covering(ids, self.policy) or ids[0]
        return problem_bounds(id, self.policy, laws, self.horizon, self.delta)[1]


def first_horizon(best: fmpq, gap: fmpq, arms: int) -> int:
    """The least T to which Theorem 2 applies."""
    return int((arms * max(1 / (1 - best), (printed("horizon") / gap) ** 12)).ceil())


def worse_by(gaps: Domain[fmpq]) -> Domain[fmpq]:
    """Means below the case's `best`, by one of these gaps."""
    return depending("best - {}", lambda c, gap: max(c["best"] - gap, fmpq(1, 100)), gaps)


def deltas(divisor: int) -> Domain[fmpq]:
    """Values of delta below min(gap / divisor, (1 - mu*) Kinf / 2)."""

    def delta(case: Case, share: fmpq) -> fmpq:
        best, worse = case["best"], case["worse"]
        with working_precision(64):
            limit = ((1 - best) * kl_ball(worse, best) / 2).min((best - worse) / divisor)
            return rounded_down(share * limit)

    return depending("its limit x {}", delta, ratios(1, 99))


#: A term's quantity in a situation.
Quantity = Callable[[Situation], Enclosure | arb | int]


def term_claim(
    ids: tuple[str, ...],
    suffix: str,
    terms: tuple[str, ...],
    statement: str,
    *,
    domain: Domain[Case],
    twin: Twin,
    examples: Iterable[Situation],
) -> Callable[[Quantity], Quantity]:
    """Register the claim that the quantity below is at most the sum of these terms.

    A twin may pass `wrong`, which turns that sum into a mistaken one.
    """

    def register(quantity: Quantity) -> Quantity:
        @lru_cache(maxsize=64)  # a twin changes the right side alone
        def left(situation: Situation, precision: int) -> Enclosure | arb | int:
            return quantity(situation)

        def judge(
            wrong: Callable[[Situation, arb], arb] = lambda _, right: right, **case: Any
        ) -> Comparisons:
            situation = Situation(**case)
            right = wrong(situation, term(situation.bound(ids), *terms))
            yield bounded(left(situation, ctx.prec), right, situation.horizon)

        claim(
            f"{ids[0]}-{suffix}",
            f"{statement} is at most {' + '.join(map(repr, terms))}",
            domain=domain,
            twin=twin,
            given=covered(*ids)
            | {"0 < worse < best": lambda c: 0 < c.worse < c.best}
            | applies(ids, lambda c: Situation(**vars(c)).bound(ids)),
            effort=0.2,
            examples=map(vars, examples),
            bounds=ids,
            terms=terms,
        )(judge)
        return quantity

    return register


def first_pull_claim(declare: Callable[..., Callable[[Quantity], Quantity]], name: str) -> None:
    """Register the claim on the term that pays for the first pull, by a partial `term_claim`."""
    statement = "The number of pulls of an arm in the first K rounds"
    register = declare("first-pull", (name,), statement, twin=without_terms(name))
    register(lambda s: first_rounds(s.policy, s.arms, s.horizon)[1])
