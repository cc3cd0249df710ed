"""Work is counted, not timed, so that a problem always gets the same enclosure."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

#: About the multiplications that a walk makes in a second, on one core.
PER_SECOND = 8e9


@dataclass
class Budget:
    """So many multiplications. `progress` is told of each percent of them that is spent."""

    total: float
    progress: Callable[[int], None] | None = None
    _spent: float = 0.0
    _told: int = 0

    @property
    def left(self) -> float:
        return self.total - self._spent

    def spend(self, work: float) -> None:
        self._spent += work
        self._tell(min(99, int(100 * self._spent / self.total)))

    def finish(self) -> None:
        self._tell(100)

    def _tell(self, percent: int) -> None:
        if self.progress and percent > self._told:
            self.progress(percent - self._told)
        self._told = max(self._told, percent)
