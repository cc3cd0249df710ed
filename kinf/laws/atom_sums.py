"""The sums over atoms that Kinf is made of. This is where a finite law spends its time."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import reduce
from operator import add, mul, neg, truediv

from flint import arb, arb_poly, fmpq

from kinf.laws.transform import Transform

# Multiplying out a polynomial costs more per atom as its degree grows, and evaluating it less.
_LEAST_DEGREE, _DEGREE = 5, 48
_ZERO, _NAN = arb(0), arb.nan()


def in_balls(points: Sequence[fmpq], counts: Sequence[int], mean: fmpq) -> Transform[arb]:
    """Rigorous sums, with the atoms enclosed at the working precision.

    Atoms of equal weight, as most are in a sample, are gathered into polynomials
    P(a) = prod (a + y). Their sums are P'/P, (P'/P)^2 - P''/P and ln P, so the loop over them runs
    inside Arb and takes one logarithm. The coefficients are positive, so nothing cancels in P.
    """
    total = sum(counts)
    by_count: defaultdict[int, list[arb]] = defaultdict(list)
    for point, count in zip(points, counts, strict=True):
        by_count[count].append(arb(point - 1))
    weights: list[arb] = []
    distances: list[arb] = []
    products = []
    for count, roots in by_count.items():
        weight = arb(count) / total
        if len(roots) < _LEAST_DEGREE:
            weights += [weight] * len(roots)
            distances += map(neg, roots)
            continue
        for start in range(0, len(roots), _DEGREE):
            product = arb_poly.from_roots(roots[start : start + _DEGREE])
            derivative = product.derivative()
            products.append((weight, product, derivative, derivative.derivative()))

    def sums(shift: arb, with_log: bool) -> tuple[arb, arb, arb]:
        first = second = _ZERO
        logarithm = _ZERO if with_log else _NAN
        if weights:
            shifted = list(map(shift.__add__, distances))
            ratios = list(map(truediv, weights, shifted))
            first, second = reduce(add, ratios), reduce(add, map(truediv, ratios, shifted))
            if with_log:
                logarithm = reduce(add, map(mul, weights, map(arb.log, shifted)))
        for weight, product, derivative, curvature in products:
            value = product(shift)
            ratio = derivative(shift) / value
            first += weight * ratio
            second += weight * (ratio * ratio - curvature(shift) / value)
            if with_log:
                logarithm += weight * value.log()
        return first, second, logarithm

    return Transform(sums, arb(1 - mean), arb(1 - points[-1]), arb(1 - points[0]))
