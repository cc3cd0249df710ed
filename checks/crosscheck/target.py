"""Calling the function under test in another process, and outliving its hangs and crashes."""

from __future__ import annotations

import json
import os
import pickle
import queue
import signal
import struct
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import IO, Any, Literal

from checks.crosscheck import worker
from checks.crosscheck.signatures import VECTOR_LENGTH, Handed, Kind
from kinf import InputError
from kinf.arithmetic import exact
from kinf.arithmetic.exact import Number

#: A callable, `module:function` or `path.py:function`.
Function = str | Callable[..., Any]
#: The failures that leave no number to grade.
NoValue = Literal["exception", "hang", "crash", "not a number", "missing"]

_IMPORT_SECONDS = 60
# A killed worker's pipes end at once, unless a child of its own holds them open.
_LAST_OUTPUT_SECONDS = 0.5
_FIRST_CALL = 5  # times the timeout: the first call may compile


@dataclass(frozen=True)
class Answer:
    """A value, or else the `failure` that took its place."""

    value: float | None = None
    failure: NoValue | None = None
    detail: str = ""
    seconds: float | None = None
    #: The name of the type of what it raised, or of what it returned in place of a number.
    type_name: str | None = None

    @property
    def is_fatal(self) -> bool:
        """Whether the function's process did not outlive the call."""
        return self.failure in ("hang", "crash")


@dataclass(frozen=True)
class Inspection:
    """What can be seen of a function without calling it."""

    #: The parameters that have no default, or None if it shows no signature.
    required: Sequence[str] | None = None
    #: Why it cannot take the kind's arguments, if it cannot.
    mismatch: str | None = None
    #: For a method that is bound to no object: its class, and what the constructor requires.
    owner: str | None = None
    constructor: Sequence[str] | None = None


class _Process:
    """A worker, with threads that read its replies and drain what it prints."""

    def __init__(
        self, stop: Callable[[], object], requests: IO[bytes], replies: IO[bytes], noise: IO[bytes]
    ) -> None:
        self._stop, self._requests = stop, requests
        self._replies: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self.printed = False
        self._readers = [
            threading.Thread(target=read, args=(stream,), daemon=True)
            for read, stream in ((self._read, replies), (self._drain, noise))
        ]
        for reader in self._readers:
            reader.start()

    def _read(self, replies: IO[bytes]) -> None:
        with replies:
            for line in replies:
                self._replies.put(line)
        self._replies.put(b"")

    def _drain(self, noise: IO[bytes]) -> None:
        with noise:
            while os.read(noise.fileno(), 1 << 16):
                self.printed = True

    def send(self, request: object) -> None:
        with suppress(OSError):  # if the process has ended, `receive` says so
            self._requests.write(pickle.dumps(request))
            self._requests.flush()

    def receive(self, seconds: float) -> dict[str, Any]:
        try:
            return dict(json.loads(self._replies.get(timeout=seconds)))
        except queue.Empty:
            return {"failure": "hang", "detail": f"no answer in {seconds:.3g} s"}
        except (ValueError, TypeError):
            return {"failure": "crash", "detail": "its process ended"}

    def close(self) -> None:
        self._stop()
        with suppress(OSError):
            self._requests.close()
        for reader in self._readers:
            reader.join(_LAST_OUTPUT_SECONDS)


def _spawn() -> _Process:
    pipe = subprocess.PIPE
    child = subprocess.Popen(
        [sys.executable, "-P", worker.__file__], stdin=pipe, stdout=pipe, stderr=pipe
    )
    assert child.stdin and child.stdout and child.stderr

    def stop() -> None:
        child.kill()
        child.wait()

    return _Process(stop, child.stdin, child.stdout, child.stderr)


