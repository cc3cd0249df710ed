"""When an arm is in KL mode, decided in integers, and the count of its switches."""

from __future__ import annotations

import math

import numpy as np

from kinf.arithmetic.array_types import Integers
from kinf.bandit.engine.state import NEVER, ArmRecord, Run
from kinf.fast.compiled import allocating, inlined, kernel

_LIMB_BITS = 20  # a limb times a horizon fits in 63 bits


@kernel
def kl_start(run: Run, pulls: int) -> int:
    """The first time t at which this many pulls mean KL mode: N^q K^p <= t^p."""
    if pulls > run.kl_pulls:
        return NEVER
    if run.p == 0:
        return 0
    estimate = run.arms * math.exp(math.log(pulls) * run.q / run.p)
    time, latest = math.ceil(estimate * (1 - 1e-13)), math.ceil(estimate * (1 + 1e-13))
    while time < latest and not _reached(pulls, run.arms, time, run.p, run.q):
        time += 1
    return int(time)


@allocating
def _reached(pulls: int, arms: int, time: int, p: int, q: int) -> bool:
    """Whether pulls^q arms^p <= time^p, exactly."""
    size = 3 * (p + q)
    limbs = np.empty(2 * size, np.int64)
    for i in range(2 * size):
        limbs[i] = i % size == 0
    _multiply(limbs[:size], pulls, q)
    _multiply(limbs[:size], arms, p)
    _multiply(limbs[size:], time, p)
    for i in range(size - 1, -1, -1):
        if limbs[i] != limbs[size + i]:
            return bool(limbs[i] < limbs[size + i])
    return True


@kernel
def _multiply(limbs: Integers, factor: int, times: int) -> None:
    for _ in range(times):
        carry = 0
        for i in range(len(limbs)):
            carry += limbs[i] * factor
            limbs[i] = carry & ((1 << _LIMB_BITS) - 1)
            carry >>= _LIMB_BITS


@inlined
def note_mode(run: Run, arm: ArmRecord, time: int) -> None:
    """Count a switch if the arm's mode for round `time` + 1 is not the last one noted.

    A resting arm can only go from MOSS to KL, so it is enough to look before and after each pull
    and at the end.
    """
    if run.switches and run.arms <= time < run.horizon and arm.in_kl != (time >= arm.kl_from):
        arm.in_kl = not arm.in_kl
        arm.switches += 1
        if arm.switches == 1:
            arm.first_switch = time + 1
