"""`simulate`, `report` and `reproduce`: users' policies, named arms, and the files written."""

import os
import shutil
import sys
from pathlib import Path

import pytest
from test_exit_status import closed_pipe

import checks
from checks.cli import main
from checks.cli.policies import parse_policies
from kinf.bandit import compare
from kinf.bandit.policies.definitions import DEFINITIONS

MINE = """
import shutil

class _Mine:
    def __init__(self, arms, horizon, rng, arm=0, remove=None, **others):
        self.arm = arm
        if remove:
            shutil.rmtree(remove, ignore_errors=True)
    def select(self): return self.arm
    def update(self, arm, reward): pass
"""
QUICK = "0.75 0.5 -T 20 --runs 2 --jobs 1"
both = pytest.mark.parametrize("command", ["simulate", "report"])


@pytest.fixture(autouse=True)
def mine(run):
    Path("mine.py").write_text(MINE)


@both
def test_a_users_policy_takes_options_and_a_label(run, command):
    policies = "--policy 'mine.py:_Mine(arm=1)' --policy 'mine.py:_Mine(arm=0, label=switch)'"
    found = run(f"{command} {QUICK} {policies} --json").json
    regrets = {each["policy"]: each["regret"]["mean"] for each in found["policies"]}
    assert regrets == {"_Mine(arm=1)": 5, "switch": 0}
    assert not found.get("bounds")  # a label earns no theorem
    assert "switches" not in run(f"{command} {QUICK} {policies}").out


def test_options_are_parsed_and_never_evaluated():
    shutil.copy("mine.py", "a (1):b.py")
    options = "C1=2, eps=1e-1, r=1/4, on=True, n=None, s='3', f=exit(7), label='0.1, or so'"
    (policy,) = parse_policies([f"a (1):b.py:_Mine({options})"])
    assert policy.label == "0.1, or so"
    assert repr(policy.options) == repr(
        {"C1": 2, "eps": 0.1, "r": 0.25, "on": True, "n": None, "s": "3", "f": "exit(7)"}
    )


@pytest.mark.parametrize(
    ("policy", "cause"),
    [
        ("mine.py", "name your own policy"),
        ("mine.py:_Mine(1)", "cannot read the option"),
        ("mine.py:_Mine(arm=1, arm=2)", "twice"),
        ("mine.py:_Mine(factory=1)", "rename"),
        ("mine.py:_Mine(arm=1", "cannot read"),
        (
            "mine.py:Absent",
            "cannot load 'mine.py:Absent': AttributeError (mine.py has no 'Absent')",
        ),
        ("mine.py:Mine", "mine.py has no 'Mine', but has '_Mine'"),
        ("mine.py:_Mine.selct", "_Mine has no 'selct', but has 'select'"),
        ("absent.py:Mine", "FileNotFoundError ("),
        ("absent:Mine", "ModuleNotFoundError ("),
        ("mine.py:shutil", "not callable"),
    ],
)
def test_a_bad_policy_gets_one_line(run, policy, cause):
    ran = run(f"simulate {QUICK} --policy '{policy}'")
    assert ran.status == 2
    assert cause in ran.err


@both
def test_the_help_lists_every_policy(run, command):
    text = "".join(run(f"{command} --help").out.split())
    assert all(f"{name}," in text for name in DEFINITIONS)


def test_the_commands_print_what_python_returns(run):
    line = f"{QUICK} --policy imed --policy klucb --record 3 --json"
    options = {"policies": ["imed", "klucb"], "runs": 2, "record": 3}
    results = compare(["0.75", "0.5"], 20, **options)
    assert run(f"simulate {line} --csv a.csv").json == results.to_json()
    assert Path("a.csv").read_text() == results.to_csv()
    report = checks.report(["0.75", "0.5"], 20, **options).to_json()
    assert run(f"report {line}").json == report | {"contradiction": None}


