"""The Python side of the simulator: lay out the memory, refill rewards, stay responsive."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, assert_never

import numpy as np

from kinf.bandit.engine import contest, state, thompson, tsallis
from kinf.bandit.engine.state import Laws, Memory, Output, Samples, Scratch, Trace
from kinf.bandit.policies.definitions import Index, Kernel, Level
from kinf.bandit.policies.policy import Policy
from kinf.bandit.simulation import streams
from kinf.bandit.simulation.batches import Batch, Setup, Tick
from kinf.fast.compiled import specialised
from kinf.laws import Finite, Law

_TURN = 10_000_000  # units of work, of a few nanoseconds each, between Python's turns
_FIRST_BUFFER, _LARGEST_BUFFER = 128, 8192


def play(
    setup: Setup, policy: Policy, first: int, runs: int, tick: Tick, log: Trace | None = None
) -> Batch:
    """Runs number `first` and on. `tick` hears of the rounds played, and may raise to stop them."""
    memory = _lay_out(setup, policy, first, runs, log)
    advance = specialised(_kernel(policy), memory)
    run: Any = memory.run[0]
    sampler = streams.Sampler()
    reported = 0
    while True:
        run["work"] = _TURN
        advance(memory)
        played = int(run["number"]) * setup.horizon
        if run["started"]:
            played += int(run["time"])
        tick(played - reported)
        reported = played
        if run["number"] == runs:
            return Batch(first, *memory.output[1:])
        if run["starved"]:
            _refill(setup, memory, sampler)


def _refill(setup: Setup, memory: Memory, sampler: streams.Sampler) -> None:
    """Draw rewards for the empty buffers: all at the start of a run, and later the leader's."""
    run: Any = memory.run[0]
    arms: Any = memory.arms
    if run["time"] > 0:
        empty = [int(run["leader"])]
    else:
        empty = np.flatnonzero(arms["buffered"]).tolist()
        sampler.restart(memory.seeds[run["number"]])
    tables, sizes, largest = arms["table"], arms["size"], _buffer_size(setup)
    for number in empty:
        start, size = int(tables[number]), min(max(4 * int(sizes[number]), _FIRST_BUFFER), largest)
        rewards = sampler.sample(setup.problem.laws[number], number, size)
        memory.laws.values[start : start + size], sizes[number] = rewards, size
    arms["cursor"][empty] = 0
    run["starved"] = False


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


def _describe_policy(run: Any, setup: Setup, policy: Policy) -> None:
    run["anytime"], run["random_ties"] = not policy.needs_horizon, policy.ties == "random"
    run["kl_pulls"] = policy.kl_pulls(setup.horizon, setup.problem.arms)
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


def _buffer_size(setup: Setup) -> int:
    return min(setup.horizon + 1, _LARGEST_BUFFER, max(16, 4_000_000 // setup.problem.arms))


def _lay_out(setup: Setup, policy: Policy, first: int, runs: int, log: Trace | None) -> Memory:
    count, marks = setup.problem.arms, len(setup.times)
    run = state.records(state.Run, 1)
    run["arms"], run["horizon"], run["runs"] = count, setup.horizon, runs
    run["first_bit"] = 1 << ((count - 1).bit_length() - 1)
    run["logging"] = log is not None
    _describe_policy(run[0], setup, policy)

    arms = state.records(state.ArmRecord, count + 1)
    arms["gap"][:count] = setup.gaps
    laws = _lay_out_laws(setup, arms)
    samples = _lay_out_samples(setup, policy, arms)
    return Memory(
        run,
        arms,
        streams.starting_states(setup.seed, count, first, runs),
        laws,
        samples,
        _scratch(count),
        _scratch(count) if policy.definition.kernel is Kernel.IMED else None,
        Output(np.array(setup.times), *Batch.blank(first, runs, count, marks)[1:]),
        log or Trace(np.empty(0, np.int64), np.empty(0)),
    )


def _lay_out_samples(setup: Setup, policy: Policy, arms: Any) -> Samples:
    """Each empirical law gets all the space that it may need, unless growing them takes less."""
    kept = policy.kept_rewards(setup.horizon, setup.problem.arms)
    arms["by_mean"] = arms["binary"] | (kept == 0)
    atoms = np.where(arms["buffered"], kept, np.minimum(arms["size"], kept))
    most = np.where(arms["by_mean"], 0, atoms)
    space = min(int(most.sum()), 4 * setup.horizon)
    arms["first_capacity"] = most if space == most.sum() else 1
    slots = np.where(arms["by_mean"], 0, arms["size"])
    arms["slot"] = slots.cumsum() - slots
    return Samples(np.empty(space), np.empty(space), np.empty(slots.sum(), np.int64))


def _scratch(arms: int) -> Scratch:
    nodes = 2 << (arms - 1).bit_length()
    return Scratch(
        values=np.empty(nodes),
        times=np.empty(nodes, np.int64),
        listed=np.empty(arms, np.int64),
        nodes=state.records(state.Node, arms + 1),
        heads=np.empty(2 * nodes, np.int64),
    )


def _lay_out_laws(setup: Setup, arms: Any) -> Laws:
    """Arms with the same finite law share its table; every other arm gets a buffer."""
    tables, size = [], 0
    for numbers in setup.problem.alike.values():
        law: Law = setup.problem.laws[numbers[0]]
        if isinstance(law, Finite):
            tables.append(law.sampling_table)
            arms["table"][numbers], arms["size"][numbers] = size, len(law.points)
            arms["binary"][numbers] = law.is_bernoulli
        else:
            blank = np.zeros(_buffer_size(setup) * len(numbers))
            tables.append((blank, blank))
            arms["table"][numbers] = size + _buffer_size(setup) * np.arange(len(numbers))
            arms["buffered"][numbers] = 1
        size += len(tables[-1][0])
    return Laws(*map(np.concatenate, zip(*tables, strict=True)))
