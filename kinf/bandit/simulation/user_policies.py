"""Runs of a policy written in Python, on the rewards that the compiled policies get."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from itertools import islice
from numbers import Integral

from kinf.bandit.policies.user_policy import UserPolicy
from kinf.bandit.simulation import global_generators, streams
from kinf.bandit.simulation.fingerprints import Fingerprint
from kinf.bandit.simulation.jobs import Batch, Job, Tick
from kinf.exceptions import InputError, located, quoted
from kinf.laws import Law

_BLOCK = 256
_PROBED_ROUNDS = 1000


def play(job: Job, policy: UserPolicy, first: int, runs: int, tick: Tick) -> Batch:
    """Runs number `first` and on."""
    batch = Batch.blank(first, runs, job.problem.arms, len(job.times))
    with global_generators.borrowed():
        for row in range(runs):
            pulls, mark = [0] * job.problem.arms, 0
            for time, (arm, _) in enumerate(_rounds(job, policy, first + row), 1):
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


def first_rounds(job: Job, policy: UserPolicy, run: int, count: int) -> list[tuple[int, float]]:
    """The arm and the reward of each of a run's first rounds."""
    with global_generators.borrowed():
        return list(islice(_rounds(job, policy, run), count))


def warn_if_unseeded(job: Job, policy: UserPolicy, found: Fingerprint) -> None:
    """Warn of a generator that the seed does not reach. In doubt, start a run twice and compare."""
    if found.holds_generator:
        cause = "holds a random generator that was made before its runs, and is shared by them"
    elif found.may_make_generator and not _repeats(job, policy):
        cause = "pulls other arms when a run is played again"
    else:
        return
    warnings.warn(
        f"{policy} {cause}, so the seed may not fix its results; draw from its argument rng",
        stacklevel=4,
    )


def _repeats(job: Job, policy: UserPolicy) -> bool:
    once, again = (first_rounds(job, policy, 0, _PROBED_ROUNDS) for _ in range(2))
    return once == again


def _rounds(job: Job, policy: UserPolicy, run: int) -> Iterator[tuple[int, float]]:
    """The arm and the reward of each round of one run. It seeds the global generators."""
    arms, states = job.problem.arms, streams.starting_states(job.seed, job.problem.arms, run, 1)[0]
    sampler = streams.Sampler()
    sampler.restart(states)
    rewards = [_rewards(sampler, law, arm) for arm, law in enumerate(job.problem.laws)]
    global_generators.seed(states[arms])
    try:
        player = policy(arms, job.horizon, streams.generator(states[arms]))
        for _ in range(job.horizon):
            arm = player.select()
            if not (isinstance(arm, Integral) and 0 <= int(arm) < arms):
                raise InputError(
                    f"{policy} selected {quoted(arm)}; arms are the integers 0 to {arms - 1}"
                )
            reward = next(rewards[arm])
            player.update(arm, reward)
            yield int(arm), reward
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(
            f"{policy} raised {located(error)}; it is called with (arms, horizon, rng), "
            "and then come player.select() and player.update(arm, reward)"
        ) from error


def _rewards(sampler: streams.Sampler, law: Law, arm: int) -> Iterator[float]:
    while True:
        yield from sampler.sample(law, arm, _BLOCK).tolist()
