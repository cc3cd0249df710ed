"""Whatever goes wrong around a command: one message, and never status 1."""

import errno
import os
import signal
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from checks.cli import COMMANDS, main

KINF = str(Path(sys.executable).with_name("kinf"))
needs_a_full_disk = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="no /dev/full")


def replace_command(monkeypatch, name, body):
    def command():
        body()

    command.__name__ = name
    monkeypatch.setattr(import_module(f"checks.cli.{COMMANDS[name]}"), name, command)


@pytest.mark.parametrize("name", COMMANDS)
@pytest.mark.parametrize(
    "error",
    [ZeroDivisionError("oops"), EOFError("oops"), OSError(errno.EPIPE, "oops"), SystemExit(1)],
    ids=lambda error: type(error).__name__,
)
def test_an_unexpected_exception_is_one_line_and_status_4(run, monkeypatch, name, error):
    def fail():
        raise error

    replace_command(monkeypatch, name, fail)
    ran = run(name)
    assert ran.status == 4
    assert ran.err.startswith(f"error: unexpected {type(error).__name__} at test_exit_status.py")
    assert ran.err.count("\n") == 1


def test_the_traceback_is_there_for_the_asking(run, monkeypatch):
    replace_command(monkeypatch, "value", lambda: 1 / 0)
    monkeypatch.setenv("KINF_TRACEBACK", "1")
    assert "Traceback" in run("value").err


@pytest.mark.parametrize(
    ("number", "status", "word"),
    [(signal.SIGINT, 130, "interrupted"), (signal.SIGTERM, 143, "terminated")],
)
def test_a_signal_unwinds_the_command(run, monkeypatch, number, status, word):
    def wait():
        try:
            signal.raise_signal(number)
        finally:
            print("tidied")

    before = signal.getsignal(signal.SIGTERM)
    interrupt = signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell may ignore it
    replace_command(monkeypatch, "value", wait)
    ran = run("value")
    signal.signal(signal.SIGINT, interrupt)
    assert (ran.status, ran.out, ran.err) == (status, "tidied\n", f"{word}\n")
    assert signal.getsignal(signal.SIGTERM) == before


def closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    return open(writing, "w")


@pytest.mark.parametrize("name", COMMANDS)
def test_a_closed_pipe_is_quiet(capsys, monkeypatch, name):
    replace_command(monkeypatch, name, lambda: print("x" * 100_000))
    for arguments in ([name], [name, "--help"]):
        with closed_pipe() as pipe, pytest.raises(SystemExit) as leaving:
            monkeypatch.setattr(sys, "stdout", pipe)
            main(arguments)
        assert (leaving.value.code, capsys.readouterr().err) == (141, "")


@needs_a_full_disk
@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("value 0.8 0.9 > /dev/full", 2, "error: cannot print the results: no space left"),
        ("--help > /dev/full", 2, "error: cannot print the results: no space left"),
        ("value 2 0.9 2> /dev/full", 2, ""),
        ("value --nonsense 2> /dev/full", 2, ""),
        ("value 0.8 0.9 >&- 2>&-", 0, ""),
    ],
)
def test_full_and_closed_streams_of_a_real_process(line, status, message):
    ran = subprocess.run(f"'{KINF}' {line}", shell=True, capture_output=True, text=True)
    assert ran.returncode == status
    assert ran.stderr.startswith(message)
    assert len(ran.stderr.splitlines()) == (1 if message else 0)


@pytest.mark.parametrize("command", ["bounds --id theorem-1", "simulate --exact"])
def test_a_short_option_takes_an_equals_sign(run, command):
    spaced = run(f"{command} 0.9 0.8 -K 3 -T 10")
    assert spaced.status == 0
    assert run(f"{command} 0.9 0.8 -K=3 -T=10") == spaced
