"""Spreading batches of runs over threads, processes or a Dask cluster."""

from __future__ import annotations

import sys
import threading
import time
import warnings
from collections.abc import Generator, Sequence
from contextlib import closing, redirect_stdout
from typing import NamedTuple

from kinf.bandit.policies.policy import Policy
from kinf.bandit.simulation import user_policies
from kinf.bandit.simulation.jobs import Batch, Job, Tick
from kinf.bandit.simulation.user_policies import Factory
from kinf.exceptions import InputError, quoted

_CONNECT_SECONDS = 5
_WORKERLESS_SECONDS = 30


class Task(NamedTuple):
    """Some consecutive runs of one policy."""

    name: str
    policy: Policy | Factory
    first: int
    runs: int


Finished = Generator[tuple[str, Batch], None, None]


def perform(job: Job, task: Task, tick: Tick = lambda _: None) -> tuple[str, Batch]:
    """Do one task in this thread."""
    if isinstance(task.policy, Policy):
        from kinf.bandit.engine import driver

        return task.name, driver.play(job, task.policy, task.first, task.runs, tick)
    return task.name, user_policies.play(job, task.policy, task.first, task.runs, tick)


def _perform_in_process(job: Job, task: Task) -> tuple[str, Batch]:
    """A worker process shares our standard output, which is for results."""
    with redirect_stdout(sys.stderr):
        return perform(job, task)


def on_cores(job: Job, tasks: Sequence[Task], jobs: int, tick: Tick) -> Finished:
    """Compiled policies release the interpreter lock, so threads do; Python ones need processes."""
    if jobs == 1 or len(tasks) < 2:
        yield from (perform(job, task, tick) for task in tasks)
        return
    from joblib import Parallel, delayed

    abandoned = threading.Event()

    def tick_unless_abandoned(rounds: int) -> None:
        if abandoned.is_set():
            raise InterruptedError
        tick(rounds)

    compiled = [task for task in tasks if isinstance(task.policy, Policy)]
    for task in {task.name: task for task in compiled}.values():
        perform(job, task._replace(runs=0))  # compile here, where Ctrl-C is heard
    threads = Parallel(jobs, backend="threading", return_as="generator_unordered", batch_size=1)
    processes = Parallel(jobs, return_as="generator_unordered")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="joblib")  # it warns of work that we abandon
        try:
            yield from threads(
                delayed(perform)(job, task, tick_unless_abandoned) for task in compiled
            )
        finally:
            abandoned.set()
        if others := [task for task in tasks if not isinstance(task.policy, Policy)]:
            for name, batch in processes(
                delayed(_perform_in_process)(job, task) for task in others
            ):
                tick(batch.runs * job.horizon)
                yield name, batch


def on_cluster(job: Job, tasks: Sequence[Task], address: str, tick: Tick) -> Finished:
    """Dask plays a lost worker's tasks again, and a task's result depends only on its inputs."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            'a scheduler needs Dask; reinstall with the extra: pip install ".[cluster]"'
        ) from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError):
        raise InputError(
            f"no Dask scheduler answers at {quoted(address)}; start one with `dask scheduler` "
            "and give the address that it prints"
        ) from None

    with closing(client):
        pending = {client.submit(perform, job, task, pure=False) for task in tasks}
        staffed = time.monotonic()
        try:
            while pending:
                done = {future for future in pending if future.done()}
                pending -= done
                for future in done:
                    name, batch = future.result()
                    tick(batch.runs * job.horizon)
                    yield name, batch
                if done or client.nthreads():
                    staffed = time.monotonic()
                elif time.monotonic() - staffed > _WORKERLESS_SECONDS:
                    raise InputError(
                        f"the scheduler has no workers; start some with `dask worker {address}`"
                    )
                time.sleep(0.05)
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"the cluster failed ({type(error).__name__}: {str(error)[:200]}); check that the "
                "scheduler is up and that its workers have this version of kinf"
            ) from error
