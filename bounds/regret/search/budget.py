"""Work is counted, not timed, so that a problem always gets the same enclosure."""

from __future__ import annotations

from kinf.display.progress import Meter

#: About the multiplications that a walk makes in a second, on one core.
PER_SECOND = 8e9


class Budget:
    """So many multiplications. The meter counts each percent of them that is spent."""

    def __init__(self, total: float, meter: Meter) -> None:
        self.total = self.left = total
        self._meter = meter
        meter.start(100)

    def spend(self, work: float) -> None:
        self.left -= work
        self._reach(min(99, int(100 * (1 - self.left / self.total))))

    def finish(self) -> None:
        self._reach(100)

    def _reach(self, percent: int) -> None:
        if percent > self._meter.done:
            self._meter.advance(percent - self._meter.done)