@both
def test_arms_keep_their_names(run, command):
    Path("ab.csv").write_text("control,[bold]offer\n1,0\n1,1\n0,0\n")
    line = f"{command} 'arms(ab.csv)' -T 20 --runs 2 --policy imed"
    assert "[bold]offer" in run(line).out
    assert run(f"{line} --json").json["names"] == ["control", "[bold]offer"]


@both
@pytest.mark.parametrize(
    "outputs",
    [
        "--save same.json --csv ./same.json",
        "--csv same.svg --plot folder/../same.svg",
        "--log old.csv --csv link.csv",
        "--log old.csv --save hard.csv",
        "--save same.json --log dangling.csv",
        "--csv ./mine.py",
        "--csv folder/../old.csv 'samples(link.csv)'",
    ],
)
def test_one_file_under_two_names_is_refused_first(run, command, outputs):
    os.mkdir("folder")
    Path("old.csv").write_text("0.5\n0.25\n")
    os.symlink("old.csv", "link.csv")
    os.symlink("same.json", "dangling.csv")
    os.link("old.csv", "hard.csv")
    before = set(os.listdir()) | {"__pycache__"}  # Python may cache mine.py
    ran = run(f"{command} {QUICK} --policy mine.py:_Mine {outputs}")
    assert (ran.status, ran.out) == (2, "")
    assert "different files" in ran.err or "is an input" in ran.err
    assert set(os.listdir()) | {"__pycache__"} == before
    assert Path("old.csv").read_text() == "0.5\n0.25\n"
    assert Path("mine.py").read_text() == MINE


def test_a_figure_cannot_be_its_own_data(run):
    os.symlink("a.png", "a.csv")
    assert "different files" in run("reproduce 3 -o a.png").err


@both
def test_a_folder_that_vanishes_loses_neither_results_nor_other_files(run, command):
    os.mkdir("gone")
    policy = "--policy 'mine.py:_Mine(arm=1, remove=gone)'"
    outputs = "--csv gone/a.csv --plot gone/a.png --save gone/a.json --log log.csv"
    ran = run(f"{command} {QUICK} {policy} {outputs} --json")
    assert ran.status == 2
    assert ran.json["regret"]["mean"] == 5
    assert all(f"gone/a.{kind}" in ran.err.splitlines()[-1] for kind in ("csv", "png", "json"))
    assert len(Path("log.csv").read_text().splitlines()) == 21


def test_a_closed_pipe_does_not_lose_the_files(monkeypatch):
    with closed_pipe() as pipe, pytest.raises(SystemExit) as leaving:
        monkeypatch.setattr(sys, "stdout", pipe)
        main(f"simulate {QUICK} --record 1000 --json --csv a.csv".split())
    assert leaving.value.code == 141
    assert len(Path("a.csv").read_text().splitlines()) == 21


@both
def test_a_name_with_an_underscore_is_in_the_picture(run, command):
    from matplotlib import rc_context

    with rc_context({"svg.fonttype": "none"}):
        run(f"{command} {QUICK} --policy mine.py:_Mine --plot a.svg")
    assert "_Mine</text>" in Path("a.svg").read_text()


@pytest.mark.parametrize(
    ("parameters", "body", "told"),
    [
        ("arms", "pass", "TypeError ("),
        ("*given", "flint.fmpq(1) / 0", "ZeroDivisionError at faulty.py:3 ("),
        ("*given", "fractions.Fraction(1, 0)", "ZeroDivisionError at faulty.py:3 ("),
        ("*given", "numpy.linspace(0, 1, -1)", "ValueError at faulty.py:3 ("),
    ],
)
def test_a_failure_is_placed_in_the_users_own_file(run, parameters, body, told):
    imports = "import flint, fractions, numpy"
    Path("faulty.py").write_text(f"{imports}\ndef policy({parameters}):\n    {body}\n")
    ran = run(f"simulate {QUICK} --policy faulty.py:policy")
    assert ran.status == 2 and told in ran.err
