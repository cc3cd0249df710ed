"""The bookkeeping around the rounds: starting runs, recording them, and yielding to Python."""

from __future__ import annotations

import math

from kinf.bandit.engine.modes import note_mode
from kinf.bandit.engine.state import NEVER, Memory
from kinf.fast.compiled import kernel


@kernel
def next_stop(memory: Memory) -> int:
    """The time up to which the policy should now play, or 0 if Python must have a turn."""
    run, arms, output, scratch = memory.run[0], memory.arms, memory.output, memory.scratch
    while run.started and run.time == output.times[run.mark]:
        regret = 0.0
        for number in range(run.arms):
            arm = arms[number]
            regret += arm.gap * arm.pulls
            if run.time >= arm.kl_from:
                output.kl_modes[run.mark, number] += 1
            if run.time == run.horizon:
                if number != run.leader:
                    note_mode(run, arm, run.time - 1)
                output.pulls[run.number, number] = arm.pulls
                output.switches[run.number, number] = arm.switches
                output.first_switch[run.number, number] = arm.first_switch
        output.curves[run.number, run.mark] = regret
        run.mark += 1
        if run.time == run.horizon:
            run.started = False
            run.number += 1
    if run.number == run.runs:
        return 0

    if not run.started:
        run.started, run.starved = True, False
        run.time, run.mark, run.stored, run.memo_time = 0, 0, 0, -1
        run.normaliser = 2 * math.sqrt(run.arms)
        for number in range(run.arms + 1):
            arm, seed = arms[number], memory.seeds[run.number, number]
            arm.a, arm.b, arm.c, arm.counter = seed[0], seed[1], seed[2], seed[3]
            arm.pulls = arm.used = arm.capacity = arm.switches = arm.first_switch = 0
            arm.successes, arm.is_head = 0, False
            arm.total = arm.total_error = arm.shift = 0.0
            arm.in_kl, arm.kl_from, arm.stamp = True, 0 if run.kl_pulls else NEVER, -1
            if arm.buffered:
                arm.size = arm.cursor = 0
                run.starved = True
        for i in range(len(memory.samples.slots)):
            memory.samples.slots[i] = -1
        for i in range(len(scratch.values)):
            scratch.values[i] = 0.0
        for i in range(len(scratch.heads)):
            scratch.heads[i] = 0
        run.work -= 20 * run.arms + len(memory.samples.slots)
    return 0 if run.starved or run.work <= 0 else int(output.times[run.mark])
