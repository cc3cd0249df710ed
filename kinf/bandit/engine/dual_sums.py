"""Brackets on Kinf at a cost that does not grow with the number of rewards.

After solving the dual for an arm, we keep its sums at that shift up to date as rewards come in. The
inequalities of kinf/certified/dual.py hold at any shift, so they still bracket Kinf, and tightly
while the best shift has not moved far. The dual is solved again only when a bracket is too wide to
settle a comparison, so no reward is binned and no pull changes.
"""

from __future__ import annotations

import math

from kinf.bandit.engine.state import FEW_ATOMS, ArmRecord, Run, Samples
from kinf.fast.arithmetic import two_sum
from kinf.fast.compiled import inlined, kernel


@inlined
def add(arm: ArmRecord, reward: float, count: float) -> None:
    """Add a reward to the sums."""
    shifted = arm.shift + (1 - reward)
    arm.log_sum, error = two_sum(arm.log_sum, count * math.log(shifted))
    arm.log_error += error
    arm.inverse_sum, error = two_sum(arm.inverse_sum, count / shifted)
    arm.inverse_error += error
    arm.square_sum, error = two_sum(arm.square_sum, count / (shifted * shifted))
    arm.square_error += error


@kernel
def restart(run: Run, arm: ArmRecord, samples: Samples, shift: float) -> None:
    """Keep sums at this shift from now on."""
    run.work -= 200 + 10 * arm.used
    if arm.used > FEW_ATOMS:
        arm.shift = shift
        arm.log_sum = arm.inverse_sum = arm.square_sum = 0.0
        arm.log_error = arm.inverse_error = arm.square_error = 0.0
        for i in range(arm.store, arm.store + arm.used):
            add(arm, samples.atoms[i], samples.counts[i])


@inlined
def log_moment(arm: ArmRecord) -> tuple[float, float]:
    """E ln(a + Y), and an allowance for rounding in it and in the ratios below."""
    logarithm = (arm.log_sum + arm.log_error) / arm.pulls
    return logarithm, 2e-15 * (2 + abs(logarithm))


@inlined
def largest_gain(arm: ArmRecord, room: float, error: float) -> tuple[float, float]:
    """Bounds on Kinf - H at the kept shift, where H = E ln(a + Y) - ln(a + room)."""
    scale = arm.shift + room
    ratio = scale * (arm.inverse_sum + arm.inverse_error) / arm.pulls
    slope = ratio - 1
    curvature = scale * scale * (arm.square_sum + arm.square_error) / arm.pulls - ratio - slope
    step = (abs(slope) + error) / curvature
    stride = step * max(room / arm.shift, (1 - room) / (arm.shift + 1))
    if curvature > 100 * error and stride < 0.25:
        gain = step * abs(slope) / 2
        spread = gain * (4 * stride + 8 * error / curvature) + 2 * step * error
        feasible = step < 1 and step * room < arm.shift
        return max(0.0, gain - spread) if feasible else 0.0, gain + spread
    return 0.0, max(slope + error, (error - slope) * arm.shift / room)
