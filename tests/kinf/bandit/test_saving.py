"""A saved file gives back the runs of the policy that is asked for, and loses none."""

import json
import os
import shutil
import subprocess
import sys
import threading
from functools import partial

import numpy as np
import pytest
from places import DATA

from kinf import InputError
from kinf.bandit import NotSavedWarning, UserPolicy, compare, load, simulate
from kinf.bandit.simulation.fingerprints import fingerprint

LAWS = ["0.75", "0.5"]

SOURCE = """
import functools
from dataclasses import dataclass

import numpy as np

import tuning

RATE = 0.1
SETTINGS = {"weights": np.array([1.0, 2.0]), "words": {"a", "b", "c", "d"}}

@functools.cache
def helper(x):
    return 3 * x

class Base:
    BONUS = 4

    @staticmethod
    def floor():
        return 5

    @property
    def ceiling(self):
        return 6

@dataclass
class Mine(Base):
    arms: int
    horizon: int
    rng: object
    eps: float = 7

    def select(self, scale=8):
        import lazy

        return int(self.rng.random() < RATE * helper(9) * tuning.factor() * len(SETTINGS) / 1e3)

    def update(self, arm, reward):
        pass
"""


@pytest.fixture
def written(tmp_path, monkeypatch):
    """A function that gives the policy above, after one replacement in its three files."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    files = {"mine": SOURCE, "tuning": "def factor():\n    return 10\n", "lazy": "DEPTH = 11\n"}

    def forget():
        for name in files:
            sys.modules.pop(name, None)

    def policy(old="", new=""):
        assert any(old in text for text in files.values())
        for name, text in files.items():
            (tmp_path / f"{name}.py").write_text(text.replace(old, new))
        forget()
        return UserPolicy(__import__("mine").Mine)

    yield policy
    forget()


class Always:
    def __init__(self, arms, horizon, rng, arm=0):
        self.arm = arm

    def select(self):
        return self.arm

    def update(self, arm, reward):
        pass


def _resumed(*arguments, **options):
    """The results, and how many rounds were taken from the file without being played."""
    heard = []
    return compare(*arguments, progress=heard.append, **options), heard[0]


def test_two_partials_each_have_their_own_results(tmp_path):
    path = tmp_path / "runs.json"
    for arm, regret in ((0, 0), (1, 2)):
        assert simulate(LAWS, 8, partial(Always, arm=arm), save=path).regret.mean == regret
    assert [result.policy for result in load(path)] == ["Always(arm=0)", "Always(arm=1)"]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (lambda *given: Always(*given, 0), lambda *given: Always(*given, 1)),
        (UserPolicy(Always, "mine", arm=0), UserPolicy(Always, "mine", arm=1)),
        (UserPolicy(Always, "ucb1"), "ucb1"),
        ("moss", UserPolicy(Always, "moss")),
    ],
)
def test_a_name_does_not_give_another_policys_runs(tmp_path, first, second):
    path = tmp_path / "runs.json"
    simulate(LAWS, 8, first, save=path)
    before = path.read_text()
    with pytest.raises(InputError, match=r"another policy called.*another label"):
        simulate(LAWS, 8, second, save=path)
    assert path.read_text() == before


@pytest.mark.parametrize(
    "old", ["0.1", "2.0", "3 * x", "= 4", "return 5", "return 6", "= 7", "=8", "(9)", "10", "11"]
)
def test_every_edit_changes_the_fingerprint(written, old):
    new = "".join("1" + letter if letter.isdigit() else letter for letter in old)
    assert fingerprint(written()).digest != fingerprint(written(old, new)).digest is not None


def test_a_fingerprint_is_the_same_in_another_process_and_ignores_comments(written, tmp_path):
    digest = fingerprint(written()).digest
    written("RATE =", "# A remark.\nRATE =")
    program = (
        "import mine; from kinf.bandit.simulation.fingerprints import *;"
        "print(fingerprint(UserPolicy(mine.Mine)).digest)"
    )
    environment = os.environ | {"PYTHONHASHSEED": "1"}
    printed = subprocess.check_output(
        [sys.executable, "-c", program], cwd=tmp_path, env=environment
    )
    assert printed.decode().strip() == digest


def test_an_edited_policy_is_checked_against_its_saved_runs(written, tmp_path):
    options = {"runs": 6, "save": tmp_path / "runs.json"}
    compare(LAWS, 50, [written()], **options)
    assert _resumed(LAWS, 50, [written()], **options)[1] == 6 * 50
    with pytest.raises(InputError, match="before it changed"):
        compare(LAWS, 50, [written("0.1", "0.9")], **options)
    # This edit changes no pull, so the runs are played again once, and then trusted.
    assert [_resumed(LAWS, 50, [written("= 4", "= 0")], **options)[1] for _ in "12"] == [0, 6 * 50]


def test_a_policy_that_cannot_be_looked_into_is_always_checked(tmp_path):
    def policy(arm, lock=threading.Lock()):  # noqa: B008
        return lambda *given: lock and Always(*given, arm)

    simulate(LAWS, 8, policy(0), save=tmp_path / "runs.json")
    with pytest.raises(InputError, match="another policy"):
        simulate(LAWS, 8, policy(1), save=tmp_path / "runs.json")


@pytest.mark.parametrize("spelling", ["runs.json", "./runs.json", "link.json"])
def test_a_second_simulation_is_refused_while_the_first_is_saving(run, tmp_path, spelling):
    (tmp_path / "link.json").symlink_to("runs.json")
    line, meanwhile = f"simulate 0.75 0.5 -T 8 --policy moss --save {spelling}", []

    def interfere(_):
        if not meanwhile:
            meanwhile.append(run(line))

    compare(LAWS, 8, ["switch"], save="runs.json", progress=interfere)
    assert meanwhile[0].status == 2
    assert "another simulation is saving" in meanwhile[0].err
    assert run(line).status == 0
    assert [result.policy for result in load("runs.json")] == ["switch", "moss"]


def test_results_outlive_their_folder(tmp_path):
    folder = tmp_path / "gone"
    folder.mkdir()
    with pytest.warns(NotSavedWarning, match="runs.json"):
        (result,) = compare(
            LAWS,
            8,
            ["switch"],
            save=folder / "runs.json",
            progress=lambda _: shutil.rmtree(folder, ignore_errors=True),
        )
    assert result.runs == 100


def test_names_are_kept(tmp_path):
    path = tmp_path / "runs.json"
    simulate({"A": "0.75", "B, or not": "0.5"}, 8, save=path)
    simulate(LAWS, 8, "moss", save=path)
    assert load(path)[1].problem.names == ("A", "B, or not")
    assert simulate({"x": "0.75", "y": "0.5"}, 8, save=path).problem.names == ("x", "y")
    assert load(path)[0].problem.names == ("x", "y")


@pytest.mark.parametrize(("version", "taken"), [(1, 2), (2, 3)])
def test_each_format_opens_and_resumes(tmp_path, version, taken):
    """Never regenerate the samples."""
    path = shutil.copy(DATA / f"simulation-{version}.json", tmp_path)
    saved, *others = load(path)
    assert saved.problem.names == {1: None, 2: ("control", "variant")}[version]
    inputs, options = (saved.problem, 200, [saved.policy]), {"seed": 5, "record": saved.times}
    (resumed,), rounds = _resumed(*inputs, runs=5, save=path, **options)
    assert rounds == taken * 200
    assert np.array_equal(resumed.pull_counts[:3], saved.pull_counts)
    assert np.array_equal(resumed.curves, compare(*inputs, runs=5, **options)[0].curves)
    assert [result.runs for result in load(path)] == [5, *(other.runs for other in others)]


def test_the_seed_of_the_second_format_still_gives_the_baselines_runs():
    saved = load(DATA / "simulation-2.json")
    policies = [result.policy for result in saved]
    assert policies == ["switch-anytime", "ucb1", "klucb-bernoulli", "thompson"]
    for old, new in zip(
        saved, compare(saved[0].problem, 200, policies, runs=3, seed=5), strict=True
    ):
        assert np.array_equal(old.pull_counts, new.pull_counts)


def test_the_first_format_is_not_taken_at_its_word(tmp_path):
    path, mine = tmp_path / "runs.json", UserPolicy(Always, "ucb1", arm=1)
    simulate(LAWS, 8, mine, runs=3, save=path)
    document = json.loads(path.read_text()) | {"format": "kinf-simulation/1"}
    del document["names"], document["fingerprints"]
    path.write_text(json.dumps(document))
    for other in ("ucb1", UserPolicy(Always, "ucb1", arm=0)):
        with pytest.raises(InputError, match="another policy"):
            simulate(LAWS, 8, other, save=path)
    assert simulate(LAWS, 8, mine, runs=5, save=path).runs == 5


def test_names_in_an_unmarked_code_page_are_not_guessed_at(tmp_path):
    text = (DATA / "simulation-2.json").read_text().replace("control", "контроль")
    (tmp_path / "runs.json").write_text(text, "utf-16")
    assert load(tmp_path / "runs.json")[0].problem.names[0] == "контроль"
    (tmp_path / "runs.json").write_text(text, "cp1251")
    with pytest.raises(InputError, match="UTF-8"):
        load(tmp_path / "runs.json")


def test_a_lock_that_cannot_be_made_is_not_blamed_on_another_simulation(tmp_path, monkeypatch):
    """Some folders pass for writable, and then deny that a new file's path exists."""
    real = os.open

    def refusing(path, *arguments, **options):
        if str(path).endswith(".lock"):
            raise FileNotFoundError(2, "No such file or directory")
        return real(path, *arguments, **options)

    monkeypatch.setattr(os, "open", refusing)
    with pytest.raises(InputError, match="cannot lock"):
        compare(LAWS, 8, ["switch"], save=tmp_path / "runs.json")
