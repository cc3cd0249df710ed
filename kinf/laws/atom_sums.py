"""The sums over atoms that Kinf is made of. This is where a finite law spends its time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from operator import mul, truediv

from flint import arb, fmpq

from kinf.laws.base import Sketch, Transform

# From this many atoms on, numpy's cost per call is less than Python's cost per atom.
_VECTORISED = 40


def in_balls(points: Sequence[fmpq], counts: Sequence[int], mean: fmpq) -> Transform[arb]:
    """Rigorous sums, with the atoms enclosed at the working precision."""
    distances = [arb(1 - point) for point in points]
    total = sum(counts)
    weights = [arb(count) / total for count in counts]
    zero = arb(0)

    def sums(shift: arb, with_log: bool) -> tuple[arb, arb, arb]:
        shifted = [shift + distance for distance in distances]
        ratios = list(map(truediv, weights, shifted))
        return (
            sum(ratios, zero),
            sum(map(truediv, ratios, shifted), zero),
            sum(map(mul, weights, map(arb.log, shifted)), zero) if with_log else arb.nan(),
        )

    return Transform(sums, arb(1 - mean), distances[-1], distances[0])


def in_floats(distances: Sequence[float], weights: Sequence[float]) -> Sketch:
    """The same sums for guessing, from each atom's distance to 1 and its probability."""
    pairs = list(zip(weights, distances, strict=True))
    centre = sum(p * y for p, y in pairs)
    variance = sum(p * (y - centre) ** 2 for p, y in pairs)
    tilted = sum(p * y * (y - centre) ** 2 for p, y in pairs) / variance if variance else centre

    if len(pairs) < _VECTORISED:

        def sums(shift: float, with_log: bool) -> tuple[float, float, float]:
            first = second = logarithm = 0.0
            for weight, distance in pairs:
                shifted = shift + distance
                ratio = weight / shifted
                first += ratio
                second += ratio / shifted
                if with_log:
                    logarithm += weight * math.log(shifted)
            return first, second, logarithm

    else:
        import numpy as np

        masses, gaps = np.array(weights), np.array(distances)

        def sums(shift: float, with_log: bool) -> tuple[float, float, float]:
            shifted = gaps + shift
            ratios = masses / shifted
            logarithm = float((masses * np.log(shifted)).sum()) if with_log else 0.0
            return float(ratios.sum()), float((ratios / shifted).sum()), logarithm

    return Sketch(Transform(sums, centre, min(distances), max(distances)), variance, tilted)
