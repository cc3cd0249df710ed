"""Simulate policies on a problem. Results depend on the seed alone, not on who does the work."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import closing

import numpy as np
from numpy.typing import NDArray

from kinf import limits
from kinf.arithmetic import exact
from kinf.arithmetic.exact import Number
from kinf.bandit.policies.policy import Policy, parse_policy
from kinf.bandit.problem import ProblemLike, as_problem
from kinf.bandit.simulation import user_policies, workers
from kinf.bandit.simulation.jobs import Job, Tick
from kinf.bandit.simulation.results import Comparison, Simulation
from kinf.bandit.simulation.storage import Ledger
from kinf.bandit.simulation.user_policies import Factory
from kinf.bandit.simulation.workers import Task
from kinf.exceptions import InputError
from kinf.io.files import PathLike
from kinf.laws import Finite
from kinf.laws.finite import listed

_ROUNDS_PER_TASK = 20_000_000
_STREAMS_PER_TASK = 200_000


def simulate(
    problem: ProblemLike,
    horizon: Number,
    policy: str | Policy | Factory = "switch",
    *,
    runs: Number = 100,
    seed: Number = 0,
    jobs: int = 1,
    record: int | Sequence[int] = 0,
    save: PathLike | None = None,
    scheduler: str | None = None,
) -> Simulation:
    """Independent runs of one policy. `compare` explains the options.

    >>> simulate(["dirac(0.9)", "dirac(0.4)"], 1000, "moss", runs=2).pulls[1].mean
    9.0
    """
    return compare(
        problem,
        horizon,
        [policy],
        runs=runs,
        seed=seed,
        jobs=jobs,
        record=record,
        save=save,
        scheduler=scheduler,
    )[0]


def compare(
    problem: ProblemLike,
    horizon: Number,
    policies: Iterable[str | Policy | Factory],
    *,
    runs: Number = 100,
    seed: Number = 0,
    jobs: int = 1,
    record: int | Sequence[int] = 0,
    save: PathLike | None = None,
    scheduler: str | None = None,
    progress: Callable[[int], None] | None = None,
) -> Comparison:
    """Independent runs of several policies, which all get the same rewards.

    A policy is one of the paper's, or a callable `(arms, horizon, rng) -> Player`. `record` is a
    number of log-spaced times, or a list of times, at which to note regret and modes. `jobs` is
    a number of cores, or -1 for all; `scheduler` is the address of a Dask cluster. `save` names a
    file that finished runs are kept in, and resumed from. `progress` is told of rounds played.
    """
    job = Job.checked(as_problem(problem), horizon, seed, record)
    count, cores = exact.integer(runs, "the number of runs", 1), checked_jobs(jobs)
    named = [_named(job, policy) for policy in listed(policies, "policies")]
    chosen = dict(named)
    if any(chosen[name] != policy for name, policy in named):
        raise InputError("two different policies have the same name; give each its own label")
    if len(chosen) * count * (len(job.times) + 3 * job.problem.arms) > limits.SIMULATED_NUMBERS:
        raise InputError(
            "the results would not fit in memory; ask for fewer runs or recorded times"
        )

    ledger = Ledger.open(job, list(chosen), count, save)
    tick: Tick = progress or (lambda _: None)
    tick(sum(batch.runs for name in chosen for batch in ledger.batches[name]) * job.horizon)
    pieces = 64 if scheduler else 1 if cores == 1 and save is None else 4 * cores
    size = max(
        1,
        min(
            _ROUNDS_PER_TASK // job.horizon,
            _STREAMS_PER_TASK // job.problem.arms,
            -(-count // pieces),
        ),
    )
    tasks = [
        Task(name, policy, first, min(size, stretch.stop - first))
        for name, policy in chosen.items()
        for stretch in ledger.missing(name, count)
        for first in stretch[::size]
    ]
    if scheduler is None:
        finished = workers.on_cores(job, tasks, cores, tick)
    else:
        finished = workers.on_cluster(job, tasks, scheduler, tick)
    try:
        with closing(finished):
            for name, batch in finished:
                ledger.add(name, batch)
    finally:
        ledger.save()
    return Comparison(Simulation.gather(job, name, ledger.batches[name]) for name, _ in named)


def trace(
    problem: ProblemLike,
    horizon: Number,
    policy: str | Policy | Factory = "switch",
    *,
    seed: Number = 0,
    run: int = 0,
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """The arm pulled and the reward received in each round of one run of `simulate`."""
    job = Job.checked(as_problem(problem), horizon, seed)
    exact.integer(job.horizon, "the horizon of a logged run", 1, limits.LOGGED_HORIZON)
    number, (_, chosen) = exact.integer(run, "the run", 0, 2**62), _named(job, policy)
    if not isinstance(chosen, Policy):
        arms, rewards = zip(*user_policies.rounds(job, chosen, number), strict=True)
        return np.array(arms, np.int64), np.array(rewards)
    from kinf.bandit.engine import driver, state

    log = state.Log(np.empty(job.horizon, np.int64), np.empty(job.horizon))
    driver.play(job, chosen, number, 1, lambda _: None, log)
    return log.arms, log.rewards


def checked_jobs(jobs: Number) -> int:
    """The number of cores that a `jobs` argument means."""
    count = exact.integer(jobs, "jobs", -1, 1024)
    if count == 0:
        raise InputError("jobs must be a number of cores, or -1 for all of them")
    if count > 0:
        return count
    from joblib import cpu_count

    return int(cpu_count())


def _named(job: Job, policy: str | Policy | Factory) -> tuple[str, Policy | Factory]:
    if callable(policy):
        return user_policies.name_of(policy), policy
    parsed = parse_policy(policy)
    continuous = sum(not isinstance(law, Finite) for law in job.problem.laws)
    kept = min(continuous * parsed.kept_rewards(job.horizon, job.problem.arms), 4 * job.horizon)
    if 2 * kept > limits.SIMULATED_NUMBERS:
        raise InputError(f"{parsed} keeps every reward of a continuous arm; lower the horizon")
    return str(parsed), parsed
