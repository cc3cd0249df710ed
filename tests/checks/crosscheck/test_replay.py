"""Logs of pulls, replayed against a policy."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from checks.claims import strategies as draw
from checks.crosscheck import read_log, replay
from checks.crosscheck.logs import Log
from checks.crosscheck.referee import Referee
from kinf import InputError
from kinf.arithmetic.exact import rational
from kinf.bandit import parse_policy, reference, trace
from kinf.bandit.policies.definitions import DEFINITIONS
from kinf.bandit.policies.rule import Rule

POLICIES = [name for name in DEFINITIONS if not DEFINITIONS[name].is_randomised] + [
    "switch-anytime(alpha=1/2)"
]


@pytest.mark.parametrize("policy", POLICIES)
@given(
    st.lists(draw.lattice_laws() | st.just("beta(2, 2)"), min_size=2, max_size=3),
    st.integers(3, 150),
    st.integers(0, 2),
)
def test_the_referee_agrees_with_the_reference_on_any_next_pull(policy, laws, rounds, arm):
    """Its ceilings are kept from round to round, and none may outlive its proof."""
    arms, rewards = trace(laws, 200, policy)
    pulls = list(zip(arms[:rounds].tolist(), map(rational, rewards[:rounds]), strict=True))
    player, arm = reference(policy, len(laws), 200), arm % len(laws)
    for pull in pulls:
        player.update(*pull)
    referee = Referee(Rule(parse_policy(policy), len(laws), 200), rational("1e-12"))
    wrong = referee.first_wrong([*pulls, (arm, rational(0))], lambda _: None)
    assert wrong == (None if arm in player.best_arms() else rounds)


def test_a_switch_policy_that_never_switches(run):
    run("simulate 0.9 0.8 -T 2000 --runs 1 --policy klucb-plus --log log.csv")
    ran = run("replay log.csv --policy switch --json")
    found = ran.json
    assert (
        ran.status == 1
        and "klucb-plus" in found["explained_by"]
        and "moss" not in found["explained_by"]
    )
    assert "moss" in {state["mode"] for state in found["states"]}
    assert sum(state["pulls"] for state in found["states"]) == found["wrong_round"] - 1
    assert f"Round {found['wrong_round']} " in run("replay log.csv --policy switch").out
    assert (
        run("replay log.csv --policy klucb-plus").status
        == run("replay log.csv --policy switch --tolerance 9").status
        == 0
    )


def test_a_prefix_needs_its_horizon():
    arms, rewards = trace(["0.9", "0.8"], 5000, "moss")
    log = Log(list(zip(arms[:500].tolist(), map(rational, rewards), strict=False)), 2, 0)
    assert replay(log, "moss", horizon=5000).passed and not replay(log, "moss").passed


def test_ties_pass_with_no_tolerance_and_first_pulls_in_any_order():
    zero = rational(0)
    assert replay(
        Log([(2, zero), (0, zero), (1, zero), (1, zero), (2, zero)], 3, 0), "klucb", tolerance=0
    ).passed
    assert replay(Log([(2, zero), (2, zero)], 3, 0), "klucb").wrong_round == 2
    near = Log([(0, rational("1e-45")), (1, zero), (1, zero)], 2, 0)
    assert replay(near, "klucb", tolerance=0).wrong_round == 3 and replay(near, "klucb").passed


@pytest.mark.parametrize(
    ("text", "first_arm"),
    [
        ("0,1\n1,0\n0,1\n", 0),
        ("1 1\n2 0\n1 1\n", 1),
        ("1,0,1\n2,1,0\n3,0,1\n", 0),
        ("Reward;Action;regret\n1,0;1;0\n0,0;2;0,1\n1,0;1;0,1\n", 1),
        ('[{"arm": 0, "reward": true}, {"arm": 1, "reward": false}, {"arm": 0, "reward": 1}]', 0),
    ],
)
def test_forms_of_log(tmp_path, text, first_arm):
    (tmp_path / "log").write_text(text)
    assert read_log(tmp_path / "log") == Log([(0, 1), (1, 0), (0, 1)], 2, first_arm)


def test_a_log_as_an_array(tmp_path):
    np.save(tmp_path / "log.npy", np.column_stack(trace(["beta(2, 2)", "0.4"], 300, "imed")))
    assert replay(tmp_path / "log.npy", "imed").passed
    assert replay(np.load(tmp_path / "log.npy"), "imed").passed
    assert replay([(0, "0.1"), (1, 0.5), (0, 1)], "moss-anytime").wrong_round == 3


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("arm,reward\n0,1\n1,2\n", {}, "row 3: the reward"),
        ("arm,reward\n0.5,1\n", {}, "row 2: the arm"),
        ("arm,reward\n0,1\n2,1\n", {"arms": 2}, "row 3: arm 2"),
        ("arm,reward\nA,1\nB,1\n", {}, "row 2: the arm is 'A'"),
        ("run,arm,reward\n1,0,1\n2,0,1\n", {}, "several runs"),
        ("reward\n1\n0\n", {}, "head their columns"),
    ],
)
def test_bad_logs(tmp_path, text, options, cause):
    path = Path(tmp_path, "log.csv")
    path.write_text(text)
    with pytest.raises(InputError, match=cause):
        read_log(path, **options)
