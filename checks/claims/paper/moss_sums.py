"""The two intermediate sums of Propositions 7, 9 and 19, computed exactly."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from flint import arb, fmpq
from hypothesis import strategies as st

from bounds import GUARANTEES
from bounds.framework.guarantee import Setting
from checks.claims import strategies as draw
from checks.claims.exact_sides import walks
from checks.claims.model import Comparison, at_most, bounded, scaled
from checks.claims.paper.declare import cases, claim
from checks.claims.paper.regret import covered, policies
from kinf import Finite
from kinf.bandit import Policy
from kinf.bandit.policies.rule import Rule

_STOPPING_PULLS = 24


def _bonus(rule: Rule, time: int, n: int) -> arb:
    return (rule.level(n, time) / (2 * n)).sqrt()


def _left(id: str, policy: Policy, nu: Finite, arms: int, horizon: int) -> Iterator[Comparison]:
    """The sum for the worst strategy lies between that of one strategy and a bound on all."""
    rule, mean = Rule(policy, arms, horizon), nu.rational_mean
    # Empirical means are a reversed martingale, so Doob's inequality covers the later pulls.
    later = 2 * arb(mean * (1 - mean) / _STOPPING_PULLS).sqrt()
    least, most, start = arb(0), arb(0), arms
    while start < horizon:
        stop = min(horizon, 4 * start)
        if start >= arms + _STOPPING_PULLS:  # by now, "pull the best arm so many times" has done so
            offset = mean - 1 - _bonus(rule, stop, _STOPPING_PULLS)
            least += (stop - start) * walks.expected_excess(nu.reflected(), _STOPPING_PULLS, offset)
        # Whatever the strategy, N(t) is a stopping time for the arm's rewards.
        stopped = walks.shortfall_at_stopping(nu, partial(_bonus, rule, start), _STOPPING_PULLS)
        most += (stop - start) * (stopped + later)
        start = stop
    bound = GUARANTEES[id].terms(Setting(arms, horizon, policy))["left deviations"]
    yield bounded(least.union(most), bound, horizon)


def _right(id: str, policy: Policy, nu: Finite, arms: int, horizon: int) -> Iterator[Comparison]:
    """The sum is over arms, each with its own law; the worst case gives them all the worst law."""
    rule, setting = Rule(policy, arms, horizon), Setting(arms, horizon, policy)
    centre = nu.rational_mean + arb(fmpq(arms, horizon)).sqrt()
    excesses = (
        walks.expected_excess(nu, n, _bonus(rule, horizon, n) - centre)
        for n in range(1, horizon + 1)
    )
    yield at_most(
        setting.scale + arms * sum(excesses, arb(0)),
        GUARANTEES[id].terms(setting)["right deviations"],
    )


_ANYTIME = ("moss-anytime", "moss-anytime(exploration=log)")
for _id, _policies in (
    ("proposition-7", ("moss",)),
    ("proposition-9", _ANYTIME),
    ("proposition-19", ("moss", *_ANYTIME)),
):
    _drawn = {"policy": policies(*_policies), "nu": draw.lattice_laws(), "arms": st.integers(2, 4)}
    claim(
        f"{_id}-left",
        "The sum over t of E[(mu* - U(t))+] is within its bound, under any strategy (Remarks 8, "
        "10 and 20)",
        cases(horizon=st.integers(1, 3000), **_drawn),
        scaled("1e-4"),
        covered(_id) | {"T <= 3000, for the bound on later pulls": lambda c: c.horizon <= 3000},
        effort=0.1,
        examples=(
            f'{{"policy": "{_policies[0]}", "nu": "bernoulli(0.5)", "arms": 2, "horizon": 3000}}',
        ),
    )(partial(_left, _id))
    claim(
        f"{_id}-right",
        "sqrt(KT) + the sum over a and n of E[(U_an - mu_a - sqrt(K / T))+] is within its bound",
        cases(horizon=st.integers(1, 100), **_drawn),
        scaled("0.3"),
        covered(_id),
        effort=0.15,
    )(partial(_right, _id))
