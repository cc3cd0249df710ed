"""(52), term by term: each against the quantity that it bounds in Appendix C.

The sums S1 to S5 depend on all the arms. Each is replaced, as in the proof, by the first quantity
above it that depends on one arm alone.
"""

from __future__ import annotations

from functools import partial

from flint import arb, fmpq

from checks.claims.common_domains import policies
from checks.claims.comparisons import between
from checks.claims.domains import cases, depending, integers, magnitudes, one_of, ratios, weighted
from checks.claims.exact_sides import coins
from checks.claims.exact_sides.decisions import whole_part
from checks.claims.paper.situations import (
    THEOREM_2,
    Situation,
    deltas,
    first_horizon,
    first_pull_claim,
    term_claim,
    worse_by,
)
from checks.claims.twins import changed, only_terms, scaled, without_terms
from kinf import Enclosure
from kinf.bandit import Policy, parse_policy

_ARMS = cases(best=ratios(40, 98), worse=worse_by(ratios(25, 95)), arms=integers(2, 5))
_FROM_FIRST_HORIZON = depending(
    "the first horizon x {}",
    lambda c, factor: factor * first_horizon(c["best"], c["best"] - c["worse"], c["arms"]),
    weighted((1, one_of(1)), (2, magnitudes(1, 10**12))),
)
_POLICY_AND_HORIZON = weighted(
    (1, cases(_ARMS, policy=policies("switch"), horizon=_FROM_FIRST_HORIZON)),
    # The same terms apply from short horizons on with a larger exponent, and are tightest there.
    (
        1,
        cases(
            _ARMS,
            policy=policies("switch(alpha=1/2)", "switch(alpha=8/9)"),
            horizon=magnitudes(20, 10**6),
        ),
    ),
)
_EXAMPLES = (
    Situation(Policy("switch"), fmpq(3, 4), fmpq(1, 20), 2, 10**15, fmpq(1, 10)),
    Situation(parse_policy("switch(alpha=8/9)"), fmpq(3, 4), fmpq(1, 20), 2, 10**9, fmpq(1, 10)),
)
_term = partial(
    term_claim, THEOREM_2, domain=cases(_POLICY_AND_HORIZON, delta=deltas(2)), examples=_EXAMPLES
)


def _times(factor: int, chance: Enclosure) -> Enclosure:
    low, high = chance.ends()
    return between(factor * low, factor * high)


def _n0(s: Situation) -> int:
    """(53)."""
    return -whole_part(-8 * arb(fmpq(s.horizon, s.arms)).log() / s.gap**2)


first_pull_claim(_term, "first pull")


@_term(
    "s1",
    ("S1",),
    "T P[the best arm's KL index is below mu* - gap / 2 after some n <= T / K pulls]",
    twin=changed("without the factor T", wrong=lambda s, right: right / s.horizon),
)
def _s1(s: Situation) -> Enclosure:
    arm = coins.BestArm(s.best, s.best - s.gap / 2)
    most = s.horizon // s.arms
    return _times(s.horizon, arm.index_ever_low(s.rule, s.horizon, last=most, kl_pulls=most))


@_term(
    "s1-tail",
    ("S1 tail",),
    "T P[the best arm's mean is below mu* - gap / 2 after some n >= T / K pulls]",
    twin=changed(
        "with T for T / K in the exponent",
        wrong=lambda s, right: s.horizon * (right / s.horizon) ** s.arms,
    ),
)
def _s1_tail(s: Situation) -> Enclosure:
    arm = coins.BestArm(s.best, s.best - s.gap / 2)
    return _times(s.horizon, arm.mean_ever_low(-(-s.horizon // s.arms)))


@_term(
    "s2",
    ("S2",),
    "The sum over n >= n0 of P[the MOSS index after n pulls is at least mu* - gap / 2]",
    twin=changed(
        "with (K / T)^3 for K / T", wrong=lambda s, right: right * fmpq(s.arms, s.horizon) ** 2
    ),
)
def _s2(s: Situation) -> Enclosure:
    return s.pulls_above(s.best - s.gap / 2, max(1, _n0(s)), s.horizon, kl=False)


@_term(
    "s3",
    ("S3",),
    "n0 P[the best arm's index is ever below mu* - delta]",
    twin=changed(
        "with (K / T)^2 for K / T", wrong=lambda s, right: right * fmpq(s.arms, s.horizon)
    ),
)
def _s3(s: Situation) -> Enclosure:
    arm = coins.BestArm(s.best, s.best - s.delta)
    return _times(
        _n0(s), arm.index_ever_low(s.rule, s.horizon, last=s.horizon - 1, kl_pulls=s.switch)
    )


@_term(
    "s4",
    ("S4 Lambert", "S4 rest"),
    "The sum over n <= f of P[the KL index after n pulls is at least mu* - delta]",
    twin=only_terms("S4 rest"),
    examples=[Situation(Policy("switch"), fmpq(9, 10), fmpq(1, 20), 2, 10**80, fmpq(1, 100))],
)
def _s4(s: Situation) -> Enclosure:
    return s.pulls_above(s.best - s.delta, 1, s.switch, kl=True)


@_term(
    "s4-crossing",
    ("S4 Lambert",),
    "The expected time at which the walk of the Z_i first crosses ln(T / Kn)",
    twin=scaled("0.9"),
    examples=[
        Situation(example.policy, fmpq(3, 4), fmpq(1, 20), 2, 10**24, fmpq(1, 1000))
        for example in _EXAMPLES
    ],
)
def _s4_crossing(s: Situation) -> Enclosure:
    return coins.DualWalk(s.worse, s.best - s.delta).crossing_time(s.horizon, s.arms)


@_term(
    "s4-returns",
    ("S4 rest",),
    "The sum over n of P[Z_1 + ... + Z_n <= 0]",
    twin=without_terms("S4 rest"),
)
def _s4_returns(s: Situation) -> Enclosure:
    return coins.DualWalk(s.worse, s.best - s.delta).returns()


@_term(
    "s5",
    ("S5",),
    "The sum over n > f of P[the MOSS index after n pulls is at least mu* - delta]",
    twin=without_terms("S5"),
)
def _s5(s: Situation) -> Enclosure:
    return s.pulls_above(s.best - s.delta, s.switch + 1, s.horizon - 1, kl=False)
