"""The instance bounds: not far above the truth, and never worse than at a fixed delta.

tests/bounds/regret holds them against exact regret.
"""

import tracemalloc

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bounds import regret_bounds
from checks.claims import strategies as draw
from kinf.bandit import Problem, parse_policy, simulate

POLICIES = [
    "switch",
    "switch(alpha=1/2)",
    "moss",
    "switch-anytime",
    "moss-anytime(exploration=log)",
]


def instance(laws, horizon, policy, delta=None):
    id = "instance" if parse_policy(policy).needs_horizon else "instance-anytime"
    return regret_bounds(laws, horizon, policy=policy, ids=[id], delta=delta)


@settings(max_examples=settings().max_examples // 3)
@given(
    st.lists(draw.finite_laws(3, extreme=False) | draw.continuous_laws(), min_size=2, max_size=3),
    st.sampled_from([200, 3000]),
    st.sampled_from(POLICIES),
)
def test_it_is_never_below_simulation(laws, horizon, policy):
    pulls = simulate(laws, horizon, policy, runs=60).pulls
    for row in instance(laws, horizon, policy)[1:]:
        assert pulls[row.arm].mean - 4 * pulls[row.arm].stderr <= float(row.value)


@pytest.mark.parametrize("laws", [["0.9", "0.8"], ["0.5", "0.45"]])
@pytest.mark.parametrize("policy", ["switch", "moss", "switch-anytime"])
def test_it_is_near_the_pulls(laws, policy):
    pulls = simulate(laws, 10**6, policy, runs=100).pulls[1]
    found = instance(laws, 10**6, policy)[1].value
    assert pulls.mean - 4 * pulls.stderr < found < 2.5 * pulls.mean


@pytest.mark.parametrize(
    "problem",
    [Problem(["0.5", "0.45"]), Problem(["0.7", "beta(6,4)"], 7), Problem(["dirac(0.9)", "0.85"])],
)
@pytest.mark.parametrize("policy", ["switch", "moss-anytime"])
def test_no_delta_does_better(problem, policy):
    best = instance(problem, 10**4, policy)[1]
    assert best.status == "informative"
    assert 0 < best.delta < problem.gap(1)
    for delta in (best.delta, "1e-200", "1e-6", "0.001", "0.01", "0.02", "0.03", "0.04", "0.0499"):
        assert best.value.lower <= instance(problem, 10**4, policy, delta)[1].value.upper


def test_the_regret_where_a_search_for_delta_can_go_wrong():
    assert instance(["0.5", "0.45"], 10**4, "switch")[0].value < 230
    assert instance(Problem(["0.7", "beta(6,4)"], 7), 10**4, "switch")[0].value < 903


@pytest.mark.parametrize(
    ("laws", "horizon", "least", "most"),
    [
        (["0.9", "0.8"], "1e12", 900, 1200),
        (["0.9", "0.8"], "1e10000", 510_000, 600_000),
        (["0.5", "0.4" + "9" * 99], "1e300", 1e202, 2e202),
    ],
)
def test_far_horizons_and_tiny_gaps(laws, horizon, least, most):
    assert least < instance(laws, horizon, "switch")[1].value < most


def test_a_gap_beyond_floats_gets_the_trivial_bound():
    found = instance(["1e-200", "0"], "1e6", "switch")[1]
    assert (found.status, found.shown()) == ("vacuous", "999999")


def test_a_long_kl_mode_needs_little_memory():
    tracemalloc.start()
    found = instance(["2e-140", "0"], "1e400", "klucb-plus")[1]
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert found.status == "informative"
    assert peak < 300e6
