"""Progress on standard error: a bar on a terminal, and an occasional line anywhere else."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, TextIO

_QUIET_SECONDS, _LINE_SECONDS = 2.0, 10.0
_BAR_QUIET_SECONDS, _POLL_SECONDS = 0.5, 0.1
# Set while some stage is on display.
_measured = threading.Event()


@contextmanager
def progress(label: str, total: int, *, compiles: bool = False) -> Iterator[Callable[[int], None]]:
    """Yields a function to tell of work done, out of `total`. See `stages` for `compiles`."""
    done, lock = 0, threading.Lock()
    with stages(compiles=compiles) as tell:

        def advance(amount: int) -> None:
            nonlocal done
            with lock:
                done += amount
                tell(label, done / max(total, 1))

        tell(label, 0)
        yield advance


@contextmanager
def stages(*, compiles: bool = False) -> Iterator[Callable[[str, float], None]]:
    """Yields a function to tell of the current stage, and of the share of it that is done.

    With `compiles`, the stage is called compiling for as long as numba really is.
    """
    display = _Display(sys.stderr)
    with ExitStack() as stack:
        if compiles:
            stack.enter_context(_noting_compilation(display))
        _measured.set()
        stack.callback(_measured.clear)
        with _in_background(display.show_bar if sys.stderr.isatty() else display.show_lines):
            yield display.tell


@contextmanager
def signs_of_life() -> Iterator[None]:
    """Tell the time spent on any long work that has no measure of progress, such as one root.

    Only computing counts, so a command that waits for its input or its reader stays silent.
    """
    stream = sys.stderr

    def show(finished: threading.Event) -> None:
        began = time.process_time()
        due = began + _QUIET_SECONDS
        while not finished.wait(_POLL_SECONDS):
            now = time.process_time()
            if _measured.is_set():
                due = now + _QUIET_SECONDS
            elif now >= due:
                print(f"working: {now - began:.0f} s so far", file=stream, flush=True)
                due = now + _LINE_SECONDS

    with _in_background(show):
        yield


@contextmanager
def _in_background(show: Callable[[threading.Event], None]) -> Iterator[None]:
    """Run `show` in a thread. The event that it is given is set when the block ends."""
    finished = threading.Event()
    thread = threading.Thread(target=show, args=[finished], daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()


class _Display:
    """What the work says of itself, shown from another thread."""

    def __init__(self, stream: TextIO) -> None:
        self.stream = stream
        self.stage = "starting", 0.0
        self.compiling = 0  # functions under way; compiling one compiles those that it calls
        self.compiled = 0

    def tell(self, label: str, share: float) -> None:
        self.stage = label, min(share, 1.0)

    def show_lines(self, finished: threading.Event) -> None:
        shown: set[str] = set()
        due = time.monotonic() + _QUIET_SECONDS
        while not finished.wait(_POLL_SECONDS):
            label, share = self._state()
            line = label if share is None else f"{label}: {int(100 * share)}%"
            if time.monotonic() >= due and line not in shown:
                print(line, file=self.stream, flush=True)
                shown.add(line)
                due = time.monotonic() + _LINE_SECONDS

    def show_bar(self, finished: threading.Event) -> None:
        if finished.wait(_BAR_QUIET_SECONDS):
            return
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import Progress

        console = Console(file=self.stream)
        with Progress(console=console, transient=True, redirect_stdout=False) as bar:
            task = bar.add_task("", total=1)
            while not finished.is_set():
                label, share = self._state()
                bar.update(task, completed=share or 0, description=escape(label))
                finished.wait(_POLL_SECONDS)

    def _state(self) -> tuple[str, float | None]:
        if self.compiling:
            return f"compiling (first use only), function {self.compiled + 1}", None
        return self.stage


@contextmanager
def _noting_compilation(display: _Display) -> Iterator[None]:
    from numba.core import event

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: Any) -> None:
            display.compiling += 1

        def on_end(self, _: Any) -> None:
            display.compiling -= 1
            display.compiled += 1

    with event.install_listener("numba:compile", Listener()):
        yield
