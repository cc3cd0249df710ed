"""A closed interval with exact ends that holds a true value."""

from __future__ import annotations

import math
from decimal import Decimal
from numbers import Real
from typing import TYPE_CHECKING, Any, SupportsFloat

from flint import arb, fmpq

from kinf import limits
from kinf.arithmetic import exact
from kinf.arithmetic.precision import working_precision
from kinf.arithmetic.rounding import rounded
from kinf.exceptions import InputError, UndecidedError, quoted

if TYPE_CHECKING:
    from mpmath import mpf

# Printing two digits more than were promised keeps the printed bracket within the promise.
_SPARE_DIGITS = 2
_Stored = tuple[int, int] | float


class Enclosure:
    """A bracket that is proved to hold a real number or +inf.

    >>> import kinf
    >>> value = kinf.kl("0.8", "0.9", digits=6)
    >>> print(value)
    [0.044403007, 0.044403008]
    >>> value < "0.05", "0.0444" in value
    (True, False)

    Comparisons are about the value inside. One that the ends cannot settle, `==` included, raises
    `UndecidedError`. Enclosures are made by this library; `digits` is what was asked for.
    """

    __slots__ = ("_high", "_low", "digits")

    def __init__(self, low: arb, high: arb, digits: int) -> None:
        self._low, self._high, self.digits = low, high, digits

    @classmethod
    def around(
        cls, ball: arb, digits: int, at_most: int | None = None, at_least: int | None = None
    ) -> Enclosure:
        """The ends of an Arb ball, rounded outward at the working precision."""
        if ball.is_finite():
            low, high = ball.lower(), ball.upper()
        elif ball.is_exact() and not ball.is_nan():
            low = high = ball
        else:
            low, high = arb.neg_inf(), arb.pos_inf()
        if at_most is not None and high > at_most:
            high = arb(at_most)
        if at_least is not None and low < at_least:
            low = arb(at_least)
        return cls(low, high, digits)

    @property
    def lower(self) -> mpf:
        """The lower end, exactly, whatever mpmath's precision is."""
        return _to_mpf(self._low)

    @property
    def upper(self) -> mpf:
        """The upper end, exactly, whatever mpmath's precision is."""
        return _to_mpf(self._high)

    def ends(self) -> tuple[arb, arb]:
        """Both ends as exact Arb numbers."""
        return self._low, self._high

    def decimals(self, digits: int | None = None) -> tuple[str, str]:
        """Both ends as decimal text, rounded outward to `digits` significant digits."""
        shown = (
            self.digits + _SPARE_DIGITS
            if digits is None
            else exact.integer(digits, "digits", 1, 10 * limits.DIGITS)
        )
        return rounded(self._low, shown, up=False), rounded(self._high, shown, up=True)

    def to_json(self) -> dict[str, str]:
        """The form that `--json` prints."""
        return dict(zip(("lower", "upper"), self.decimals(), strict=True))

    def __float__(self) -> float:
        with working_precision(self._low.bits() + self._high.bits() + 2200):
            middle = (self._low + self._high) / 2
        if middle.is_nan():
            raise UndecidedError("an enclosure of the whole line has no middle")
        return float(middle)

    def __format__(self, spec: str) -> str:
        size = spec.removeprefix(".").rstrip("eg")
        if spec and not (spec.startswith(".") and size.isdecimal() and len(size) < 9):
            raise InputError(
                f"format an enclosure as '.6' (significant digits), not {quoted(spec)}"
            )
        return "[{}, {}]".format(*self.decimals(int(size) if spec else None))

    def __str__(self) -> str:
        return format(self)

    def __repr__(self) -> str:
        return f"Enclosure{self}"

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (_store(self._low), _store(self._high), self.digits)

    def __contains__(self, other: object) -> bool:
        low, high = _ends(other)
        return _order(self._low, low) <= 0 <= _order(self._high, high)

    def _settle(self, other: object, true_for: set[int]) -> bool:
        low, high = _ends(other)
        possible = set(range(_order(self._low, high), _order(self._high, low) + 1))
        if possible <= true_for:
            return True
        if not possible & true_for:
            return False
        raise UndecidedError(
            f"{self:.20} overlaps {quoted(other)}; ask for more digits, "
            "or use `in`, `.lower` and `.upper`"
        )

    def __lt__(self, other: object) -> bool:
        return self._settle(other, {-1})

    def __le__(self, other: object) -> bool:
        return self._settle(other, {-1, 0})

    def __gt__(self, other: object) -> bool:
        return self._settle(other, {1})

    def __ge__(self, other: object) -> bool:
        return self._settle(other, {0, 1})

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, str | SupportsFloat | fmpq):
            return NotImplemented
        return self._settle(other, {0})

    def __bool__(self) -> bool:
        return self._settle(0, {-1, 1})


def _ends(value: Any) -> tuple[arb | fmpq, arb | fmpq]:
    if isinstance(value, Enclosure):
        return value.ends()
    point: arb | fmpq
    if parts := exact.binary_parts(value):
        point = arb(parts)  # its exponent may be too large to expand
    elif _is_infinite(value):
        point = arb(float(value))
    else:
        point = exact.rational(value, "the number compared")
    return point, point


def _is_infinite(value: Any) -> bool:
    if isinstance(value, str):
        return value in ("inf", "-inf")
    if isinstance(value, Decimal):
        return value.is_infinite()
    return isinstance(value, Real) and value in (math.inf, -math.inf)


def _order(left: arb, right: arb | fmpq) -> int:
    """-1, 0 or 1, with no rounding: Arb compares exact balls exactly."""
    if isinstance(right, fmpq):
        if left.is_finite():
            mantissa, exponent = left.man_exp()
            left = arb((mantissa * right.q, exponent))
        right = arb(right.p)
    return (left > right) - (left < right)


def _store(point: arb) -> _Stored:
    if not point.is_finite():
        return float(point)
    mantissa, exponent = point.man_exp()
    return int(mantissa), int(exponent)


def _restore(low: _Stored, high: _Stored, digits: int) -> Enclosure:
    return Enclosure(arb(low), arb(high), digits)


def _to_mpf(point: arb) -> mpf:
    import mpmath  # only here, so that the command line starts without it

    stored = _store(point)
    if isinstance(stored, float):
        return mpmath.mpf(stored)
    return mpmath.mp.make_mpf(mpmath.libmp.from_man_exp(*stored))
