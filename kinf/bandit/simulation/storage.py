"""Saved simulations: versioned JSON that holds the inputs and every finished run."""

from __future__ import annotations

import json
import os
import time
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from kinf import limits
from kinf.arithmetic import exact
from kinf.bandit.problem import Problem
from kinf.bandit.simulation.jobs import Batch, Job
from kinf.bandit.simulation.results import Comparison, Simulation
from kinf.exceptions import InputError
from kinf.io import files
from kinf.io.files import PathLike
from kinf.io.grammar import parse_call

FORMAT = "kinf-simulation/1"


@dataclass
class Ledger:
    """The finished batches of each policy, kept on disk too if there is a path."""

    job: Job
    batches: dict[str, list[Batch]]
    path: PathLike | None = None
    _due: float = field(default=0.0, init=False)

    @staticmethod
    def open(job: Job, policies: list[str], runs: int, path: PathLike | None) -> Ledger:
        """A new ledger, or the one at `path` if it is an earlier stage of this very simulation."""
        ledger = Ledger(job, {}, path)
        if path is not None:
            files.check_writable(path)
            if os.path.exists(os.path.expanduser(path)):
                ledger = _read(path)
                if difference := ledger._difference(job, policies, runs):
                    raise InputError(
                        f"{files.name_of(path)} holds a simulation with {difference}; "
                        "repeat its inputs to resume it, or save under another name"
                    )
        for policy in policies:
            ledger.batches.setdefault(policy, [])
        numbers = len(ledger.batches) * runs * (len(job.times) + 3 * job.problem.arms)
        if path is not None and 10 * numbers > limits.FILE_BYTES:
            raise InputError("these results would be too large to save; record fewer times or runs")
        return ledger

    def _difference(self, job: Job, policies: list[str], runs: int) -> str | None:
        saved = self.job
        most = max((b.first + b.runs for p in policies for b in self.batches.get(p, ())), default=0)
        differences = {
            "other arms": saved.problem != job.problem,
            f"another horizon, {saved.horizon}": saved.horizon != job.horizon,
            f"another seed, {saved.seed}": saved.seed != job.seed,
            "other recorded times (--record sets them, and --plot means 60)": saved.times
            != job.times,
            f"more runs, {most}": most > runs,
        }
        return next((text for text, differs in differences.items() if differs), None)

    def missing(self, policy: str, runs: int) -> list[range]:
        """The stretches of run numbers that are still to do."""
        ordered = sorted(self.batches[policy], key=lambda batch: batch.first)
        starts = [0, *(batch.first + batch.runs for batch in ordered)]
        return list(map(range, starts, [*(batch.first for batch in ordered), runs]))

    def add(self, policy: str, batch: Batch) -> None:
        """Keep a batch, and save if the last save was long enough ago."""
        self.batches[policy].append(batch)
        if time.monotonic() >= self._due:
            self.save()

    def save(self) -> None:
        """Write everything, atomically."""
        if self.path is None or not any(self.batches.values()):
            return
        began = time.monotonic()
        document = {
            "format": FORMAT,
            "laws": [str(law) for law in self.job.problem.laws],
            "horizon": self.job.horizon,
            "seed": str(self.job.seed),
            "times": self.job.times,
            "policies": {
                policy: [
                    {key: np.asarray(value).tolist() for key, value in batch._asdict().items()}
                    for batch in _joined(batches)
                ]
                for policy, batches in self.batches.items()
            },
        }
        files.write_atomically(self.path, json.dumps(document, separators=(",", ":")) + "\n")
        ended = time.monotonic()
        self._due = ended + max(1.0, 20 * (ended - began))


def load(file: PathLike) -> Comparison:
    """The saved runs of each policy. After an interruption these are fewer than were asked for."""
    ledger = _read(file)
    return Comparison(
        Simulation.gather(ledger.job, name, done) for name, done in ledger.batches.items() if done
    )


def _joined(batches: list[Batch]) -> list[Batch]:
    """Adjacent batches as one, so that a file does not depend on how the work was divided."""
    groups: list[list[Batch]] = []
    for batch in sorted(batches, key=lambda batch: batch.first):
        if groups and groups[-1][-1].first + groups[-1][-1].runs == batch.first:
            groups[-1].append(batch)
        else:
            groups.append([batch])
    return [Batch.join(group) for group in groups]


def _read(path: PathLike) -> Ledger:
    name = files.name_of(path)
    document = files.parse_json(files.decode(files.read_bytes(path), name), name)
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(
            f"{name} is not in the format {FORMAT}; name another file, or upgrade kinf"
        )
    try:
        if any(parse_call(law, "bernoulli(0.8)").name == "samples" for law in document["laws"]):
            raise ValueError("it refers to another file")
        job = Job.checked(
            Problem(document["laws"]), document["horizon"], document["seed"], document["times"]
        )
        batches = {
            policy: [_batch(job, stored) for stored in stored_batches]
            for policy, stored_batches in document["policies"].items()
        }
        ledger = Ledger(job, batches, path)
        if any(gap.start > gap.stop for policy in batches for gap in ledger.missing(policy, 2**62)):
            raise ValueError("a run occurs twice")
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError) as error:
        raise InputError(f"{name} is damaged ({str(error)[:120]}); name another file") from None
    return ledger


def _batch(job: Job, stored: dict[str, Any]) -> Batch:
    first = exact.integer(stored["first"], "first")
    blank = Batch.blank(first, len(stored["pulls"]), job.problem.arms, len(job.times))
    for key in Batch._fields[1:]:
        array, values = getattr(blank, key), np.array(stored[key], float)
        if values.shape != array.shape or not ((values >= 0) & (values < 2**53)).all():
            raise ValueError(f"{key} has a wrong shape or value")
        array[...] = values
    if (blank.pulls.sum(axis=1) != job.horizon).any():
        raise ValueError("the pulls of a run do not add up to the horizon")
    return blank
