"""How long work tells how far it has come.

The work counts on a `Meter`: it starts it with a total, in any unit, and advances it. A command's
bar reads the meter. Users give callbacks instead, of four kinds, so a public function begins by
turning its `progress` argument into a meter, with one of the four functions below. They let a
meter through as it is, which is how a command gives its own.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Collection, Iterator
from typing import TypeAlias, TypeVar

_Item = TypeVar("_Item")


class Meter:
    """The work that is done, out of a total, in the current stage. Any thread may advance it.

    The listener is told of each advance, by one thread at a time.

    >>> meter = Meter()
    >>> [meter.share for _ in meter.over("abcd")], meter.share
    ([0.0, 0.25, 0.5, 0.75], 1.0)
    """

    def __init__(self, listener: Callable[[Meter, int], None] | None = None) -> None:
        self.stage, self.done, self.total = "", 0, 1
        self._listener, self._lock = listener, threading.Lock()

    @property
    def share(self) -> float:
        """How much of the stage is done, from 0 to 1."""
        return min(self.done / self.total, 1.0)

    def enter(self, stage: str) -> None:
        """Name the work that comes next."""
        self.stage, self.done = stage, 0
        self.advance(0)

    def start(self, total: int) -> None:
        """Count from 0 to this total."""
        self.done, self.total = 0, max(total, 1)

    def advance(self, work: int = 1) -> None:
        """So much more is done. This method also serves as the `progress` of a part of the work."""
        with self._lock:
            self.done += work
            if self._listener is not None:
                self._listener(self, work)

    def over(self, items: Collection[_Item]) -> Iterator[_Item]:
        """Start with a unit of work for each item, and advance as each is finished with."""
        self.start(len(items))
        for item in items:
            yield item
            self.advance()


#: The `progress` arguments of the public functions.
Steps: TypeAlias = Callable[[int], None] | Meter | None
Counts: TypeAlias = Callable[[int, int], None] | Meter | None
Stages: TypeAlias = Callable[[str, float], None] | Meter | None


def in_percent(progress: Steps) -> Meter:
    """For a callback that is told how many more percent are done. Its steps add up to 100."""
    if not callable(progress):
        return progress or Meter()

    def tell(meter: Meter, work: int) -> None:
        before, now = (100 * done // meter.total for done in (meter.done - work, meter.done))
        if now > before:
            progress(now - before)

    return Meter(tell)


def in_units(progress: Steps) -> Meter:
    """For a callback that is told how many more units of work, such as rounds, are done."""
    if not callable(progress):
        return progress or Meter()
    return Meter(lambda _, work: progress(work))


def in_counts(progress: Counts) -> Meter:
    """For a callback that is told how many units are done, and how many there are."""
    if not callable(progress):
        return progress or Meter()
    return Meter(lambda meter, _: progress(meter.done, meter.total))


def in_stages(progress: Stages) -> Meter:
    """For a callback that is told the name of the stage, and the share of it that is done."""
    if not callable(progress):
        return progress or Meter()
    return Meter(lambda meter, _: progress(meter.stage, meter.share))
