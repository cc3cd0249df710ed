"""The search for delta is never worse than a fixed one, and a guarantee may leave delta open."""

from fractions import Fraction

import pytest
from flint import arb

from bounds import GUARANTEES, regret_bounds
from bounds.framework.guarantee import Guarantee
from bounds.framework.hypotheses import Hypothesis
from kinf.arithmetic.precision import working_precision
from kinf.bandit import Problem

#: Of the limit: across the range, and crowded at both ends.
SHARES = [
    *(Fraction(step, 8) for step in range(1, 8)),
    *(Fraction(1, 10**power) for power in (1, 2, 4, 8, 16, 40)),
    *(1 - Fraction(1, 10**power) for power in (2, 4, 6, 8, 10, 13, 16, 25)),
]
#: The terms with no delta in them, which can be large enough to hide any fault.
FIXED = {"first pull", "S1", "S1 tail", "S2", "S4 rest", "S5", "T0", "MOSS mode", "constant"}


def on_pulls(id, laws, horizon, **options):
    return regret_bounds(laws, horizon, ids=[id], digits=40, **options).find(id, 1)


def moving_part(bound):
    return sum(term.ends()[1] for name, term in bound.terms.items() if name not in FIXED)


@pytest.mark.parametrize(
    ("id", "laws", "horizon", "options"),
    [
        ("theorem-2", ["0.9", "0.8"], "5.65e23", {}),
        ("theorem-2", ["0.99", "0.5"], "1e16", {}),
        ("theorem-2", ["0.9", "0.8"], "1e400", {"arms": 7}),
        ("theorem-2", ["dirac(0.1)", "dirac(0)"], "1e24", {}),
        ("theorem-4", ["0.9", "0.8"], 2, {}),
        ("theorem-4", ["0.9", "0.8"], "1e6", {}),
        ("theorem-4", ["0.5", "0.45"], "1e4", {}),
        ("theorem-4", ["0.5", "0.499999"], "1e30", {}),
        ("theorem-4", ["0.7", "counts(0.2: 1, 0.7: 4)"], "1e4", {"arms": 7}),
        ("theorem-4", ["dirac(0.5)", "dirac(0)"], "1e10000", {}),
        ("exponent", ["0.9", "0.1"], 20, {"policy": "switch(alpha=1)"}),
        ("exponent", ["0.5", "0.45"], "1e4", {"policy": "switch(alpha=1)"}),
        ("exponent", ["0.9", "0.8"], "1e9", {"policy": "switch(alpha=1/2)"}),
        ("exponent-anytime", ["0.9", "0.2"], "1e9", {"policy": "switch-anytime(alpha=8/9)"}),
    ],
)
def test_the_default_delta_is_never_worse_than_a_fixed_one(id, laws, horizon, options):
    problem = Problem(laws)
    gap, divergence = (Fraction(x.decimals()[0]) for x in (problem.gap(1, 40), problem.kinf(1, 40)))
    room = 1 - Fraction(str(problem.best_mean()))
    limit = min(gap / (4 if id in ("theorem-4", "exponent-anytime") else 2), room * divergence / 2)
    best = on_pulls(id, laws, horizon, **options)
    nearby = [best.delta * (1 + sign * Fraction(1, 10**k)) for k in (3, 7) for sign in (1, -1)]
    for delta in [limit * share for share in SHARES] + [d for d in nearby if d < limit]:
        fixed = on_pulls(id, laws, horizon, delta=delta, **options)
        with working_precision(200):
            assert moving_part(best) < moving_part(fixed) * (1 + arb(10) ** -16), float(delta)


@pytest.mark.parametrize("horizon", ["1e24", "1e400"])
def test_the_search_finds_the_valley_even_where_the_bound_is_flat(horizon):
    def bound(**options):
        found = regret_bounds([0.9, 0.8], horizon, ids=["theorem-2"], digits=80, **options)
        return found.find("theorem-2", 1)

    best = bound()
    for factor in (Fraction(999, 1000), Fraction(1001, 1000)):
        assert best.value < bound(delta=best.delta * factor).value


@pytest.mark.parametrize("laws", [["0.9", "0.8"], ["0.5", "0.499999"], ["0.7", "beta(6, 4)"]])
def test_delta_does_not_depend_on_the_digits(laws):
    found = [regret_bounds(laws, "1e6", ids=["theorem-4"], digits=digits) for digits in (1, 15, 50)]
    assert len({rows[1].delta for rows in found}) == 1


@pytest.fixture
def declare(monkeypatch):
    def declared(terms, **fields):
        common = {"statement": "", "policy": "switch", "covers": lambda _: True, "per_arm": True}
        monkeypatch.setitem(
            GUARANTEES, "mine", Guarantee(id="mine", terms=terms, **common, **fields)
        )

    return declared


def test_an_optional_delta_is_checked_only_when_given(declare):
    below_gap = Hypothesis("delta", "<", "gap", lambda s: (s.delta, s.arm.gap))
    declare(
        lambda s: {"all": arb(7 if s.delta is None else s.delta)}, delta_hypotheses=(below_gap,)
    )
    free, given, refused = (
        regret_bounds(["0.75", "0.25"], 100, ids=["mine"], delta=delta)[1]
        for delta in (None, "0.125", "0.5")
    )
    assert (float(free.value), free.delta) == (7, None)
    assert (float(given.value), given.delta) == (0.125, Fraction(1, 8))
    assert refused.reason == "needs delta < gap = 0.5, but delta = 0.5"


def test_a_bound_with_no_delta_ignores_one():
    assert regret_bounds([0.9, 0.8], 100, ids=["ucb1"], delta=5)[1].delta is None


def test_arms_share_work_and_each_law_is_evaluated_once(declare):
    shared, evaluated = [], []

    def terms(s):
        evaluated.append(s.arm.number)
        if not s.memory:
            shared.append((s.arm.problem.best, str(s.policy), s.horizon))
            s.memory["all"] = arb(s.horizon) / 4
        return dict(s.memory)

    declare(terms)
    found = regret_bounds(["0.25", "0.75", "0.5", "0.25"], [16, 32], ids=["mine"])
    assert shared == [(1, "switch", 16), (1, "switch", 32)]
    assert evaluated == [2, 0, 2, 0]
    assert [float(row.value) for row in found] == [5, 4, 4, 4, 10, 8, 8, 8]
