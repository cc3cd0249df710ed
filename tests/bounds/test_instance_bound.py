"""The instance bound: never below the truth, and not far above it."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from test_instance_sums import instance

from checks.claims import strategies as draw
from kinf.bandit import exact_regret, simulate

POLICIES = st.sampled_from(
    ["switch", "switch(alpha=1/2)", "moss", "switch-anytime", "moss-anytime(exploration=log)"]
)


@given(st.lists(draw.probabilities(), min_size=2, max_size=3), st.integers(1, 24), POLICIES)
def test_it_is_never_below_exact_regret(means, horizon, policy):
    truth = exact_regret(means, horizon, policy)
    for row in instance(means, horizon, policy):
        if row.value is not None:
            assert (
                truth.regret if row.arm is None else truth.pulls[row.arm]
            ).lower <= row.value.upper


@given(
    st.lists(draw.finite_laws(3, extreme=False) | draw.continuous_laws(), min_size=2, max_size=3),
    st.sampled_from([200, 3000]),
    POLICIES,
)
def test_it_is_never_below_simulation(laws, horizon, policy):
    pulls = simulate(laws, horizon, policy, runs=60).pulls
    for row in instance(laws, horizon, policy)[1:]:
        assert pulls[row.arm].mean - 4 * pulls[row.arm].stderr <= float(row.value)


@pytest.mark.parametrize("horizon", [10**4, 10**5, 10**6])
@pytest.mark.parametrize("policy", ["switch", "moss"])
def test_it_is_within_five_times_the_pulls(policy, horizon):
    pulls = simulate(["0.9", "0.8"], horizon, policy, runs=100).pulls[1].mean
    assert pulls < instance(["0.9", "0.8"], horizon, policy)[1].value < 5 * pulls


def test_a_horizon_of_1e12():
    assert 1000 < instance(["0.9", "0.8"], "1e12", "switch")[1].value < 4000
