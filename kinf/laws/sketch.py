"""Laws in floats, from which to guess where to evaluate the dual. Nothing here proves anything."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from kinf.laws.quadrature import Density
from kinf.laws.transform import Transform, averaged

if TYPE_CHECKING:
    from kinf.arithmetic.array_types import Floats

# From this many atoms on, numpy's cost per call is less than Python's cost per atom.
_VECTORISED = 40


@dataclass(slots=True)
class Sketch:
    """A law's sums and two of its moments."""

    transform: Transform[float]
    variance: float
    tilted_centre: float  # E[Y (Y - EY)^2] / Var Y


def of_atoms(distances: Sequence[float], weights: Sequence[float]) -> Sketch:
    """A finite law, from each atom's distance to 1 and its probability."""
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
            inverses = 1 / (gaps + shift)
            logarithm = -float(masses.dot(np.log(inverses))) if with_log else 0.0
            return float(masses.dot(inverses)), float(masses.dot(inverses * inverses)), logarithm

    return Sketch(Transform(sums, centre, min(distances), max(distances)), variance, tilted)


def of_uniform(nearest: float, width: float) -> Sketch | None:
    """A uniform law, from its least distance to 1 and its width."""
    if width < 1e-12:
        return None

    def sums(shift: float, with_log: bool) -> tuple[float, float, float]:
        near, far = shift + nearest, shift + nearest + width
        first = math.log1p(width / near) / width
        return first, 1 / (near * far), math.log(far) + near * first - 1

    centre = nearest + width / 2
    return Sketch(Transform(sums, centre, nearest, nearest + width), width**2 / 12, centre)


def of_mixture(parts: Sequence[tuple[Sketch, float]]) -> Sketch:
    """A mixture, from its parts and their weights."""
    whole = averaged([(part.transform, weight) for part, weight in parts], 0.0, min, max)
    variance = skew = 0.0  # the second and third moments of Y about its mean
    for part, weight in parts:
        offset = part.transform.centre - whole.centre
        own_skew = part.variance * (part.tilted_centre - part.transform.centre)
        variance += weight * (part.variance + offset**2)
        skew += weight * (own_skew + 3 * part.variance * offset + offset**3)
    return Sketch(whole, variance, whole.centre + skew / variance if variance else whole.centre)


def of_density(density: Density, mean: float, at_zero: float, at_one: float) -> Sketch | None:
    """A density and the masses of 0 and 1, by a Gauss rule that is refined around the mean."""
    import numpy as np

    if not 0 < mean < 1:
        return None
    steps = 1.5 ** -np.arange(40.0)
    peak = np.clip(np.log((1 - mean) / mean), -39, 39)
    edges = np.unique(np.r_[-240:41:2, peak - steps, peak + steps])
    nodes, rule = np.polynomial.legendre.leggauss(12)
    half = np.diff(edges)[:, None] / 2
    s = np.r_[edges[0], (edges[:-1, None] + half * (1 + nodes)).ravel(), edges[-1]]
    p, q, constant, linear, centre, steepness = map(float, density)
    log_x, log_y = -np.logaddexp(0, s), -np.logaddexp(0, -s)
    x = np.exp(log_x)
    z = (x - centre) * steepness
    logarithm = p * log_x + q * log_y + constant + linear * x - z * z
    with np.errstate(all="ignore"):
        masses = np.r_[
            at_one, np.exp(logarithm) * np.r_[1 / q, (half * rule).ravel(), 1 / p], at_zero
        ]
    if not abs(masses.sum() - 1) < 1e-6:
        return None
    return of_atoms(np.r_[0, np.exp(log_y), 1].tolist(), (masses / masses.sum()).tolist())


def of_arrays(
    chunks: Sequence[tuple[float, Floats]],
    size: int,
    mean: float,
    span: tuple[float, float],
    end: float,
    width: float,
) -> Sketch:
    """A large sample in [end - width, end], from arrays of atoms that each have one weight."""
    import numpy as np

    from kinf.arithmetic.error_free import total

    least, largest = span
    variance = skew = 0.0
    for weight, atoms in chunks:
        offsets = mean - atoms
        variance += weight * float(offsets.dot(offsets))
        skew += weight * float(offsets.dot(offsets * offsets))
    clear = largest + max(math.ulp(largest), 1e-40 * width)

    def sums(shift: float, with_log: bool) -> tuple[float, float, float]:
        pivot = max(end + shift * width, clear)
        first = second = logarithm = 0.0
        for weight, atoms in chunks:
            inverses = width / (pivot - atoms)
            first += weight * total(inverses)
            second += weight * float(inverses.dot(inverses))
            if with_log:
                logarithm -= weight * total(np.log(inverses))
        return first / size, second / size, logarithm / size

    centre = (end - mean) / width
    nearest, farthest = (end - largest) / width, (end - least) / width
    tilted = centre + skew / variance / width if variance else centre
    return Sketch(Transform(sums, centre, nearest, farthest), variance / size / width**2, tilted)
