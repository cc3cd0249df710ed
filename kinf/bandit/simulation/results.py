"""What a simulation found. Everything here is statistical."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kinf.bandit.problem import Problem
from kinf.bandit.simulation.jobs import Batch, Job


@dataclass(frozen=True)
class Estimate:
    """A mean over runs and its standard error, which is None for a single run."""

    mean: float
    stderr: float | None

    @staticmethod
    def of(values: NDArray[Any]) -> Estimate:
        spread = float(values.std(ddof=1)) / math.sqrt(len(values)) if len(values) > 1 else None
        return Estimate(float(values.mean()), spread)

    def to_json(self) -> dict[str, float | None]:
        return {"mean": self.mean, "stderr": self.stderr}

    def __str__(self) -> str:
        if not self.stderr:
            return f"{self.mean:.10g}" + ("" if self.stderr is None else " +- 0")
        places = max(0, 1 - math.floor(math.log10(self.stderr)))
        if places > 8:
            return f"{self.mean:.6g} +- {self.stderr:.2g}"
        return f"{self.mean:.{places}f} +- {self.stderr:.{places}f}"


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """The runs of one policy. Regret is the sum of the gaps of the arms pulled.

    Arrays have a row for each run: `curves` holds the regret at each of `times`; `pull_counts`,
    `switches` and `first_switch` (a round, or 0 for none) have a column for each arm. `kl_share`
    has a row for each time: the share of runs in which each arm was in KL mode.
    """

    problem: Problem
    policy: str
    horizon: int
    seed: int
    times: tuple[int, ...]
    curves: NDArray[np.float64]
    pull_counts: NDArray[np.int64]
    switches: NDArray[np.int64]
    first_switch: NDArray[np.int64]
    kl_share: NDArray[np.float64]

    @staticmethod
    def gather(job: Job, policy: str, batches: Sequence[Batch]) -> Simulation:
        whole = Batch.join(batches)
        inputs = job.problem, policy, job.horizon, job.seed, job.times
        by_arm = whole.pulls, whole.switches, whole.first_switch
        return Simulation(*inputs, whole.curves, *by_arm, whole.kl_modes / whole.runs)

    @property
    def runs(self) -> int:
        """How many runs were made."""
        return len(self.curves)

    @property
    def regret(self) -> Estimate:
        """The regret at the horizon."""
        return Estimate.of(self.curves[:, -1])

    @property
    def pulls(self) -> list[Estimate]:
        """N_a(T) for each arm."""
        return [Estimate.of(column) for column in self.pull_counts.T]

    @property
    def curve(self) -> list[Estimate]:
        """The regret at each recorded time."""
        return [Estimate.of(column) for column in self.curves.T]

    def __repr__(self) -> str:
        return (
            f"<{self.policy}: regret {self.regret} at T = {self.horizon}, "
            f"{self.runs} runs (statistical)>"
        )
