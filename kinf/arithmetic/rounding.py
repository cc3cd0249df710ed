"""Floats and decimal text for binary end points, rounded in a chosen direction."""

from __future__ import annotations

import math
import re
import sys
from decimal import Decimal
from typing import Literal, TypeAlias

from flint import arb, fmpq, fmpz

from kinf import limits
from kinf.arithmetic import precision
from kinf.arithmetic.exact import decimal_text
from kinf.arithmetic.float_mode import keeps_subnormals
from kinf.exceptions import InputError, quoted

Direction: TypeAlias = Literal["down", "up"]

# Past this binary exponent a number is scaled in ball arithmetic instead of being expanded.
_EXPANDED = 1 << 18
_MOST_DIGITS = 10 * limits.DIGITS
_FORMAT = re.compile(
    r"(?P<padding>(?:.?[<>^])?)(?P<sign>[-+ ]?)(?P<width>(?:[1-9][0-9]{0,5})?)(?P<grouping>[,_]?)"
    r"(?:\.(?P<precision>[0-9]{1,8}))?(?P<kind>[eEfFgG%]?)",
    re.DOTALL,
)


def float_ends(ball: arb) -> tuple[float, float]:
    """Two floats between which a ball lies, in any mode of floats. NaN gives the whole line."""
    if ball.is_nan():
        return -math.inf, math.inf
    low, high = (ball, ball) if ball.is_exact() else (ball.lower(), ball.upper())
    return -_float_above(low.neg(exact=True)) or 0.0, _float_above(high)


def _float_above(point: arb) -> float:
    # Arb compares an exact number with a float exactly.
    if not keeps_subnormals() and -sys.float_info.min < point < sys.float_info.min:
        return sys.float_info.min if point > 0 else 0.0  # a subnormal might be read as 0
    above = float(point)
    while above < point:
        above = math.nextafter(above, math.inf)
    return above


def rounded(point: arb, digits: int, direction: Direction) -> str:
    """An exact ball as a decimal of `digits` significant digits."""
    if not point.is_finite():
        return "inf" if point > 0 else "-inf"
    return decimal_text(*_significant(point, digits, direction))


def formatted(low: arb, high: arb, spec: str, digits: int) -> str:
    """`[low, high]` rounded outward, in one of the formats of floats. `digits` is for `g`."""
    match = _FORMAT.fullmatch(spec)
    if match is None or int(match["precision"] or 0) > _MOST_DIGITS:
        raise InputError(
            f"format an enclosure like '.6' (significant digits), '.3f', '.2e', '.1%' or '>30.6', "
            f"not {quoted(spec)}"
        )
    kind = match["kind"].lower() or "g"
    size = int(match["precision"] or (digits if kind == "g" else 6))

    def end(point: arb, direction: Direction) -> str:
        if kind == "g" or not point.is_finite():
            text = rounded(point, max(1, size), direction)
            if match["grouping"] and point.is_finite() and "e" not in text:
                text = _grouped(Decimal(text), match["grouping"])
        elif kind == "e":
            text = _scientific(point, size, direction)
        else:
            text = _fixed(point, size, direction, match["grouping"], is_percent=kind == "%")
        text = text.upper() if match["kind"].isupper() else text
        return text if text.startswith("-") else match["sign"].strip("-") + text

    bracket = f"[{end(low, 'down')}, {end(high, 'up')}]"
    return format(bracket, (match["padding"] or ">") + match["width"])


def _scientific(point: arb, places: int, direction: Direction) -> str:
    whole, scale = _significant(point, places + 1, direction)
    digits = str(abs(whole))
    exponent = fmpz(scale + len(digits) - 1)
    mantissa = f"{digits[0]}.{digits[1:].ljust(places, '0')[:places]}".rstrip(".")
    sign, exponent_sign = "-" if whole < 0 else "", "-" if exponent < 0 else "+"
    return f"{sign}{mantissa}e{exponent_sign}{str(abs(exponent)).zfill(2)}"


def _fixed(point: arb, places: int, direction: Direction, grouping: str, is_percent: bool) -> str:
    mantissa, exponent = point.man_exp()
    if exponent + mantissa.bit_length() > 4 * _MOST_DIGITS:
        raise InputError("this value is too large to write in full; format it like '.6' or '.2e'")
    digits = places + max(0, int(exponent) + mantissa.bit_length())
    whole = _scaled(point, -places - 2 if is_percent else -places, direction, digits)
    text = _grouped(Decimal(f"{whole}e-{places}"), grouping)
    return f"{text}%" if is_percent else text


def _grouped(value: Decimal, separator: str) -> str:
    return f"{value:,f}".replace(",", separator)


def _significant(point: arb, digits: int, direction: Direction) -> tuple[fmpz, int]:
    """A whole number of `digits` significant digits, and the power of ten that scales it."""
    if point.is_zero():
        return fmpz(0), 0
    with precision.working_precision(4 * digits + 2 * point.man_exp()[1].bit_length() + 64):
        # The scale only sets how many digits show; the direction holds for any scale.
        scale = int(abs(point).log_base(10).lower().floor().fmpz()) - digits + 1
    whole = _scaled(point, scale, direction, digits)
    if abs(whole) > fmpz(10) ** digits:  # just above a power of ten, the scale can be one short
        return _whole(fmpq(whole, 10), direction), scale + 1
    return whole, scale


def _scaled(point: arb, scale: int, direction: Direction, digits: int) -> fmpz:
    """point / 10**scale, rounded to a whole number of about `digits` digits at most."""
    mantissa, exponent = point.man_exp()
    if abs(exponent) < _EXPANDED:
        return _whole(mantissa * fmpq(2) ** int(exponent) / fmpq(10) ** scale, direction)
    with precision.working_precision(4 * digits + 2 * exponent.bit_length() + 64):
        ball = point * (arb.const_log10() * -scale).exp()
        return (ball.upper().ceil() if direction == "up" else ball.lower().floor()).fmpz()


def _whole(value: fmpq, direction: Direction) -> fmpz:
    return value.ceil() if direction == "up" else value.floor()
