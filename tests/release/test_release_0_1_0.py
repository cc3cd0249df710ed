"""Programs written against release 0.1.0 keep working, and what it pickled keeps opening."""

import json
import pickle
import sys
from functools import reduce
from importlib import import_module

import program_0_1_0 as program
import pytest

# This key is null unless a tight case happens to be drawn.
BY_CHANCE = {".claims[].tight_digits: number"}
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def recorded(name):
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


def test_a_changed_signature_is_noticed():
    before = program.parameters(lambda a, b=1, *, c=2: None)
    assert not broken_calls(before, program.parameters(lambda a, b=1, d=3, *, c=2, e=4: None))
    for changed in (lambda b, a: None, lambda a, b, *, c=2: None, lambda a, b=1: None):
        assert broken_calls(before, program.parameters(changed))


def test_names_and_arguments():
    for key, before in recorded("names").items():
        module, _, path = key.partition(":")
        item = reduce(getattr, path.split("."), import_module(module))
        if before is not None:
            assert broken_calls(before, program.parameters(item)) == [], key


def test_ids():
    now = program.ids()
    for group, before in recorded("ids").items():
        assert set(before) - set(now[group]) == set()


def test_flags():
    now = program.flags()
    for command, before in recorded("flags").items():
        assert set(before) - set(now[command]) == set(), command


def test_statuses_and_json_keys(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    now = program.outputs()
    for line, before in recorded("outputs").items():
        assert now[line]["status"] == before["status"], line
        assert set(before["keys"]) - set(now[line]["keys"]) - BY_CHANCE == set(), line


def test_a_seed_gives_the_same_runs():
    assert program.seeded_pulls() == recorded("seeded-pulls")


@pytest.mark.parametrize("name", recorded("objects"))
def test_pickles_open_whole(name):
    item = pickle.loads(pickle.loads((program.RECORD / "objects.pickle").read_bytes())[name])
    again = pickle.loads(pickle.dumps(item))
    assert program.contents(item) == recorded("objects")[name]
    assert program.contents(again) == recorded("objects")[name]
    assert repr(item)
    if hasattr(item, "to_json"):
        assert json.dumps(item.to_json())
