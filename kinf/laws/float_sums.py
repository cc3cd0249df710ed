"""The sums over atoms that Kinf is made of, in floats, under the bound of docs/rounding.md.

The names are those of that page. Atoms r lie on a scale of their own that ends at `one`. A float c
from there on is a *pivot*: the shift is c - one, and an atom's shifted distance is w = c - r.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from flint import arb, fmpq
from numpy.typing import NDArray

from kinf.arithmetic.error_free import (
    ROW,
    Floats,
    U,
    compensated_product,
    rounds_to_nearest,
    two_difference,
    two_sum,
)
from kinf.laws.transform import Sketch, Transform

# Atoms are taken this many at a time, so that the temporary arrays stay in the processor's cache.
_CHUNK = 10 * ROW
# The slope cancels, so it is added up in runs this short, whose sums are then added exactly.
_RUN = 128
_RUN_STARTS = np.arange(0, _CHUNK, _RUN)
# Between these, no quotient or square overflows.
_SMALL, _LARGE = 2.0**-200, 2.0**200
_ONE = arb(1)


class Chunk(NamedTuple):
    """Some atoms high + low, which all have the same weight, a power of two."""

    weight: float
    high: Floats
    low: Floats | None


@dataclass(slots=True)
class FloatAtoms:
    """A finite law as chunks of floats."""

    chunks: list[Chunk]
    size: int  # the sum of all weights, below 2^52
    one: fmpq  # the end of the scale
    width: fmpq  # its length
    least_pivot: float  # the first float from `one` on
    least: float  # of the high parts
    largest: float
    reach: float  # the largest |high|: R
    mean: float  # of the high parts, rounded: r0
    gamma: float  # bounds the relative error of a sum over all chunks

    @staticmethod
    def within(
        zero: fmpq,
        one: fmpq,
        high: Floats,
        low: Floats | None,
        counts: NDArray[np.int64] | None,
        size: int,
    ) -> FloatAtoms | None:
        """Atoms high + low in [zero, one], or None if that range is too wide or too narrow."""
        width = one - zero
        if max(one.height_bits(), width.height_bits()) > 190:
            return None
        least_pivot = int(one.p) / int(one.q)
        if fmpq(*least_pivot.as_integer_ratio()) < one:
            least_pivot = math.nextafter(least_pivot, math.inf)
        chunks = list(_chunks(high, low, counts))
        total = 0.0
        for weight, part, _ in chunks:
            total += weight * float(np.add.reduce(part))
        least, largest = high.item(high.argmin()), high.item(high.argmax())
        return FloatAtoms(
            chunks=chunks,
            size=size,
            one=one,
            width=width,
            least_pivot=least_pivot,
            least=least,
            largest=largest,
            reach=max(-least, largest),
            mean=total / size,
            gamma=2 * (min(len(high), _CHUNK) + len(chunks) + 20) * U,
        )

    @np.errstate(under="ignore")
    def transform_at(self, pivot: float) -> tuple[Transform[arb], arb] | None:
        """The law on its own scale, with its sums at this pivot's shift alone; and that shift.

        Returns None where the rounding bound does not apply.
        """
        clearance = pivot - self.largest
        if not (
            self.least_pivot <= pivot <= _LARGE and clearance >= _SMALL and rounds_to_nearest()
        ):
            return None
        epsilon = 2.0**-500
        if self.chunks[0].low is not None:
            if clearance < 2.0**-42 * (self.reach + abs(pivot)):
                return None
            epsilon += 2.0**-96 * (self.reach + abs(pivot)) / clearance

        runs: list[float] = []
        squares = corrections = 0.0
        products: dict[float, arb] = {}
        for weight, high, low in self.chunks:
            distances, rests = two_difference(pivot, high, self.reach <= abs(pivot))
            ratios = high - self.mean
            if low is not None:
                distances, rests = two_sum(distances, rests - low)
                ratios += low
            ratios /= distances
            parts = np.add.reduceat(ratios, _RUN_STARTS[: -(-len(high) // _RUN)])
            runs += (parts if weight == 1 else weight * parts).tolist()
            squares += weight * float(ratios.dot(ratios))

            product, shares = compensated_product(distances)
            products[weight] = products.get(weight, _ONE) * product
            rests /= distances
            rests += shares
            corrections += weight * float(np.add.reduce(rests))

        # The three radii are (A), (B) and (C) of the proof.
        square = squares / self.size
        root = math.sqrt(square)
        mean_ratio = arb(math.fsum(runs) / self.size, 300 * U * root + 8 * epsilon)
        mean_square = arb(square, self.gamma * square + 16 * epsilon * (root + epsilon))
        logarithm = arb(corrections / self.size, 2 * U * self.gamma + 4 * epsilon)
        for weight, product in products.items():
            logarithm += product.log() * weight / self.size

        # With z = (r - r0) / w, 1 / w is (1 + z) / (c - r0).
        exact_pivot = arb(pivot)
        scale, first = exact_pivot - self.mean, _ONE + mean_ratio
        second = (first + mean_ratio + mean_square) / (scale * scale)
        sums = first / scale, second, logarithm
        one, slack = arb(self.one), 0.0 if self.chunks[0].low is None else 8 * U * self.reach
        nearest, farthest = one - arb(self.largest, slack), one - arb(self.least, slack)
        return Transform(lambda *_: sums, self.centre(), nearest, farthest), exact_pivot - one

    def centre(self) -> arb:
        """A ball around the mean distance to the end of the scale."""
        return self.one - arb(self.mean, self.gamma * self.reach + 2.0**-1000)

    def pivot(self, shift: float) -> float:
        """A pivot for about this shift of the law on [0, 1]."""
        return self.least_pivot + shift * float(self.width)

    @np.errstate(under="ignore")
    def sketch(self) -> Sketch:
        """The law on [0, 1], for guessing."""
        width, size, end = float(self.width), self.size, self.least_pivot
        variance = skew = 0.0
        for weight, high, _ in self.chunks:
            offsets = self.mean - high
            squares = offsets * offsets
            variance += weight * float(offsets.dot(offsets))
            skew += weight * float(squares.dot(offsets))
        clear = self.largest + max(math.ulp(self.largest), 1e-40 * width)

        def sums(shift: float, with_log: bool) -> tuple[float, float, float]:
            pivot = max(end + shift * width, clear)
            first = second = logarithm = 0.0
            for weight, high, _ in self.chunks:
                inverses = pivot - high
                np.divide(width, inverses, out=inverses)
                first += weight * float(np.add.reduce(inverses))
                second += weight * float(inverses.dot(inverses))
                if with_log:
                    logarithm -= weight * float(np.add.reduce(np.log(inverses, out=inverses)))
            return first / size, second / size, logarithm / size

        centre = (end - self.mean) / width
        transform = Transform(
            sums, centre, (end - self.largest) / width, (end - self.least) / width
        )
        tilted = centre + skew / variance / width if variance else centre
        return Sketch(transform, variance / size / width / width, tilted)


def _chunks(high: Floats, low: Floats | None, counts: NDArray[np.int64] | None) -> Iterator[Chunk]:
    """An atom that occurs 5 times is in a chunk of weight 1 and in one of weight 4."""
    if counts is None:
        layers = [Chunk(1.0, high, low)]
    else:
        layers = []
        for digit in range(int(counts.max()).bit_length()):
            chosen = (counts >> digit) & 1 == 1
            layers.append(Chunk(2.0**digit, high[chosen], None if low is None else low[chosen]))
    for weight, highs, lows in layers:
        for start in range(0, len(highs), _CHUNK):
            part = slice(start, start + _CHUNK)
            yield Chunk(weight, highs[part], None if lows is None else lows[part])
