"""Progress on standard error: a bar on a terminal, and an occasional line anywhere else."""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_QUIET_SECONDS, _LINE_SECONDS = 2.0, 10.0


@contextmanager
def progress(label: str, total: int, at_first: str = "") -> Iterator[Callable[[int], None]]:
    """Yields a function to tell of work done. `at_first` explains a wait before there is any."""
    done, lock, finished = 0, threading.Lock(), threading.Event()
    stream = sys.stderr

    def advance(amount: int) -> None:
        nonlocal done
        with lock:
            done += amount

    def describe() -> str:
        return at_first if at_first and not done else label

    def show_lines() -> None:
        wait = _QUIET_SECONDS
        while not finished.wait(wait):
            print(f"{describe()}: {done / max(total, 1):.0%}", file=stream, flush=True)
            wait = _LINE_SECONDS

    def show_bar() -> None:
        from rich.console import Console
        from rich.progress import Progress

        if finished.wait(0.5):
            return
        with Progress(console=Console(file=stream), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(describe(), total=total)
            while not finished.wait(0.1):
                bar.update(task, completed=done, description=describe())

    display = threading.Thread(target=show_bar if stream.isatty() else show_lines, daemon=True)
    display.start()
    try:
        yield advance
    finally:
        finished.set()
        display.join()
