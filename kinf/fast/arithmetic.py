"""Float operations that keep the digits which the obvious formula would cancel."""

from __future__ import annotations

import math

import numpy as np

from kinf.arithmetic.array_types import Floats
from kinf.fast.compiled import allocating, fma, from_bits, inlined, kernel, to_bits

_ROOT_HALF = 0x3FE6A09E667F3BCD  # the bits of sqrt(1/2)
_LN2 = math.log(2)


@inlined
def two_sum(a: float, b: float) -> tuple[float, float]:
    """a + b rounded, and the exact rounding error."""
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)


@inlined
def is_near_one(ratio: float) -> bool:
    """Whether `bent_log` leaves out the linear term."""
    return bool((to_bits(ratio) - _ROOT_HALF) >> 52 == 0)


@inlined
def bent_log(ratio: float, excess: float) -> float:
    """ln(ratio) - excess if the ratio is within a factor sqrt(2) of 1, and ln(ratio) otherwise.

    `excess` is ratio - 1, computed without cancellation, and `ratio` is a normal positive float.
    Unlike libm's logarithm, this one has no branch, so loops over it vectorise.
    """
    bits = to_bits(ratio)
    twos = (bits - _ROOT_HALF) >> 52
    reduced = from_bits(bits - (twos << 52)) - 1
    f = excess if twos == 0 else reduced
    # ln(1 + f) = 2 atanh(z) and 2z = f - fz. As z^2 < 0.03, ten terms reach the last bit.
    z = f / (2 + f)
    q = z * z
    q2 = q * q
    q4 = q2 * q2
    low = (1 / 3 + q * (1 / 5)) + q2 * (1 / 7 + q * (1 / 9))
    high = (1 / 11 + q * (1 / 13)) + q2 * (1 / 15 + q * (1 / 17)) + q4 * (1 / 19 + q * (1 / 21))
    bend = z * (2 * q * (low + q4 * high) - f)
    return bend if twos == 0 else float(np.int32(twos)) * _LN2 + (f + bend)


@kernel
def accurate_gap(atoms: Floats, weights: Floats, mu: float, top: float, shift: float) -> float:
    """The sum of weight * (mu - atom) to full relative accuracy, however much cancels.

    With a shift a >= 0, only atoms whose ratio (a + top - x) / (a + top - mu) is near 1 count.
    """
    high = low = size = 0.0
    for i in range(len(atoms)):
        if _counts(atoms[i], mu, top, shift):
            difference, rest = two_sum(mu, -atoms[i])
            product = weights[i] * difference
            high, error = two_sum(high, product)
            low += error + (fma(weights[i], difference, -product) + weights[i] * rest)
            size += abs(product)
        if i % 16 == 15:
            # Left alone, `low` can grow with the length, and its rounding errors as the square.
            high, low = two_sum(high, low)
    # Each step loses at most 30 * 2^-106 * size, which this keeps below 4e-15 of the result.
    if abs(high + low) >= 1e-16 * len(atoms) * size:
        return high + low
    return _exact_gap(atoms, weights, mu, top, shift)


@inlined
def _counts(atom: float, mu: float, top: float, shift: float) -> bool:
    return shift < 0 or is_near_one((shift + (top - atom)) * (1 / (shift + (top - mu))))


@allocating
def _exact_gap(atoms: Floats, weights: Floats, mu: float, top: float, shift: float) -> float:
    """Keeps the running sum exactly, as floats whose bits do not overlap (Shewchuk, 1997)."""
    parts = np.empty(2100)  # one for each binary exponent, at worst
    used = 0
    for i in range(4 * len(atoms)):
        if not _counts(atoms[i // 4], mu, top, shift):
            continue
        factor = mu if i & 2 else -atoms[i // 4]
        term = weights[i // 4] * factor
        if i & 1:
            term = fma(weights[i // 4], factor, -term)
        kept = 0
        for j in range(used):
            term, error = two_sum(term, parts[j])
            if error != 0:
                parts[kept] = error
                kept += 1
        parts[kept] = term
        used = kept + 1
    total = 0.0
    for j in range(used):
        total += parts[j]
    return total
