"""The lower Kinf and the lower indices in float64, on input that has been validated.

The lower side of X is the upper side of 1 - X. Floats crowd near 0 and not near 1, so forming
1 - x would lose the small atoms. Instead, signs are changed, which is exact.
"""

from __future__ import annotations

import math

import numpy as np

from kinf.arithmetic.array_types import Floats
from kinf.fast import kernels
from kinf.fast.arithmetic import two_sum
from kinf.fast.compiled import allocating, kernel

# Atoms beyond this many times mu are moved back to it, so that their cubes do not overflow.
_FAR = 2.0**280


@allocating
def kinf(atoms: Floats, weights: Floats, mu: float) -> float:
    """The least divergence to a law with a mean below mu."""
    if mu == 0:
        return math.inf
    # Kinf does not change when the atoms and mu are scaled alike. The power of two that brings mu
    # into [1/2, 1) comes in two halves, as it may not be a float.
    level, exponent = math.frexp(mu)
    half, rest = math.ldexp(1.0, -exponent // 2), math.ldexp(1.0, -exponent - -exponent // 2)
    mirrored = np.empty(len(atoms))
    for i in range(len(atoms)):
        mirrored[i] = -min(atoms[i] * half * rest, _FAR)
    value = kernels.kinf_up_to(mirrored, weights, -level, 0.0)[0]
    if mu * _FAR > 0.5:
        return value
    # The best shift is far below those atoms, so each lost just the logarithm of its move.
    moved = error = 0.0
    for i in range(len(atoms)):
        if mirrored[i] == -_FAR:
            mantissa, twos = math.frexp(atoms[i])
            move = math.log(2 * mantissa) + (twos - exponent - 281) * math.log(2)
            moved, lost = two_sum(moved, weights[i] * move)
            error += lost
    return value + (moved + error) / kernels.totals(atoms, weights, 0.0)[0]


@allocating
def index(atoms: Floats, weights: Floats, radius: float) -> float:
    """The least mu whose lower Kinf is at most the radius, to 1e-14 of the largest atom."""
    largest = 0.0
    for i in range(len(atoms)):
        largest = max(largest, atoms[i] if weights[i] > 0 else 0.0)
    if largest == 0:
        return 0.0
    mirrored = np.empty(len(atoms))
    for i in range(len(atoms)):
        mirrored[i] = max(0.0, 1 - atoms[i] / largest)
    mass, negated, _, _ = kernels.totals(atoms, weights, 0.0)
    mean = min(largest, abs(negated) / mass)
    if radius == 0:
        return mean
    if radius > 40:
        return 0.0
    return min(mean, largest * (1 - kernels.index(mirrored, weights, radius)[0]))


@kernel
def kl_index(p: float, radius: float) -> float:
    """The least q with kl(p, q) <= radius. A small q keeps its leading digits."""
    if p == 0 or radius == 0:
        return p
    # In ln q, kl is convex. So Newton's method climbs to the root from any q below it, such as
    # these two: one from kl >= (p - q)^2 / 2p, one from dropping the term -(1 - p) ln(1 - q).
    rest = (1 - p) * math.log1p(-p) if p < 1 else 0.0
    q = max(p - math.sqrt(2 * p) * math.sqrt(radius), p * math.exp((rest - radius) / p))
    for _ in range(60):
        if not 0 < q < p:
            break
        rise = (kernels.kl(p, q) - radius) * (1 - q) / (p - q)
        move = q * math.expm1(rise)
        q += move
        if move < 1e-16 * q or rise * rise < 1e-17 * (p - q) / p:
            break
    return min(p, q)
