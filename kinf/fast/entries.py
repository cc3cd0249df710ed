"""The compiled entry points: validate, then compute one value or a run of them.

Invalid input gives NaN here, which the Python side turns into an error with a message.
"""

from __future__ import annotations

import math

import numpy as np

from kinf.fast import kernels
from kinf.fast.compiled import Floats, Integers, accumulate, allocating, entry, inlined


@entry
def on_law(inverse: bool, atoms: Floats, weights: Floats, argument: float) -> float:
    """The index at radius `argument` if `inverse`, and Kinf at mu = `argument` otherwise."""
    if len(atoms) != len(weights) or not 0 <= argument <= (math.inf if inverse else 1):
        return math.nan
    faults, mass = 0, 0.0
    for i in range(len(atoms)):
        x, w = atoms[i], weights[i]
        faults += not ((x >= 0) & (x <= 1) & (w >= 0) & (w < math.inf))
        mass = accumulate(mass, w)
    if faults or mass == 0:
        return math.nan
    if not 0.5 < mass < 1e30:
        return _rescaled(inverse, atoms, weights, argument, mass)
    return _solve(inverse, atoms, weights, argument)


@allocating
def _rescaled(inverse: bool, atoms: Floats, weights: Floats, argument: float, mass: float) -> float:
    # A power of two rescales exactly. It comes in two halves, as it may not be a float.
    exponent = 32 - math.frexp(min(mass, 1e308))[1]
    half, rest = math.ldexp(1.0, exponent // 2), math.ldexp(1.0, exponent - exponent // 2)
    scaled = np.empty(len(weights))
    for i in range(len(weights)):
        scaled[i] = weights[i] * half * rest
    return _solve(inverse, atoms, scaled, argument)


@inlined
def _solve(inverse: bool, atoms: Floats, weights: Floats, argument: float) -> float:
    if inverse:
        return kernels.index(atoms, weights, argument)[0]
    return kernels.kinf(atoms, weights, argument)[0]


@entry
def on_mean(inverse: bool, p: float, argument: float) -> float:
    """kl_index(p, argument) if `inverse`, and kl(p, argument) otherwise."""
    if not (0 <= p <= 1 and 0 <= argument <= (math.inf if inverse else 1)):
        return math.nan
    return kernels.kl_index(p, argument) if inverse else kernels.kl(p, argument)


@entry
def on_laws(
    inverse: bool,
    atoms: Floats,
    weights: Floats,
    atom_rows: Integers,
    weight_rows: Integers,
    arguments: Floats,
    out: Floats,
) -> None:
    """`on_law` for each element, whose law is given by a row of each matrix."""
    for i in range(len(out)):
        out[i] = on_law(inverse, atoms[atom_rows[i]], weights[weight_rows[i]], arguments[i])


@entry
def on_means(inverse: bool, means: Floats, arguments: Floats, out: Floats) -> None:
    """`on_mean` for each element."""
    for i in range(len(out)):
        out[i] = on_mean(inverse, means[i], arguments[i])
