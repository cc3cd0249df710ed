"""A slice of tests/tools/campaign.py, and checks that its judges can say no."""

import subprocess
import sys
from fractions import Fraction

import campaign
import oracle
import pytest

import kinf
from kinf import Enclosure
from kinf.certified import float_path


def numbers(kind, count):
    """The first cases of this kind."""
    turns = campaign.TURNS
    return [n for n in range(count * len(turns)) if turns[n % len(turns)] == kind][:count]


SLICE = {"upper side": 1200, "arithmetic": 200}


@pytest.mark.parametrize("part", range(4))
@pytest.mark.parametrize("kind", campaign.KINDS)
def test_a_slice_of_the_campaign(kind, part):
    chosen = numbers(kind, SLICE.get(kind, 40))[part::4]
    assert campaign.batch(1, chosen) == {kind: len(chosen)}


@pytest.mark.parametrize("kind", ["float samples", "decimal samples"])
def test_the_samples_reach_the_float_path(kind, monkeypatch):
    narrow, results = float_path._narrow, []

    def watched(*arguments):
        results.append(narrow(*arguments))
        return results[-1]

    monkeypatch.setattr(float_path, "_narrow", watched)
    campaign.batch(2, numbers(kind, 20))
    assert sum(result is not None for result in results) >= 10


@pytest.mark.parametrize("side", ["upper", "lower"])
def test_the_judges_refuse_a_near_miss(side):
    support, radius = (Fraction(1), Fraction(5)), Fraction(1, 10)
    truth = oracle.Setting([2, 4], [Fraction(1, 2)] * 2, support, side)
    found = kinf.index([2, 4], radius, 25, side=side, support=support)
    assert truth.holds_index(found, radius, 15)
    for miss in ("1e-19", "-1e-19"):
        assert not truth.holds_index(found + miss, radius, 15)
        assert not oracle.holds(found + miss, found.lower, 23)
    assert not oracle.is_narrow(Enclosure(1, "1.002"), 3)


def test_the_command_runs_on_several_processes():
    command = [sys.executable, campaign.__file__, "2", "--jobs", "2"]
    assert subprocess.check_output(command, text=True).startswith("2 cases agree")
