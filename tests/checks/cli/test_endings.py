"""Whatever goes wrong around a command: one message, and never status 1."""

import errno
import os
import signal
import subprocess
import sys
import time
from contextlib import nullcontext
from importlib import import_module
from pathlib import Path

import pytest

from checks.cli import COMMANDS, main, progress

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
    assert ran.err.startswith(f"error: unexpected {type(error).__name__} at test_endings.py")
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


@pytest.fixture
def shown(capsys, monkeypatch):
    """Waits for a line of progress, which comes at once here, and returns all so far."""
    for name in ("_QUIET_SECONDS", "_LINE_SECONDS", "_POLL_SECONDS"):
        monkeypatch.setattr(progress, name, 0.001)
    lines = []

    def wait_for(start):
        deadline = time.monotonic() + 30
        while not any(line.startswith(start) for line in lines) and time.monotonic() < deadline:
            time.sleep(0.03)
            lines.extend(capsys.readouterr().err.splitlines())
        return lines

    return wait_for


def test_a_log_gets_each_line_of_progress_once(shown):
    with progress.progress("working", 1000) as advance:
        advance(500)
        shown("working: 50%")
        advance(1)
        time.sleep(0.05)
        advance(498)
        lines = shown("working: 99%")
    assert [line for line in lines if line != "working: 0%"] == ["working: 50%", "working: 99%"]


def test_progress_says_compiling_only_while_numba_compiles(shown):
    from numba.core import event

    with progress.progress("working", 2, compiles=True) as advance:
        assert not any("compiling" in line for line in shown("working: 0%"))
        with event.trigger_event("numba:compile"):
            assert shown("compiling")[-1].startswith("compiling")
        advance(1)
        assert shown("working: 50%")[-1] == "working: 50%"


@pytest.mark.parametrize("measured", [False, True])
def test_work_with_no_measure_of_progress_tells_its_time(run, monkeypatch, measured):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0.05)
    monkeypatch.setattr(progress, "_POLL_SECONDS", 0.001)

    def compute():
        with progress.progress("solving", 1) if measured else nullcontext():
            end = time.process_time() + 0.3
            while time.process_time() < end:
                pass

    replace_command(monkeypatch, "value", compute)
    assert run("value").err == ("solving: 0%\n" if measured else "working: 0 s so far\n")
