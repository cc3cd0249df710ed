"""Logs of pulls, replayed against a policy."""

from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas
import pytest
from float_modes import MODES, float_mode
from hypothesis import given
from hypothesis import strategies as st

from checks.claims import strategies as draw
from checks.crosscheck import read_log, replay
from checks.crosscheck.logs import Log
from checks.crosscheck.logs.referee import Referee
from kinf import InputError, UndecidedError
from kinf.arithmetic.exact import rational
from kinf.arithmetic.precision import working_precision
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
    """Its upper bounds are kept from round to round, and none may outlive its proof."""
    arms, rewards = trace(laws, 200, policy)
    pulls = list(zip(arms[:rounds].tolist(), map(rational, rewards[:rounds]), strict=True))
    player, arm = reference(policy, len(laws), 200), arm % len(laws)
    for pull in pulls:
        player.update(*pull)
    referee = Referee(Rule(parse_policy(policy), len(laws), 200), rational("1e-12"))
    wrong = [found.position for found in referee.mismatches([*pulls, (arm, rational(0))])]
    assert wrong == ([] if arm in player.best_arms() else [rounds])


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


@pytest.mark.parametrize("mode", MODES)
def test_no_log_is_judged_in_another_mode_of_floats(mode):
    log = read_log([(0, "1e-310"), (1, 0), (1, 0)])
    with float_mode(mode), pytest.raises(UndecidedError, match="a replay cannot be certified"):
        replay(log, "imed", tolerance=0)


@pytest.mark.parametrize("best", ["7e-324", "1e-400", "1/3"])
def test_an_upper_bound_for_imed_holds_at_a_best_mean_that_no_float_is(best):
    pulls = [(0, rational(best)), (1, rational(0)), (1, rational(0))]
    referee = Referee(Rule(parse_policy("imed"), 2, 9), rational(0))
    list(referee.mismatches(pulls))
    with working_precision(128):
        assert referee._allows(0) is True
        assert 0 <= -float(referee._expiries[1]) <= Fraction(best)


def test_no_column_of_a_log_is_rounded_to_the_type_of_another():
    late = 2**53
    frame = pandas.DataFrame({"t": [late + 1, late], "arm": [0, 1], "reward": [0.1, 1.0]})
    assert read_log(frame).pulls == [(1, 1), (0, rational(0.1))]
    dates = ("9999-01-01T00:00:00.000002", "9999-01-01T00:00:00.000001")
    assert read_log(frame.assign(t=dates)).pulls == [(1, 1), (0, rational(0.1))]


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
        ("arm,reward\nA,1\n,1\n", {}, "row 3: the arm is missing"),
        ("arm,reward\nA,1\nB,1\nC,0\n", {"arms": 2}, "names 3 arms"),
        ("round,arm,reward\n1,0,1\n2,1,1\n2,1,1\n", {}, "row 4: round '2' occurs twice"),
        ("arm,reward\n0,1\n", {"arm_column": "page"}, "no column 'page'"),
        ("arm,reward\n0,1\n", {"arm_column": 1, "reward_column": "arm"}, "two purposes"),
        ("day,arm,reward\nMon,0,1\n", {"round_column": "day"}, "ISO dates"),
        ("page,shown,clicks,cost\n1,0,1,1\n0,1,1,1\n", {}, "--arm-column and --reward-column"),
        ("reward\n1\n0\n", {}, "head their columns"),
    ],
)
def test_bad_logs(tmp_path, text, options, cause):
    path = Path(tmp_path, "log.csv")
    path.write_text(text)
    with pytest.raises(InputError, match=cause):
        read_log(path, **options)


PULLS = [(0, 1), (1, 0), (0, 1), (0, 0)]


