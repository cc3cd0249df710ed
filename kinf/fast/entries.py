"""The compiled entry points: validate, then compute one value or a run of them.

Invalid input gives NaN here, which the Python side turns into an error with a message.
"""

from __future__ import annotations

import math

import numpy as np

from kinf.arithmetic.array_types import Floats, Integers
from kinf.fast import kernels, lower_side
from kinf.fast.compiled import accumulate, allocating, entry, inlined

#: What an entry point computes: a sum of these flags, where 0 is the upper divergence.
INVERSE, LOWER = 1, 2


@entry
def on_law(task: int, atoms: Floats, weights: Floats, argument: float) -> float:
    """The index at radius `argument`, or Kinf at mu = `argument`."""
    if len(atoms) != len(weights) or not 0 <= argument <= (math.inf if task & INVERSE else 1):
        return math.nan
    faults, mass = 0, 0.0
    for i in range(len(atoms)):
        x, w = atoms[i], weights[i]
        faults += not ((x >= 0) & (x <= 1) & (w >= 0) & (w < math.inf))
        mass = accumulate(mass, w)
    if faults or mass == 0:
        return math.nan
    if not 0.5 < mass < 1e30:
        return _rescaled(task, atoms, weights, argument, mass)
    return _solve(task, atoms, weights, argument)


@allocating
def _rescaled(task: int, atoms: Floats, weights: Floats, argument: float, mass: float) -> float:
    # A power of two rescales exactly. It comes in two halves, as it may not be a float.
    exponent = 32 - math.frexp(min(mass, 1e308))[1]
    half, rest = math.ldexp(1.0, exponent // 2), math.ldexp(1.0, exponent - exponent // 2)
    scaled = np.empty(len(weights))
    for i in range(len(weights)):
        scaled[i] = weights[i] * half * rest
    return _solve(task, atoms, scaled, argument)


@inlined
def _solve(task: int, atoms: Floats, weights: Floats, argument: float) -> float:
    if task == LOWER | INVERSE:
        return lower_side.index(atoms, weights, argument)
    if task == LOWER:
        return lower_side.kinf(atoms, weights, argument)
    if task == INVERSE:
        return kernels.index(atoms, weights, argument)[0]
    return kernels.kinf(atoms, weights, argument)[0]


@entry
def on_mean(task: int, p: float, argument: float) -> float:
    """kl_index(p, argument), or kl(p, argument)."""
    if not (0 <= p <= 1 and 0 <= argument <= (math.inf if task & INVERSE else 1)):
        return math.nan
    if task == LOWER | INVERSE:
        return lower_side.kl_index(p, argument)
    return kernels.kl_index(p, argument) if task == INVERSE else kernels.kl(p, argument)


@entry
def on_laws(
    task: int,
    atoms: Floats,
    weights: Floats,
    atom_rows: Integers,
    weight_rows: Integers,
    arguments: Floats,
    out: Floats,
) -> None:
    """`on_law` for each element, whose law is given by a row of each matrix."""
    for i in range(len(out)):
        out[i] = on_law(task, atoms[atom_rows[i]], weights[weight_rows[i]], arguments[i])


@entry
def on_means(task: int, means: Floats, arguments: Floats, out: Floats) -> None:
    """`on_mean` for each element."""
    for i in range(len(out)):
        out[i] = on_mean(task, means[i], arguments[i])
