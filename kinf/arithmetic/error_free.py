"""Sums and products of float arrays with their rounding errors, as in docs/rounding.md."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from flint import arb

from kinf.arithmetic.array_types import Floats

#: The unit roundoff: one operation errs by at most this share of its result.
U = 2.0**-53
#: A product of this many numbers from [1/2, 1], and its rounding errors, cannot underflow.
ROW = 960
#: Arrays are taken this many numbers at a time, so that temporaries stay in the processor's cache.
CHUNK = 10 * ROW

_WIDEST_SPREAD = 900
_SPLITTER = np.array(2.0**27 + 1)
_ONES, _WHOLE_ONES = np.ones(CHUNK), np.ones(CHUNK, np.intc)
_TWO = arb(2)


def two_sum(a: Floats | float, b: Floats) -> tuple[Floats, Floats]:
    """a + b rounded, and the exact error of that (Knuth)."""
    rounded = a + b
    part = rounded - a
    return rounded, (a - (rounded - part)) + (b - part)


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
    return _from_halves(*_halves(a), *_halves(b), product)


def _from_halves(
    a_high: Floats, a_low: Floats, b_high: Floats, b_low: Floats, product: Floats
) -> Floats:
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


def total(values: Floats) -> float:
    """The rounded sum of at most CHUNK numbers. A dot product is numpy's quickest way to it."""
    return float(values.dot(_ones(len(values))))


@lru_cache(maxsize=64)
def _ones(size: int) -> Floats:
    return _ONES[:size]


class CompensatedProduct:
    """A product of floats between 2^-bits and 2^bits, with what its roundings took away.

    `bits` is at most 300. The exact product is P times a factor 1 + d for each float, where
    |d| <= U. `finish` returns a ball around P and the rounded sum of the d.
    """

    __slots__ = ("_bits", "_exponent", "_lanes", "_shares", "_spread")

    def __init__(self, factors: Floats, bits: int) -> None:
        # A lane is the running product at one position of the chunks. It is within 2^+-spread.
        self._lanes, self._bits, self._spread = factors, bits, bits
        self._exponent, self._shares = 0, 0.0

    def multiply(self, factors: Floats) -> None:
        """Take in more factors, at most as many as the first ones."""
        if self._spread + self._bits > _WIDEST_SPREAD:
            self._normalise()
        lanes = self._lanes[: len(factors)]
        products = lanes * factors
        self._shares += total(product_error(lanes, factors, products) / products)
        if len(products) < len(self._lanes):
            products = np.concatenate((products, self._lanes[len(products) :]))
        self._lanes = products
        self._spread += self._bits

    def _normalise(self) -> None:
        self._lanes, exponents = np.frexp(self._lanes)
        self._exponent += int(exponents.dot(_WHOLE_ONES[: len(exponents)]))
        self._spread = 1

    def finish(self) -> tuple[arb, float]:
        """Multiply the lanes together, in rows that cannot underflow. Call it once."""
        self._normalise()
        factors = self._lanes
        rows = -(-len(factors) // ROW)
        width = -(-len(factors) // rows)
        if rows * width > len(factors):
            factors = np.concatenate((factors, _ONES[: rows * width - len(factors)]))
        running = np.multiply.accumulate(factors.reshape(rows, width), 1).ravel()
        # Each running product is the one before it times a factor, and a row starts from 1. Both
        # operands are split in one go, since a call costs more than its arithmetic.
        size = len(running)
        operands = np.empty(2 * size)
        operands[1:size], operands[size:] = running[:-1], factors
        operands[:size:width] = 1.0
        high, low = _halves(operands)
        errors = _from_halves(high[:size], low[:size], high[size:], low[size:], running)
        product = _TWO**self._exponent
        for end in running[width - 1 :: width].tolist():
            product *= end
        return product, self._shares + total(errors / running)
