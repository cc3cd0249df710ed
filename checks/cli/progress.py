"""Progress on standard error: a bar on a terminal, and an occasional line anywhere else."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from kinf.display.progress import Meter

_QUIET_SECONDS, _LINE_SECONDS = 2.0, 10.0
_BAR_QUIET_SECONDS, _POLL_SECONDS = 0.5, 0.1
# Set while some meter is on display.
_measured = threading.Event()


@contextmanager
def progress_bar(stage: str, *, compiles: bool = False) -> Iterator[Meter]:
    """A meter that is shown during the block, to pass as the `progress` of a public function.

    With `compiles`, the stage is called compiling for as long as numba really is.
    """
    meter = Meter()
    meter.enter(stage)
    with ExitStack() as stack:
        display = stack.enter_context(_Bar()) if sys.stderr.isatty() else _Lines(time.monotonic)
        compiling = stack.enter_context(_compilation()) if compiles else lambda: None

        def show() -> None:
            if number := compiling():
                display.show(f"compiling (first use only), function {number}")
            else:
                display.show(meter.stage, meter.share)

        _measured.set()
        stack.callback(_measured.clear)
        with _repeating(show):
            yield meter


@contextmanager
def signs_of_life() -> Iterator[None]:
    """Tell the time spent on any long work that has no measure of progress, such as one root.

    Only computing counts, so a command that waits for its input or its reader stays silent.
    """
    began, lines = time.process_time(), _Lines(time.process_time)

    def show() -> None:
        if _measured.is_set():
            lines.keep_quiet(_QUIET_SECONDS)
        else:
            lines.show(f"working: {time.process_time() - began:.0f} s so far")

    with _repeating(show):
        yield


class _Lines:
    """For a log: each line once, and none for quick work."""

    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock, self._stream = clock, sys.stderr
        self._shown: set[str] = set()
        self.keep_quiet(_QUIET_SECONDS)

    def keep_quiet(self, seconds: float) -> None:
        self._due = self._clock() + seconds

    def show(self, stage: str, share: float | None = None) -> None:
        line = stage if share is None else f"{stage}: {int(100 * share)}%"
        if self._clock() >= self._due and line not in self._shown:
            print(line, file=self._stream, flush=True)
            self._shown.add(line)
            self.keep_quiet(_LINE_SECONDS)


class _Bar(ExitStack):
    """For a terminal. It appears only if the work lasts, and is wiped when it is closed."""

    def __init__(self) -> None:
        super().__init__()
        self._due, self._stream = time.monotonic() + _BAR_QUIET_SECONDS, sys.stderr
        self._bar: Any = None

    def show(self, stage: str, share: float | None = None) -> None:
        if time.monotonic() < self._due:
            return
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import Progress

        if self._bar is None:
            bar = Progress(
                console=Console(file=self._stream), transient=True, redirect_stdout=False
            )
            self._bar, self._task = self.enter_context(bar), bar.add_task("", total=1)
        self._bar.update(self._task, completed=share or 0, description=escape(stage))


@contextmanager
def _repeating(show: Callable[[], None]) -> Iterator[None]:
    """Call `show` again and again from another thread, until the block ends."""
    finished = threading.Event()

    def repeat() -> None:
        while not finished.wait(_POLL_SECONDS):
            show()

    thread = threading.Thread(target=repeat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()


@contextmanager
def _compilation() -> Iterator[Callable[[], int | None]]:
    """Yields a function that gives the number of the function being compiled, if one is."""
    from numba.core import event

    class Listener(event.Listener):  # type: ignore[misc]
        begun = ended = 0  # several can be under way: compiling one compiles those that it calls

        def on_start(self, _: Any) -> None:
            self.begun += 1

        def on_end(self, _: Any) -> None:
            self.ended += 1

    seen = Listener()
    with event.install_listener("numba:compile", seen):
        yield lambda: seen.ended + 1 if seen.begun > seen.ended else None