def _fork(function: Callable[..., Any]) -> _Process:
    """For a callable that cannot be sent to a fresh interpreter."""
    (their_in, our_out), (our_in, their_out), (our_noise, their_noise) = (
        os.pipe() for _ in range(3)
    )
    with warnings.catch_warnings(action="ignore"):
        pid = os.fork()
    if pid == 0:
        try:
            os.close(our_out)
            for number, end in enumerate((their_in, their_out, their_noise)):
                os.dup2(end, number)
            sys.stdout = sys.stderr = os.fdopen(2, "w")
            worker.serve(lambda _: function)
        finally:
            os._exit(0)
    for end in (their_in, their_out, their_noise):
        os.close(end)

    def stop() -> None:
        os.kill(pid, signal.SIGKILL)
        os.waitpid(pid, 0)

    return _Process(
        stop, os.fdopen(our_out, "wb"), os.fdopen(our_in, "rb"), os.fdopen(our_noise, "rb")
    )


class Target:
    """The function under test, loaded in a worker. Close it after use."""

    def __init__(self, function: Function, kind: Kind, timeout: Number) -> None:
        seconds = exact.rational(timeout, "the timeout")
        if not 0 < seconds <= 86_400:
            raise InputError("the timeout must be a positive number of seconds, up to a day")
        self.function, self.kind, self._timeout = function, kind, float(seconds)
        self.name = function if isinstance(function, str) else getattr(function, "__name__", "f")
        self.printed = self.mutated = False
        self.inspection = Inspection()
        self._has_answered = False
        self._warm_up: float | None = None
        self._process: _Process | None = self._start()

    def __call__(self, call: Handed) -> Answer:
        (answer,) = self.answers([call])
        return answer

    def answers(self, calls: Sequence[Handed]) -> list[Answer]:
        """The answers in order, up to the first hang or crash."""
        if self._process is None:
            self._process = self._start()
        self._process.send([tuple(call) for call in calls])
        answers: list[Answer] = []
        for _ in calls:
            reply = self._process.receive(self._time_allowed())
            self.mutated |= reply.pop("mutated", False)
            if "value" in reply:
                (reply["value"],) = struct.unpack("d", bytes.fromhex(reply["value"]))
            if not self._has_answered:  # not timed, since it may have compiled
                self._warm_up = max(self._warm_up or 0, reply.pop("seconds", 0))
                self._has_answered = True
            answers.append(Answer(**reply))
            if answers[-1].is_fatal:
                self.close()
                break
        return answers

    def close(self) -> None:
        """End the worker. The next call starts another."""
        if self._process is not None:
            self._process.close()
            self.printed |= self._process.printed
            self._process, self._has_answered = None, False

    def _time_allowed(self) -> float:
        if self._has_answered:
            return self._timeout
        if self._warm_up is None:
            return _FIRST_CALL * self._timeout
        return self._timeout + 2 * self._warm_up

    def _start(self) -> _Process:
        problem = "it cannot be pickled"
        shape = {"arity": len(self.kind.parameters), "vector_length": VECTOR_LENGTH}
        for start, setup in self._ways():
            process = start()
            try:
                process.send(setup | shape)
                reply = process.receive(_IMPORT_SECONDS)
            except BaseException:
                process.close()
                raise
            if "error" not in reply and "failure" not in reply:
                self.inspection = Inspection(**reply)
                return process
            process.close()
            problem = reply.get("error") or reply["detail"]
        raise InputError(
            f"cannot use {self.name}: {problem}; --as {self.kind.name} calls {self.kind.call}"
        )

    def _ways(self) -> list[tuple[Callable[[], _Process], dict[str, Any]]]:
        function = self.function
        if isinstance(function, str):
            return [(_spawn, {"target": function})]
        import cloudpickle

        ways: list[tuple[Callable[[], _Process], dict[str, Any]]] = []
        with suppress(Exception):
            ways.append((_spawn, {"pickle": cloudpickle.dumps(function), "path": sys.path}))
        if hasattr(os, "fork"):
            ways.append((lambda: _fork(function), {}))
        return ways