@pytest.mark.parametrize(
    ("text", "options", "told"),
    [
        ("round,arm,reward\n4,0,0\n3,0,1\n2,1,0\n1,0,1\n", {}, "newest first by column 'round'"),
        ("4,0,0\n3,0,1\n2,1,0\n1,0,1\n", {}, "newest first by column 1"),
        ("t,arm,reward\n1,0,1\n3,0,1\n4,0,0\n2,1,0\n", {}, "sorted by column 't'"),
        (",arm,reward\n3,0,0\n2,0,1\n1,1,0\n0,0,1\n", {}, "newest first"),
        (
            "date,arm,reward\n2024-01-03,0,0\n2024-01-02,0,1\n2024-01-02,1,0\n2024-01-01,0,1\n",
            {},
            "newest first by column 'date'",
        ),
        ("arm,reward\n0,0\n0,1\n1,0\n0,1\n", {"newest_first": True}, "newest first"),
        ("time,arm,reward\n0.3,0,1\n0.1,1,0\n0.4,0,1\n0.2,0,0\n", {}, "mean 0.5."),
        ("step,arm,reward\n1,0,1\n2,1,0\n3,0,1\n9,0,0\n", {}, "rows may be missing"),
        ("round,episode,arm,reward\n1,1,0,1\n2,1,1,0\n3,2,0,1\n4,2,0,0\n", {}, "mean 0.5."),
        ("arm,reward\nred,1\nnone,0\nred,1\nred,0\n", {}, "2 arms ('red', 'none')"),
        ("red,1\nblue,0\nred,1\nred,0\n", {}, "2 arms ('red', 'blue') in column 1"),
        ("1,red,1\n2,blue,0\n3,red,1\n4,red,0\n", {}, "in column 2; rewards in column 3"),
        ("arm,reward\n701,1\n350,0\n701,1\n701,0\n", {}, "('701', '350')"),
        (
            "cost,clicked,page\n3,1,x\n2,0,y\n2,1,x\n5,0,x\n",
            {"arm_column": "page", "reward_column": 2},
            "in column 'page'; rewards in column 'clicked'",
        ),
    ],
)
def test_a_log_is_put_in_order_and_says_what_was_read(tmp_path, text, options, told):
    (tmp_path / "log").write_text(text)
    log = read_log(tmp_path / "log", **options)
    assert log.runs == {None: PULLS}
    assert told in log.source


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("run,arm,reward\n1,0,1\n1,1,0\n1,0,1\n2,1,1\n2,0,0\n2,0,0\n", {}),
        ("seed,t,arm,reward\n1,1,0,1\n2,1,1,1\n1,2,1,0\n2,2,0,0\n1,3,0,1\n2,3,0,0\n", {}),
        ("round,arm,reward\n1,0,1\n2,1,0\n3,0,1\n1,1,1\n2,0,0\n3,0,0\n", {}),
        ("round,arm,reward\n3,0,1\n2,1,0\n1,0,1\n3,0,0\n2,0,0\n1,1,1\n", {}),
        ("1,0,1\n2,1,0\n3,0,1\n1,1,1\n2,0,0\n3,0,0\n", {}),
        ("job,arm,reward\n1,0,1\n2,1,1\n1,1,0\n2,0,0\n1,0,1\n2,0,0\n", {"run_column": "job"}),
    ],
)
def test_several_runs_in_one_file(tmp_path, text, options):
    (tmp_path / "log").write_text(text)
    found = replay(read_log(tmp_path / "log", **options), "ucb1")
    assert (found.runs, found.rounds, found.horizon) == (2, 6, 3)
    assert [mismatch[:3] for mismatch in found.disagreements] == [("2", 3, 0)]
    assert "Round 3 of run 2 " in str(found)


def test_a_data_frame_and_the_tables_of_a_replay():
    frame = pandas.DataFrame({"reward": [1, 0, 0, 1], "arm": ["<a>", "b", "b", "<a>"]})
    found = replay(frame, "ucb1")
    (row,) = found.to_frame().to_dict("records")
    assert (row["round"], row["arm"], row["shortfall"]) == (3, "b", pytest.approx(1))
    assert "&lt;a&gt;" in found._repr_html_()
    marks = found.plot().axes[0].get_lines()[0]
    assert marks.get_xydata().tolist() == [[3, found.largest_shortfall]]
    assert marks.axes.get_title() == "ucb1: mismatches in 1 of 4 rounds"
    assert found.findings()[1] == "ucb1 does not explain 1 of the 4 rounds."


def test_the_command_on_named_columns(run):
    Path("log.csv").write_text("page,click,cost\nA,1,3\nB,0,3\nB,0,3\nA,1,3\n")
    line = "replay log.csv --policy ucb1 --arm-column page --reward-column click"
    ran = run(f"{line} --json --plot shortfalls.png")
    assert ran.status == 1
    assert (ran.json["mismatches"], ran.json["names"]) == (1, ["A", "B"])
    assert ran.json["largest_shortfall"] == pytest.approx(1)
    assert "4 rows" in ran.err
    assert Path("shortfalls.png").read_bytes().startswith(b"\x89PNG")
    assert "arm B was pulled" in " ".join(run(line).out.split())
    assert run(f"{line} --tolerance {ran.json['passing_tolerance']}").status == 0
    assert "at random" in run(line.replace("ucb1", "thompson")).err


@pytest.mark.parametrize("policy", POLICIES)
def test_modes_are_shown_only_for_policies_that_have_them(run, policy):
    Path("log.csv").write_text("arm,reward\n0,1\n1,0\n1,0\n1,0\n1,0\n")
    ran = run(f"replay log.csv --policy '{policy}'")
    (header,) = [line for line in ran.out.splitlines() if line.startswith("arm  pulls")]
    assert ("mode" in header) == policy.startswith(("switch", "moss", "klucb-plus"))
