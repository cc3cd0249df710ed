"""The Python side of the simulator: lay out the memory, refill rewards, stay responsive."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, assert_never

import numpy as np

from kinf.bandit.engine import contest, state, thompson, tsallis
from kinf.bandit.engine.state import Laws, Log, Memory, Output, Samples, Scratch
from kinf.bandit.policies.definitions import Index, Kernel, Level
from kinf.bandit.policies.policy import Policy
from kinf.bandit.simulation import streams
from kinf.bandit.simulation.jobs import Batch, Job, Tick
from kinf.laws import Finite, Law

_TURN = 10_000_000  # units of work, of a few nanoseconds each, between Python's turns
_FIRST_BUFFER, _LARGEST_BUFFER = 128, 8192


def play(
    job: Job, policy: Policy, first: int, runs: int, tick: Tick, log: Log | None = None
) -> Batch:
    """Runs number `first` and on. `tick` hears of the rounds played, and may raise to stop them."""
    advance = _kernel(policy)
    memory = _lay_out(job, policy, first, runs, log)
    run: Any = memory.run[0]
    arms: Any = memory.arms
    generators: dict[int, np.random.Generator] = {}
    reported = 0
    while True:
        run["work"] = _TURN
        advance(memory)
        played = int(run["number"]) * job.horizon + int(run["time"] * run["started"])
        tick(played - reported)
        reported = played
        if run["number"] == runs:
            return Batch(first, *memory.output[1:])
        for number in _starving(run, arms):
            arm = arms[number]
            if arm["size"] == 0:
                generators[number] = streams.generator(memory.seeds[run["number"], number])
            size = min(max(4 * int(arm["size"]), _FIRST_BUFFER), _buffer_size(job))
            rewards = job.problem.laws[number].sample(generators[number], size)
            memory.laws.values[arm["table"] : arm["table"] + size] = rewards
            arm["size"], arm["cursor"] = size, 0
        run["starved"] = False


def _starving(run: Any, arms: Any) -> list[int]:
    """The arms whose buffers are empty: all at the start of a run, and later only the leader."""
    if not run["starved"]:
        return []
    if run["time"] > 0:
        return [int(run["leader"])]
    return [int(number) for number in np.flatnonzero(arms["buffered"])]


def _kernel(policy: Policy) -> Callable[[Memory], None]:
    """Each is compiled when it is first called."""
    match policy.definition.kernel:
        case Kernel.UPPER_CONFIDENCE | Kernel.IMED:
            return contest.advance
        case Kernel.TSALLIS:
            return tsallis.advance
        case Kernel.THOMPSON:
            return thompson.advance
        case other:
            assert_never(other)


def _describe_policy(run: Any, job: Job, policy: Policy) -> None:
    run["anytime"], run["random_ties"] = not policy.needs_horizon, policy.ties == "random"
    run["is_imed"] = policy.definition.kernel is Kernel.IMED
    run["kl_pulls"] = policy.kl_pulls(job.horizon, job.problem.arms)
    match policy.definition.index:
        case Index.SWITCH:
            run["switches"] = True
            if not policy.needs_horizon:
                run["p"], run["q"] = policy.alpha.as_integer_ratio()
        case Index.MOSS | Index.KL | Index.BERNOULLI_KL | None:
            pass  # `kl_pulls` and each arm's `by_mean` say it all
        case other:
            assert_never(other)
    match policy.definition.level:
        case Level.HORIZON_RATIO | Level.TIME_RATIO:
            run["exploration"] = state.PHI_RATIO if policy.uses_phi else state.LOG_RATIO
        case Level.LOG_TIME:
            run["exploration"], run["log_factor"] = state.LOG_TIME, 1
        case Level.FOUR_LOG_TIME:
            run["exploration"], run["log_factor"] = state.LOG_TIME, 4
        case None:
            pass
        case other_level:
            assert_never(other_level)


def _buffer_size(job: Job) -> int:
    return min(job.horizon + 1, _LARGEST_BUFFER, max(16, 4_000_000 // job.problem.arms))


def _lay_out(job: Job, policy: Policy, first: int, runs: int, log: Log | None) -> Memory:
    count, marks = job.problem.arms, len(job.times)
    run = state.records(state.Run, 1)
    run["arms"], run["horizon"], run["runs"] = count, job.horizon, runs
    run["first_bit"] = 1 << ((count - 1).bit_length() - 1)
    run["logging"] = log is not None
    _describe_policy(run[0], job, policy)

    arms = state.records(state.Arm, count + 1)
    arms["gap"][:count] = job.gaps
    laws = _lay_out_laws(job, arms)
    kept = policy.kept_rewards(job.horizon, count)
    arms["by_mean"] = arms["binary"] | (kept == 0)
    atoms = np.where(arms["buffered"], kept, np.minimum(arms["size"], kept))
    room = np.where(arms["by_mean"], 0, atoms)
    slots = np.where(arms["by_mean"], 0, arms["size"])
    arms["store"], arms["slot"] = room.cumsum() - room, slots.cumsum() - slots
    return Memory(
        run,
        arms,
        streams.starting_states(job.seed, count, first, runs),
        laws,
        Samples(np.empty(room.sum()), np.empty(room.sum()), np.empty(slots.sum(), np.int64)),
        _scratch(count),
        _scratch(count),
        Output(np.array(job.times), *Batch.blank(first, runs, count, marks)[1:]),
        log or Log(np.empty(0, np.int64), np.empty(0)),
    )


def _scratch(arms: int) -> Scratch:
    nodes = 2 << (arms - 1).bit_length()
    return Scratch(
        values=np.empty(nodes),
        times=np.empty(nodes, np.int64),
        listed=np.empty(arms, np.int64),
        heads=np.empty(2 * nodes, np.int64),
    )


def _lay_out_laws(job: Job, arms: Any) -> Laws:
    """Arms with the same finite law share its table; every other arm gets a buffer."""
    tables, size = [], 0
    for numbers in job.problem.alike.values():
        law: Law = job.problem.laws[numbers[0]]
        if isinstance(law, Finite):
            tables.append(law.sampling_table)
            arms["table"][numbers], arms["size"][numbers] = size, len(law.points)
            arms["binary"][numbers] = law.is_bernoulli
        else:
            blank = np.zeros(_buffer_size(job) * len(numbers))
            tables.append((blank, blank))
            arms["table"][numbers] = size + _buffer_size(job) * np.arange(len(numbers))
            arms["buffered"][numbers] = 1
        size += len(tables[-1][0])
    return Laws(*map(np.concatenate, zip(*tables, strict=True)))
