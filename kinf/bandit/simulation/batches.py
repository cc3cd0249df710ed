"""A simulation's inputs, and the output of a batch of its runs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kinf import limits
from kinf.arithmetic import exact
from kinf.arithmetic.exact import Number
from kinf.bandit.problem import Problem
from kinf.caching import cached_property

#: Told how many more rounds have been played: a meter's `advance`, or what carries the news to it.
Tick = Callable[[int], None]


@dataclass(frozen=True)
class Setup:
    """What fixes the rewards of every run, and the times at which a run is recorded."""

    problem: Problem
    horizon: int
    seed: int
    times: tuple[int, ...]

    @staticmethod
    def checked(
        problem: Problem, horizon: Number, seed: Number, record: int | Sequence[int] = 0
    ) -> Setup:
        """`record` is a number of log-spaced times, or the times themselves. T is always one."""
        last = exact.integer(horizon, "a simulated horizon", 1, limits.SIMULATED_HORIZON)
        if isinstance(record, Sequence | np.ndarray) and not isinstance(record, str):
            times = {exact.integer(time, "a recorded time", 1, last) for time in record}
        else:
            count = exact.integer(record, "the number of recorded times", 0, 100_000)
            times = {min(last, round(time)) for time in np.geomspace(last, 1, count)}
        return Setup(
            problem, last, exact.integer(seed, "the seed", 0, 2**128), tuple(sorted({*times, last}))
        )

    @cached_property
    def gaps(self) -> list[float]:
        return self.problem.float_gaps()


class Batch(NamedTuple):
    """Consecutive runs. Rows are runs, except in `kl_modes`, which counts runs by time and arm."""

    first: int
    curves: NDArray[np.float64]
    kl_modes: NDArray[np.int64]
    pulls: NDArray[np.int64]
    switches: NDArray[np.int64]
    first_switch: NDArray[np.int64]

    @staticmethod
    def blank(first: int, runs: int, arms: int, times: int) -> Batch:
        by_arm = (np.zeros((runs, arms), np.int64) for _ in range(3))
        return Batch(first, np.zeros((runs, times)), np.zeros((times, arms), np.int64), *by_arm)

    @staticmethod
    def join(batches: Sequence[Batch]) -> Batch:
        """These batches' runs as one, in the order of their numbers."""
        firsts, curves, modes, *by_arm = zip(*sorted(batches, key=lambda b: b.first), strict=True)
        return Batch(
            firsts[0], np.concatenate(curves), np.sum(modes, axis=0), *map(np.concatenate, by_arm)
        )

    @property
    def runs(self) -> int:
        return len(self.pulls)
