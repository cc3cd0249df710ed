"""Programs written against each release keep working, and what it pickled keeps opening."""

import json
import pickle
import sys
from functools import cache, reduce
from importlib import import_module

import program_0_1_0
import program_0_2_0
import pytest

PROGRAMS = [program_0_1_0, program_0_2_0]
# This key is null unless a tight case happens to be drawn.
BY_CHANCE = {".claims[].tight_digits: number"}
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


@pytest.fixture(params=PROGRAMS, ids=lambda program: program.RECORD.name)
def program(request):
    return request.param


@cache
def recorded(program, name):
    return json.loads((program.RECORD / f"{name}.json").read_text())


def broken_calls(before, now):
    """Why a call that fitted the parameters `before` may not fit them `now`."""
    kinds = {name: kind for name, kind, _ in now}
    order = [name for name, kind, _ in now if kind in POSITIONAL]
    required = {name for name, _, needed in before if needed}
    faults = [f"{name} is required" for name, _, needed in now if needed and name not in required]
    for position, (name, kind, _) in enumerate(before):
        if kind in POSITIONAL and order[position : position + 1] != [name]:
            faults.append(f"{name} has moved")
        elif kinds.get(name) not in (kind, "POSITIONAL_OR_KEYWORD"):
            faults.append(f"{name} is gone")
    return faults


def losses(before, now, path=""):
    """The places at which recorded contents are missing or changed. New keys are no loss."""
    if path.endswith(".json"):
        return sorted(set(before) - set(now or ()))
    if isinstance(before, dict) and isinstance(now, dict):
        parts = [(before[key], now.get(key, "is missing"), f"{path}.{key}") for key in before]
    elif isinstance(before, list) and isinstance(now, list) and len(before) == len(now):
        parts = [(old, new, f"{path}[]") for old, new in zip(before, now, strict=True)]
    else:
        return [] if before == now else [f"{path}: {before!r} is now {now!r}"]
    return [loss for part in parts for loss in losses(*part)]


def test_a_changed_signature_is_noticed():
    parameters = program_0_1_0.parameters
    before = parameters(lambda a, b=1, *, c=2: None)
    assert not broken_calls(before, parameters(lambda a, b=1, d=3, *, c=2, e=4: None))
    for changed in (lambda b, a: None, lambda a, b, *, c=2: None, lambda a, b=1: None):
        assert broken_calls(before, parameters(changed))


def test_a_loss_is_noticed():
    before = {"a": [1, {"b": None}], "json": [".x"]}
    assert not losses(before, {"a": [1, {"b": None, "c": 2}], "json": [".x", ".y"]})
    for change in ({"a": [1]}, {"a": [2, {"b": None}]}, {"a": [1, {}]}, {"json": [".y"]}):
        assert losses(before, before | change)


def test_names_and_arguments(program):
    for key, before in recorded(program, "names").items():
        module, _, path = key.partition(":")
        item = reduce(getattr, path.split("."), import_module(module))
        if before is not None:
            assert broken_calls(before, program.parameters(item)) == [], key


def test_ids(program):
    now = program.ids()
    for group, before in recorded(program, "ids").items():
        assert set(before) - set(now[group]) == set()


def test_flags(program):
    now = program.flags()
    for command, before in recorded(program, "flags").items():
        assert set(before) - set(now[command]) == set(), command


def test_statuses_and_json_keys(program, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    now = program.outputs()
    for line, before in recorded(program, "outputs").items():
        assert now[line]["status"] == before["status"], line
        assert set(before["keys"]) - set(now[line]["keys"]) - BY_CHANCE == set(), line


def test_a_seed_gives_the_same_runs(program):
    assert program.seeded_pulls() == recorded(program, "seeded-pulls")


def test_progress_callbacks_are_told_the_same(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert program_0_2_0.progress() == recorded(program_0_2_0, "progress")


@pytest.mark.parametrize(
    ("program", "name"),
    [
        pytest.param(program, name, id=f"{program.RECORD.name}-{name}")
        for program in PROGRAMS
        for name in recorded(program, "objects")
    ],
)
def test_pickles_open_whole(program, name):
    item = pickle.loads(pickle.loads((program.RECORD / "objects.pickle").read_bytes())[name])
    again = pickle.loads(pickle.dumps(item))
    for opened in (item, again):
        assert losses(recorded(program, "objects")[name], program.contents(opened)) == []
    assert repr(item)
    if hasattr(item, "to_json"):
        assert json.dumps(item.to_json())
    if hasattr(item, "to_csv"):
        assert item.to_csv()
        assert item.to_latex()
