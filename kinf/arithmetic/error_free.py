"""Sums and products of float arrays with their rounding errors, as in docs/rounding.md."""

from __future__ import annotations

import math
from typing import TypeAlias

import numpy as np
from flint import arb
from numpy.typing import NDArray

from kinf.arithmetic.precision import power_of_two

Floats: TypeAlias = NDArray[np.float64]

#: The unit roundoff: one operation errs by at most this share of its result.
U = 2.0**-53
#: A product of this many numbers from [1/2, 1], and its rounding errors, cannot underflow.
ROW = 960

_SPLITTER = np.array(2.0**27 + 1)
_LEAST = math.ulp(0.0)


def rounds_to_nearest() -> bool:
    """Whether floats behave as IEEE 754 says by default. A C library can switch that off."""
    return 1 + U / 2 == 1 - U / 4 and _LEAST + _LEAST > _LEAST


def two_sum(a: Floats | float, b: Floats) -> tuple[Floats, Floats]:
    """a + b rounded, and the exact error of that (Knuth)."""
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)


def two_difference(a: float, b: Floats, b_is_smaller: bool) -> tuple[Floats, Floats]:
    """a - b rounded, and the exact error of that. It is quicker if every |b| <= |a| (Dekker)."""
    if not b_is_smaller:
        return two_sum(a, -b)
    difference = a - b
    error = a - difference
    error -= b
    return difference, error


def product_error(a: Floats, b: Floats, product: Floats) -> Floats:
    """a * b - product, exactly, where `product` is a * b rounded (Dekker)."""
    a_high, a_low = _halves(a)
    b_high, b_low = _halves(b)
    error = a_high * b_high
    error -= product
    a_high *= b_low
    error += a_high
    b_high *= a_low
    error += b_high
    a_low *= b_low
    error += a_low
    return error


def _halves(values: Floats) -> tuple[Floats, Floats]:
    """Two floats of 26 bits that add up to each value (Veltkamp)."""
    high = values * _SPLITTER
    high -= high - values
    return high, values - high


def compensated_product(factors: Floats) -> tuple[arb, Floats]:
    """A ball around some P, and for each factor some d, such that the product is P prod (1 + d).

    The factors are positive. Each |d| is at most U, and is returned rounded.
    """
    size = len(factors)
    rows = -(-size // ROW)
    width = -(-size // rows)
    mantissas, exponents = np.frexp(factors)
    if rows * width > size:
        mantissas = np.concatenate((mantissas, np.ones(rows * width - size)))
    running = np.multiply.accumulate(mantissas.reshape(rows, width), axis=1).ravel()
    # Each running product is the one before it times a mantissa. A row starts from 1.
    before = np.empty_like(running)
    before[1:] = running[:-1]
    before[::width] = 1.0
    shares = product_error(before, mantissas, running)
    shares /= running
    product = power_of_two(int(np.add.reduce(exponents)))
    for end in running[width - 1 :: width].tolist():
        product *= end
    return product, shares[:size]
