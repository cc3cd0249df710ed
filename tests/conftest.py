"""Tests are seeded, and never timed. KINF_EFFORT multiplies the number of generated cases."""

import io
import json
import os
import shlex
import sys
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings

from checks.cli import main
from checks.crosscheck import target

RECEIVE, HANG_SECONDS = target._Process.receive, 600

settings.register_profile(
    "kinf",
    max_examples=round(60 * float(os.environ.get("KINF_EFFORT", 1))),
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("kinf")


def pytest_configure():
    """A slow machine must not make a cross-checked function seem to hang, even in a doctest.

    The tests of hangs undo this, through the fixture `impatient`.
    """
    target._Process.receive = lambda process, _: RECEIVE(process, HANG_SECONDS)


@pytest.fixture
def impatient(monkeypatch):
    """Cross-checks keep to their time-outs."""
    monkeypatch.setattr(target._Process, "receive", RECEIVE)
    monkeypatch.setattr(target, "_IMPORT_SECONDS", HANG_SECONDS)


@pytest.fixture
def forking(monkeypatch):
    """A cross-checked callable runs in a fork, where there is one, and need not import numba."""
    ways = target.Target._ways
    monkeypatch.setattr(target.Target, "_ways", lambda self: ways(self)[::-1])


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    """Run a `kinf` command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setattr(sys, "path", list(sys.path))

    def run(line, stdin=b""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        capsys.readouterr()
        with pytest.raises(SystemExit) as leaving:
            main(shlex.split(line.removeprefix("kinf ")))
        return Ran(leaving.value.code or 0, *capsys.readouterr())

    return run
