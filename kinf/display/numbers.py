"""Numbers in a few digits, for people.

These are rounded to nearest, so they bound nothing. A bound is rounded by `Enclosure.decimals`.
"""

from __future__ import annotations

import math
from decimal import MAX_EMAX, MIN_EMIN, Context
from fractions import Fraction

from flint import fmpq, fmpz

from kinf.arithmetic import exact, rounding
from kinf.arithmetic.enclosure import Enclosure
from kinf.arithmetic.precision import bits_for, working_precision

_GUARD_DIGITS = 6


def short(value: float | Fraction | fmpq | Enclosure, digits: int = 6) -> str:
    """A number of any size, or the middle of an enclosure, to so many significant digits.

    >>> short(2 / 3), short(1234.5, 3), short(Fraction(1, 3 * 10**400), 2), short(2 * 10**6)
    ('0.666667', '1230', '3.3e-401', '2e6')
    """
    if isinstance(value, Enclosure):
        low, high = value.ends()
        with working_precision(bits_for(digits + _GUARD_DIGITS)):
            middle = ((low + high) / 2).mid()
        if not middle.is_finite():
            return str(float(middle))
        # The exponent is kept apart, as it may be past any that a Decimal holds.
        mantissa, _, power = rounding.rounded(middle, digits + _GUARD_DIGITS, "up").partition("e")
        return _nearest(Fraction(mantissa), int(fmpz(power or 0)), digits)
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    return _nearest(
        exact.fraction(value) if isinstance(value, fmpq) else Fraction(value), 0, digits
    )


def compact(number: str) -> str:
    """The same number, with a power of ten if it is a million or more and that is shorter.

    >>> compact("100000"), compact("1200000"), compact("1234567")
    ('100000', '1.2e6', '1234567')
    """
    if not number.isdecimal() or len(number) < 7:
        return number
    mantissa = f"{number[0]}.{number[1:]}".rstrip("0").rstrip(".")
    return min(number, f"{mantissa}e{len(number) - 1}", key=len)


def _nearest(number: Fraction, power: int, digits: int) -> str:
    """number * 10**power."""
    context = Context(prec=digits, Emin=MIN_EMIN, Emax=MAX_EMAX)
    _, figures, exponent = context.divide(number.numerator, number.denominator).as_tuple()
    size = compact(exact.decimal_text(fmpz("".join(map(str, figures))), int(exponent) + power))
    return f"-{size}" if number < 0 else size
