"""Choosing delta. Any admissible delta gives a valid bound, so nothing here needs a proof."""

from __future__ import annotations

import math
from collections.abc import Callable

from flint import arb, fmpq

from kinf import Enclosure, UndecidedError, limits
from kinf.arithmetic import exact
from kinf.arithmetic.precision import power_of_two

_GOLDEN = (math.sqrt(5) - 1) / 2
# The search runs over the depth ln(limit / delta - 1). Unlike ln(delta), it resolves a minimum
# next to the limit, where the costs fall until a pole or the limit itself stops them.
_LEAST_DEPTH = -45.0  # delta is within 3e-20 of the limit
_DEPTH_TOLERANCE = 1e-9
#: The share of the cost that is given up for a shorter decimal.
_SLACK = fmpq(1, 10**17)
_DIGITS = range(8, 23)


def cheapest_delta(cost: Callable[[arb], arb], limit: arb, greatest_depth: float) -> fmpq:
    """A short decimal below `limit` whose cost is within one part in 1e16 of the least.

    The cost must be convex in ln(delta), so that it has one valley, and that valley must lie above
    limit * exp(-greatest_depth).
    """
    if not limit > power_of_two(-limits.NUMBER_BITS // 2):
        raise UndecidedError("the range of delta is too narrow to resolve")
    top = limit.lower()

    def at(depth: float) -> arb:
        return (top / (1 + arb(depth).exp())).mid()

    best = at(_golden_section(lambda depth: cost(at(depth)).mid(), _LEAST_DEPTH, greatest_depth))
    acceptable = cost(best).mid() * (1 + _SLACK)
    for digits in _DIGITS:
        delta = _rounded_down(best, digits)
        if cost(arb(delta)).mid() <= acceptable:
            break
    return delta


def _golden_section(cost: Callable[[float], arb], low: float, high: float) -> float:
    left, right = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
    left_cost, right_cost = cost(left), cost(right)
    while high - low > _DEPTH_TOLERANCE:
        if right_cost < left_cost:
            low, left, left_cost = left, right, right_cost
            right = low + _GOLDEN * (high - low)
            right_cost = cost(right)
        else:
            high, right, right_cost = right, left, left_cost
            left = high - _GOLDEN * (high - low)
            left_cost = cost(left)
    return left


def _rounded_down(point: arb, digits: int) -> fmpq:
    below, _ = Enclosure.around(point, digits).decimals(digits)
    mantissa, _, exponent = below.partition("e")  # the exponent may be past what users can type
    return exact.rational(mantissa) * fmpq(10) ** int(exponent or 0)
