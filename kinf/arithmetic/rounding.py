"""Decimal text for binary end points, rounded in a chosen direction."""

from __future__ import annotations

from flint import arb, fmpq

from kinf.arithmetic import precision
from kinf.arithmetic.exact import decimal_text

# Past this binary exponent a number is scaled in ball arithmetic instead of being expanded.
_EXPANDED = 1 << 18


def rounded(point: arb, digits: int, *, up: bool) -> str:
    """An exact ball as a decimal of `digits` significant digits, not below it iff `up`."""
    if not point.is_finite():
        return "inf" if point > 0 else "-inf"
    if point.is_zero():
        return "0"
    mantissa, exponent = point.man_exp()
    with precision.working_precision(4 * digits + 2 * exponent.bit_length() + 64):
        # The scale only sets how many digits show; the direction holds for any scale.
        scale = int(abs(point).log_base(10).lower().floor().fmpz()) - digits + 1
        if abs(exponent) < _EXPANDED:
            scaled = mantissa * fmpq(2) ** int(exponent) / fmpq(10) ** scale
            whole = scaled.ceil() if up else scaled.floor()
        else:
            ball = point * (arb.const_log10() * -scale).exp()
            whole = (ball.upper().ceil() if up else ball.lower().floor()).fmpz()
    return decimal_text(whole, scale)
