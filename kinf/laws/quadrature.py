"""Rigorous expectations under a density x^(p-1) (1-x)^(q-1) exp(g(x)), with g a polynomial.

The substitution y = 1 - x = 1 / (1 + e^-s) sends both end points to infinity, where the integrand
decays exponentially. That takes care of unbounded densities and of a pole at y = -a as close to
the interval as one likes. The two infinite tails are enclosed by hand.
"""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

from flint import acb, arb, ctx

from kinf.arithmetic.integration import integral
from kinf.arithmetic.precision import lost_bits, power_of_two

# Steep exponents magnify the width of a tail, so tails start this much further out.
_MARGIN = 80


class Density(NamedTuple):
    """x^(p-1) (1-x)^(q-1) exp(constant + linear x - ((x - centre) * steepness)^2) on (0, 1)."""

    p: arb
    q: arb
    constant: arb
    linear: arb
    centre: arb
    steepness: arb

    def exponent(self, x: acb) -> acb:
        z = (x - self.centre) * self.steepness
        return self.constant + self.linear * x - z * z

    def reflected(self) -> Density:
        """The density of 1 - X."""
        constant = self.constant + self.linear
        return Density(self.q, self.p, constant, -self.linear, 1 - self.centre, self.steepness)

    def sums(self, shift: arb, with_log: bool) -> tuple[arb, arb, arb]:
        """The integrals of 1/(a+y), 1/(a+y)^2 and, if asked for, ln(a+y) against the density."""
        least = 1 / (1 + shift)
        return (
            self._integral(1, shift, least),
            self._integral(2, shift, least * least),
            self._integral(0, shift, arb(1)) if with_log else arb.nan(),
        )

    def _integral(self, order: int, shift: arb, scale: arb) -> arb:
        """The integral of 1 / (shift + y)^order, or of ln(shift + y) for order 0.

        Its error is about scale * 2^-precision.
        """
        bits = ctx.prec
        reach = bits + _MARGIN
        # Quadrature follows y down to well below the shift, unless that is too long a way.
        is_deep = lost_bits(shift) > 2 * reach
        first, last = arb(-reach if is_deep else -reach - lost_bits(shift)), arb(reach)

        def function(w: acb, analytic: bool) -> acb:
            if order == 0:
                return w.log(analytic=analytic)
            return 1 / w if order == 1 else 1 / (w * w)

        def integrand(s: acb, analytic: bool, towards_one: bool) -> acb:
            """At s <= 0, for y = e^s / (1 + e^s) if `towards_one`, and for that x otherwise."""
            small = s.exp()
            total = 1 + small
            near, far = small / total, 1 / total
            log_far = -total.log(analytic=analytic)
            log_near = s + log_far
            if towards_one:
                logarithm = self.p * log_far + self.q * log_near + self.exponent(far)
            else:
                logarithm = self.p * log_near + self.q * log_far + self.exponent(near)
            return logarithm.exp() * function(shift + (near if towards_one else far), analytic)

        tolerance = scale * power_of_two(-bits)
        result = integral(partial(integrand, towards_one=True), first, arb(0), tolerance)
        result += integral(partial(integrand, towards_one=False), -last, arb(0), tolerance)

        # On a tail, the factors that stay away from 0 are enclosed over the whole tail, and the
        # rest is integrated exactly. The tails are y < edge, and x < edge.
        edge = 1 / (1 + (-first).exp())
        y = edge.union(0)
        if is_deep:
            exact_part = _near_pole(order, self.q, shift, edge)
        else:
            exact_part = _power_integral(self.q, edge) * function(acb(shift + y), False).real
        result += exact_part * self._smooth_factor(1 - y, self.p, 1 - y)
        edge = 1 / (1 + last.exp())
        x = edge.union(0)
        exact_part = _power_integral(self.p, edge) * function(acb(shift + 1 - x), False).real
        return result + exact_part * self._smooth_factor(1 - x, self.q, x)

    def _smooth_factor(self, rest: arb, power: arb, x: arb) -> arb:
        return ((power - 1) * rest.log() + self.exponent(acb(x)).real).exp()


def _power_integral(power: arb, edge: arb) -> arb:
    """The integral of y^(power-1) from 0 to the edge."""
    return (power * edge.log()).exp() / power


def _near_pole(order: int, power: arb, shift: arb, edge: arb) -> arb:
    """The integral of y^(power-1) / (shift + y)^order from 0 to the edge.

    Order 0 stands for the factor ln(shift + y), which is integrated by parts.
    """
    if order == 0:
        boundary = _power_integral(power, edge) * (shift + edge).log()
        return boundary - _near_pole(1, power + 1, shift, edge) / power
    if power > order + 1:  # 1 / (shift + y) <= 1 / y, and what that leaves is below the edge
        return _power_integral(power - order, edge).union(0)
    series = (-edge / shift).hypgeom_2f1(order, power, power + 1)
    return _power_integral(power, edge) * series / shift**order
