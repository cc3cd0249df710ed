"""Runs of a policy written in Python, on the rewards that the compiled policies get."""

from __future__ import annotations

from collections.abc import Iterator
from numbers import Integral

import numpy as np

from kinf.bandit.policies.user_policy import Factory as Factory
from kinf.bandit.policies.user_policy import UserPolicy
from kinf.bandit.simulation import streams
from kinf.bandit.simulation.jobs import Batch, Job, Tick
from kinf.exceptions import InputError, located, quoted
from kinf.laws import Law

_BLOCK = 256


def name_of(factory: Factory) -> str:
    """What results call the policy."""
    return UserPolicy(factory).label


def rounds(job: Job, factory: Factory, run: int) -> Iterator[tuple[int, float]]:
    """The arm and the reward of each round of one run."""
    arms, name = job.problem.arms, name_of(factory)
    *generators, own = map(streams.generator, streams.starting_states(job.seed, arms, run, 1)[0])
    rewards = list(map(_rewards, job.problem.laws, generators))
    try:
        player = factory(arms, job.horizon, own)
        for _ in range(job.horizon):
            arm = player.select()
            if not (isinstance(arm, Integral) and 0 <= int(arm) < arms):
                raise InputError(
                    f"{name} selected {quoted(arm)}; arms are the integers 0 to {arms - 1}"
                )
            reward = next(rewards[arm])
            player.update(arm, reward)
            yield int(arm), reward
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{name} raised {located(error)}; the calls are {name}(arms, horizon, rng), "
            "then player.select() and player.update(arm, reward)"
        ) from error


def play(job: Job, factory: Factory, first: int, runs: int, tick: Tick) -> Batch:
    """Runs number `first` and on."""
    batch = Batch.blank(first, runs, job.problem.arms, len(job.times))
    for row in range(runs):
        pulls, mark = [0] * job.problem.arms, 0
        for time, (arm, _) in enumerate(rounds(job, factory, first + row), 1):
            pulls[arm] += 1
            if time == job.times[mark]:
                batch.curves[row, mark] = sum(
                    gap * n for gap, n in zip(job.gaps, pulls, strict=True)
                )
                mark += 1
            if time % _BLOCK == 0:
                tick(_BLOCK)
        tick(job.horizon % _BLOCK)
        batch.pulls[row] = pulls
    return batch


def _rewards(law: Law, generator: np.random.Generator) -> Iterator[float]:
    while True:
        yield from law.sample(generator, _BLOCK).tolist()
