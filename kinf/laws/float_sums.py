"""The sums over atoms that Kinf is made of, in floats, under the bound of docs/rounding.md.

The names are those of that page. Atoms r lie on a scale of their own that ends at `one`. A float c
from there on is a *pivot*: the shift is c - one, and an atom's shifted distance is w = c - r.
"""

from __future__ import annotations

import math
from typing import TypeAlias

import numpy as np
from flint import arb, fmpq

from kinf.arithmetic.array_types import Floats, Integers
from kinf.arithmetic.error_free import (
    CHUNK,
    CompensatedProduct,
    U,
    total,
    two_difference,
    two_sum,
)
from kinf.caching import cached_property
from kinf.laws import sketch
from kinf.laws.sketch import Sketch
from kinf.laws.transform import Transform

# The slope cancels, so it is added up in runs this short, whose sums are then added exactly.
# A small sample is one run.
_RUN, _SHORT = 128, 1024
_RUN_STARTS = np.arange(0, CHUNK, _RUN)
# Between these, no quotient or square overflows.
_SMALL, _LARGE = 2.0**-200, 2.0**200
_ONE = arb(1)

#: A weight, which is a power of two, and the high and low parts of some atoms that have it.
Chunk: TypeAlias = tuple[float, Floats, Floats | None]


class FloatAtoms:
    """A finite law whose atoms are floats `high`, or sums `high + low` to within 2^-100 of that.

    The atoms lie in [one - width, one], and `span` is the least and the largest high part.
    `counts` says how often each occurs, None meaning once, and `size` < 2^52 is their sum.
    Make it and use it only while `rounds_to_nearest()`, as `Finite.float_atoms` sees to.
    """

    def __init__(
        self,
        high: Floats,
        low: Floats | None,
        counts: Integers | None,
        size: int,
        span: tuple[float, float],
        one: fmpq,
        width: fmpq,
    ) -> None:
        self.size, self.one, self.width, self.has_low = size, one, width, low is not None
        self.least, self.largest = span
        self.chunks = _chunks(high, low, counts)
        #: R, the largest |high|.
        self.reach = max(-self.least, self.largest)
        #: Twice a bound on the relative error of a sum over all chunks.
        self.gamma = 2 * (min(len(high), CHUNK) + 2 * len(self.chunks) + 32) * U
        #: r0, the rounded mean of the high parts.
        self.mean = sum([weight * total(part) for weight, part, _ in self.chunks]) / size
        self._least_pivot, self._rough_width = _float_from(one), float(width)

    @staticmethod
    def fits(one: fmpq, width: fmpq) -> bool:
        """Whether a scale is neither too long nor too short for floats."""
        return one.height_bits() <= 190 and width.height_bits() <= 190

    @cached_property
    def centre(self) -> arb:
        """A ball around the mean distance to `one`: (D) of the proof."""
        return self.one - arb(self.mean, self.gamma * self.reach + 2.0**-1000)

    def pivot(self, shift: float) -> float:
        """A pivot for about this shift of the law on [0, 1]."""
        return self._least_pivot + shift * self._rough_width

    def transform_at(self, pivot: float) -> tuple[Transform[arb], arb] | None:
        """The law on its own scale, with its sums at this pivot's shift alone; and that shift.

        Returns None where the rounding bound does not apply.
        """
        clearance = pivot - self.largest
        if not (self._least_pivot <= pivot <= _LARGE and clearance >= _SMALL):
            return None
        epsilon = 2.0**-500
        if self.has_low:
            epsilon += 2.0**-96 * (self.reach + abs(pivot)) / clearance
        if epsilon > U / 2:
            return None

        # Every distance is between 2^-bits and 2^bits.
        bits = 2 + max(math.frexp(pivot - self.least)[1], -math.frexp(clearance)[1] + 1)
        run = _SHORT if self.size <= _SHORT else _RUN
        runs: list[float] = []
        squares = corrections = 0.0
        products: dict[float, CompensatedProduct] = {}
        for weight, high, low in self.chunks:
            distances, rests = two_difference(pivot, high, self.reach <= abs(pivot))
            ratios = high - self.mean
            if low is not None:
                distances, rests = two_sum(distances, rests - low)
                ratios += low
            ratios /= distances
            if len(high) <= run:
                runs.append(weight * total(ratios))
            else:
                starts = _RUN_STARTS[: -(-len(high) // _RUN)]
                runs += (weight * np.add.reduceat(ratios, starts)).tolist()
            squares += weight * float(ratios.dot(ratios))
            rests /= distances
            corrections += weight * total(rests)
            if weight in products:
                products[weight].multiply(distances)
            else:
                products[weight] = CompensatedProduct(distances, bits)
        logarithm = arb(0)
        for weight, running in products.items():
            product, shares = running.finish()
            logarithm += product.log() * weight
            corrections += weight * shares

        # The three radii are (A), (B) and (C) of the proof.
        size, gamma = self.size, self.gamma
        square = squares / size
        root = math.sqrt(square)
        mean_ratio = arb(math.fsum(runs) / size, (2 * run + 32) * U * root + 8 * epsilon)
        mean_square = arb(square, gamma * square + 16 * epsilon * (root + epsilon))
        logarithm = logarithm / size + arb(corrections / size, 3 * U * gamma + 4 * epsilon)

        # With z = (r - r0) / w, 1 / w is (1 + z) / (c - r0).
        exact_pivot, one = arb(pivot), arb(self.one)
        scale, first = exact_pivot - self.mean, _ONE + mean_ratio
        sums = first / scale, (first + mean_ratio + mean_square) / (scale * scale), logarithm
        end = one + arb(0, 8 * U * self.reach) if self.has_low else one
        nearest, farthest = end - self.largest, end - self.least
        return Transform(lambda *_: sums, self.centre, nearest, farthest), exact_pivot - one

    @cached_property
    def sketch(self) -> Sketch:
        """The law on [0, 1], for guessing."""
        parts = [(weight, high) for weight, high, _ in self.chunks]
        span, end = (self.least, self.largest), self._least_pivot
        return sketch.of_arrays(parts, self.size, self.mean, span, end, self._rough_width)


def _float_from(value: fmpq) -> float:
    """The first float that is not below this value."""
    numerator, denominator = int(value.p), int(value.q)
    nearest = numerator / denominator
    top, bottom = nearest.as_integer_ratio()
    is_below = top * denominator < numerator * bottom
    return math.nextafter(nearest, math.inf) if is_below else nearest


def _chunks(high: Floats, low: Floats | None, counts: Integers | None) -> list[Chunk]:
    """An atom that occurs 5 times is in a chunk of weight 1 and in one of weight 4."""
    layers = [(1.0, high, low)]
    if counts is not None:
        digits = range(int(counts.max()).bit_length())
        choices = ((2.0**digit, (counts >> digit) & 1 == 1) for digit in digits)
        layers = [(weight, high[at], None if low is None else low[at]) for weight, at in choices]
    elif len(high) <= CHUNK:
        return layers
    return [
        (
            weight,
            highs[start : start + CHUNK],
            None if lows is None else lows[start : start + CHUNK],
        )
        for weight, highs, lows in layers
        for start in range(0, len(highs), CHUNK)
    ]
