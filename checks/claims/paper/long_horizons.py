"""Theorems 2 and 4, which say nothing at a horizon that can be simulated.

With Dirac arms a run is certain, and its pulls can be found at any horizon. For random rewards
the theorems are out of reach, and the steps of their proofs are checked instead; Lemmas 11, 18,
26 and 27 and Propositions 5, 14 and 16 are the others.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterator
from functools import partial

from flint import arb, fmpq

from bounds import regret_bounds
from bounds.paper.constants import printed
from bounds.paper.quantities import moss_bonus, n0, n1, phi, t0
from checks.claims.comparisons import Comparison, at_most, ball, below
from checks.claims.declare import (
    MEAN_BELOW_MU,
    MU_INSIDE,
    Tests,
    claim,
    covered,
    statement_of,
)
from checks.claims.domains import (
    cases,
    integers,
    ratios,
    weighted,
)
from checks.claims.generators import (
    LAW,
    law_and_mu,
    policies,
)
from checks.claims.twins import changed
from kinf import Dirac, Law, UndecidedError
from kinf.arithmetic.precision import working_precision
from kinf.bandit import Policy
from kinf.bandit.policies.policy import threshold
from kinf.bandit.policies.rule import Rule
from kinf.certified.divergence import kinf_ball

_GAPS = weighted((3, ratios(1, 100)), (1, ratios(1, 9, 10**6)))
_GAP: Tests = {"0 < gap <= 1": lambda c: 0 < c.gap <= 1}
_MOST_PULLS = 10**15


def _first_at_most(rule: Rule, time: int, radius: arb | fmpq) -> int:
    """The first n whose radius at this time is at most `radius`. Radii fall as n grows."""

    def reached(n: int) -> bool:
        own = rule.level(n, time) / n
        if not (own <= radius or own > radius):
            raise UndecidedError("two radii are too close")
        return bool(own <= radius)

    return bisect_left(range(1, _MOST_PULLS), True, key=reached) + 1


def _dirac_pulls(
    id: str, policy: Policy, best: fmpq, worse: fmpq, exponent: int, leading: fmpq | int = 0
) -> Iterator[Comparison]:
    """The best arm's index is never below mu*, and is mu* late in the run."""
    horizon = 10**exponent
    row = regret_bounds([Dirac(best), Dirac(worse)], horizon, policy=policy, ids=[id]).find(id, 1)
    if row.value is None:
        return
    rule, divergence = Rule(policy, 2, horizon), arb((1 - worse) / (1 - best)).log()
    # While even its KL index at time T / 2 is above mu*, the worse arm is pulled. Once its index
    # at time T is below mu*, in each mode that it can be in, it never is again.
    least = _first_at_most(rule, horizon // 2, divergence)
    in_kl, in_moss = (
        _first_at_most(rule, horizon, r) for r in (divergence, 2 * (best - worse) ** 2)
    )
    most = in_kl if policy.needs_horizon and rule.in_kl_mode(in_kl, horizon) else in_moss
    bound = leading * arb(horizon).log() / divergence if leading else ball(row.value)
    yield at_most(arb(least).union(most + 1), bound, vacuous=row.status != "informative")


for _id, _policies in (
    ("theorem-2", ("switch",)),
    ("theorem-4", ("switch-anytime",)),
    ("exponent", ("switch(alpha=1/2)", "switch(alpha=8/9)", "switch(alpha=1/10)")),
    ("exponent-anytime", ("switch-anytime(alpha=1/2)", "switch-anytime(alpha=8/9)")),
):
    claim(
        _id,
        statement_of(_id),
        domain=cases(
            policy=policies(*_policies),
            best=ratios(50, 99),
            worse=ratios(0, 49),
            exponent=integers(12, 400),
        ),
        twin=changed("0.8 ln T / Kinf, under the Lai-Robbins term", leading=fmpq(4, 5)),
        given=covered(_id)
        | {
            "0 <= worse < best < 1": lambda c: 0 <= c.worse < c.best < 1,
            "T >= 1e12": lambda c: c.exponent >= 12,
        },
        effort=0.25,
        note=(
            "Checked on two Dirac arms only: with random rewards, "
            "no horizon at which it says something can be reached."
        ),
    )(partial(_dirac_pulls, _id))


@claim(
    "theorem-2-step-s5",
    "If T >= K (9 / gap)^12, the MOSS bonus after f(T, K) pulls is at most gap / 4",
    domain=cases(gap=_GAPS, arms=integers(2, 100), factor=integers(1, 1000)),
    twin=changed("4 in place of 9", constant=4),
    given=_GAP | {"factor >= 1": lambda c: c.factor >= 1},
)
def _bonus_after_switch(
    gap: fmpq, arms: int, factor: int, constant: fmpq | int = 0
) -> Iterator[Comparison]:
    horizon = int((factor * arms * ((constant or printed("horizon")) / gap) ** 12).ceil())
    pulls = threshold(horizon, arms) + 1
    yield at_most(moss_bonus(pulls, horizon, arms), gap / 4)


@claim(
    "theorem-2-step-s2",
    "After n0 pulls the MOSS bonus is at most gap / 4, and exp(-n0 gap^2 / 8) <= K / T",
    domain=cases(gap=_GAPS, arms=integers(2, 100), exponent=integers(3, 400)),
    twin=changed("4 in place of 8 in n0", share=fmpq(1, 2)),
    given=_GAP | {"T > K": lambda c: 10**c.exponent > c.arms},
)
def _n0(gap: fmpq, arms: int, exponent: int, share: fmpq | int = 1) -> Iterator[Comparison]:
    ratio, pulls = fmpq(10**exponent, arms), share * n0(gap, 10**exponent, arms)
    yield at_most(((ratio / pulls).log().max(0) / (2 * pulls)).nonnegative_part(), gap * gap / 16)
    yield at_most((-pulls * gap * gap / 8).exp(), 1 / ratio)


_SHARE: Tests = {"0 < share < 1": lambda c: 0 < c.share < 1}


def _delta(divergence: arb, mu: fmpq, share: fmpq) -> fmpq:
    return (share * (1 - mu) * divergence / 2).lower().fmpq()


@claim(
    "theorem-2-step-s4",
    "If delta = share (1 - mu) Kinf(nu, mu) / 2, then Kinf(nu, mu - delta) >= Kinf(nu, mu) / 2",
    domain=cases(law_and_mu(LAW), share=ratios(1, 99)),
    twin=changed("without the 1/2 in delta", factor=2),
    given=MU_INSIDE | MEAN_BELOW_MU | _SHARE,
    effort=0.5,
)
def _drift(nu: Law, mu: fmpq, share: fmpq, factor: int = 1) -> Iterator[Comparison]:
    divergence = kinf_ball(nu, mu)
    yield at_most(divergence / 2, kinf_ball(nu, mu - factor * _delta(divergence, mu, share)))


@claim(
    "theorem-4-step-n1",
    "From n1 pulls on, the radius phi(T / Kn) / n is at most Kinf - 2 delta / (1 - mu*)",
    domain=cases(
        kinf=ratios(1, 300),
        mu=ratios(1, 99),
        share=ratios(1, 99),
        exponent=integers(1, 400),
    ),
    twin=changed("with delta for 2 delta in n1", part=fmpq(1, 2)),
    given=MU_INSIDE | _SHARE | {"Kinf > 0": lambda c: c.kinf > 0},
)
def _n1(
    kinf: fmpq, mu: fmpq, share: fmpq, exponent: int, part: fmpq | int = 1
) -> Iterator[Comparison]:
    delta = share * (1 - mu) * kinf / 2
    pulls = n1(kinf, mu, part * delta, 10**exponent, 2).upper().ceil().fmpq()
    yield at_most(phi(10**exponent / (2 * pulls)) / pulls, kinf - 2 * delta / (1 - mu))


@claim(
    "theorem-4-step-t0",
    "(30) fails at T0 - 1, and holds at T0 and at `factor` times T0",
    domain=cases(gap=_GAPS, arms=integers(2, 100), factor=integers(1, 10**6)),
    twin=changed(
        "with the first time at which (30) holds, t = K", last=lambda gap, arms: arb(arms)
    ),
    given=_GAP | {"factor >= 1": lambda c: c.factor >= 1},
)
def _t0(
    gap: fmpq, arms: int, factor: int, last: Callable[[fmpq, int], arb] = t0
) -> Iterator[Comparison]:
    def squared_bonus(time: arb) -> arb:
        logarithm = ((time / arms).log() * 4 / 5).max(0)
        return (logarithm + (logarithm * logarithm).log1p()) / (2 * (time / arms).root(5))

    with working_precision(512):  # T0 has up to 80 digits, and the last one matters
        start, limit = last(gap, arms), arb(gap * gap / 16)
        comparisons = [
            at_most(squared_bonus(factor * start), limit),
            at_most(squared_bonus(start), limit),
            below(limit, squared_bonus(start - 1)),
        ]
    yield from comparisons
