"""Choosing delta. Any admissible delta gives a valid bound, so nothing here needs a proof."""

from __future__ import annotations

import math
from collections.abc import Callable

from flint import arb, fmpq

from kinf import Enclosure, UndecidedError, limits
from kinf.arithmetic import exact

_GOLDEN = (math.sqrt(5) - 1) / 2


def best_delta(cost: Callable[[arb], arb], limit: arb, span: float, digits: int) -> fmpq:
    """A short decimal below `limit` that minimises the cost, by golden section in ln(delta).

    The search covers `span` units of ln(delta) below the limit.
    """
    if not limit > arb((1, -limits.NUMBER_BITS // 2)):
        raise UndecidedError("the range of delta is too narrow to resolve")

    def at(depth: float) -> arb:
        return (limit.lower() * arb(-depth).exp()).mid()

    tolerance = 10.0 ** (1 - digits)
    near, far = tolerance, span
    inner, outer = far - _GOLDEN * (far - near), near + _GOLDEN * (far - near)
    inner_cost, outer_cost = cost(at(inner)).mid(), cost(at(outer)).mid()
    while far - near > tolerance:
        if outer_cost < inner_cost:
            near, inner, inner_cost = inner, outer, outer_cost
            outer = near + _GOLDEN * (far - near)
            outer_cost = cost(at(outer)).mid()
        else:
            far, outer, outer_cost = outer, inner, inner_cost
            inner = far - _GOLDEN * (far - near)
            inner_cost = cost(at(inner)).mid()
    mantissa, _, exponent = Enclosure.around(at(inner), digits).decimals(digits)[0].partition("e")
    return exact.rational(mantissa) * fmpq(10) ** int(exponent or 0)
