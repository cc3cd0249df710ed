"""Calling the function under test in another process, and outliving its hangs and crashes."""

from __future__ import annotations

import json
import os
import queue
import signal
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import IO, Any

from checks.crosscheck import worker
from checks.crosscheck.signatures import Case, Kind
from kinf import InputError

_IMPORT_SECONDS = 60
_FIRST_CALL = 5  # times the timeout: the first call may compile


@dataclass(frozen=True)
class Answer:
    """A value, or else the `failure` that took its place."""

    value: float | None = None
    failure: str | None = None
    detail: str = ""
    seconds: float | None = None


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

    def ask(self, request: object, seconds: float) -> dict[str, Any]:
        try:
            self._requests.write(json.dumps(request).encode() + b"\n")
            self._requests.flush()
            return dict(json.loads(self._replies.get(timeout=seconds)))
        except queue.Empty:
            return {"failure": "hang", "detail": f"no answer in {seconds:.3g} s"}
        except (OSError, ValueError, TypeError):
            return {"failure": "crash", "detail": "its process ended"}

    def close(self) -> None:
        self._stop()
        with suppress(OSError):
            self._requests.close()
        for reader in self._readers:
            reader.join(0.5)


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
    """The function under test: a callable, `module:function` or `path.py:function`."""

    def __init__(self, function: str | Callable[..., Any], kind: Kind, timeout: float) -> None:
        self._function, self._kind, self._timeout = function, kind, timeout
        self.name = function if isinstance(function, str) else getattr(function, "__name__", "f")
        self._process: _Process | None = None
        self._warm_up: float | None = None
        self.printed = self.mutated = False

    def __call__(self, case: Case) -> Answer:
        allowed, is_first = self._timeout, self._process is None
        if self._process is None:
            self._process = self._start()
            allowed += (_FIRST_CALL - 1) * allowed if self._warm_up is None else 2 * self._warm_up
        reply = self._process.ask(case.arguments, allowed)
        self.mutated |= reply.pop("mutated", False)
        if is_first:  # not timed, since it may have compiled
            self._warm_up = max(self._warm_up or 0, reply.pop("seconds", 0))
        if reply.get("failure") in ("hang", "crash"):
            self.close()
        return Answer(**reply)

    def close(self) -> None:
        """End the worker. The next call starts another."""
        if self._process is not None:
            self._process.close()
            self.printed |= self._process.printed
            self._process = None

    def _start(self) -> _Process:
        problem = "it cannot be pickled"
        for start, setup in self._ways():
            process = start()
            try:
                reply = process.ask(setup | {"arity": len(self._kind.parameters)}, _IMPORT_SECONDS)
            except BaseException:
                process.close()
                raise
            if reply == {"mismatch": None}:
                return process
            process.close()
            problem = reply.get("mismatch") or reply.get("error") or reply["detail"]
        raise InputError(
            f"cannot use {self.name}: {problem}; --as {self._kind.name} calls {self._kind.call}"
        )

    def _ways(self) -> list[tuple[Callable[[], _Process], dict[str, Any]]]:
        function = self._function
        if isinstance(function, str):
            return [(_spawn, {"target": function})]
        import cloudpickle

        ways: list[tuple[Callable[[], _Process], dict[str, Any]]] = []
        with suppress(Exception):
            ways.append((_spawn, {"pickle": cloudpickle.dumps(function).hex(), "path": sys.path}))
        if hasattr(os, "fork"):
            ways.append((lambda: _fork(function), {}))
        return ways
