"""The exact rationals that users are handed, which mix with Python's numbers and with flint's."""

from __future__ import annotations

import numbers
import operator
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

from flint import arb, fmpq, fmpz

_Operation = Callable[[Any, Any], Any]


def _as_fraction(value: Any) -> Any:
    if isinstance(value, fmpq):
        return Fraction(int(value.p), int(value.q))
    return int(value) if isinstance(value, fmpz) else value


def _plain(value: Any) -> Any:
    return fmpq(value) if isinstance(value, Rational) else value


def _wrapped(value: Any) -> Any:
    if isinstance(value, Fraction):
        return Rational(int(value.numerator), int(value.denominator))
    return Rational(value) if isinstance(value, fmpq) else value


def _in_python(operation: _Operation) -> tuple[_Operation, _Operation]:
    """An operator and its reflection that do what `Fraction` does."""

    def forward(left: Any, right: Any) -> Any:
        return _wrapped(operation(_as_fraction(left), _as_fraction(right)))

    return forward, lambda right, left: forward(left, right)


def _in_either(operation: _Operation) -> tuple[_Operation, _Operation]:
    """The same, but flint works out what it understands: integers, its rationals and balls."""
    in_python, _ = _in_python(operation)

    def forward(left: Any, right: Any) -> Any:
        if _is_foreign(left) or _is_foreign(right):
            return in_python(left, right)
        return _wrapped(operation(_plain(left), _plain(right)))

    return forward, lambda right, left: forward(left, right)


def _power(base: Any, exponent: Any) -> Any:
    """`Fraction` would round itself to a float, which a ball or an enclosure must not be given."""
    if isinstance(base, arb) or isinstance(exponent, arb):
        return arb(_plain(base)) ** arb(_plain(exponent))
    if all(
        isinstance(value, (fmpq, fmpz, int)) or _is_foreign(value) for value in (base, exponent)
    ):
        return _wrapped(_as_fraction(base) ** _as_fraction(exponent))
    return NotImplemented


def _is_foreign(value: Any) -> bool:
    if isinstance(value, (fmpq, int)):
        return False
    return isinstance(value, (numbers.Complex, Decimal)) or hasattr(value, "__array__")


class Rational(fmpq):
    """An exact rational number that behaves as a `fractions.Fraction`, and is a flint `fmpq`.

    Examples
    --------
    >>> half = Rational(1, 2)
    >>> half == 0.5, half + Fraction(1, 3), half * 0.5, Fraction(half)
    (True, 5/6, 0.25, Fraction(1, 2))
    """

    __slots__ = ()

    def __init__(self, *parts: Any) -> None:
        if len(parts) == 1 and not isinstance(parts[0], (fmpq, fmpz, int)):
            parts = Fraction(parts[0]).as_integer_ratio()
        super().__init__(*parts)

    __add__, __radd__ = _in_either(operator.add)
    __sub__, __rsub__ = _in_either(operator.sub)
    __mul__, __rmul__ = _in_either(operator.mul)
    __truediv__, __rtruediv__ = _in_either(operator.truediv)
    __eq__, __ne__ = _in_either(operator.eq)[0], _in_either(operator.ne)[0]
    __lt__, __gt__ = _in_either(operator.lt)
    __le__, __ge__ = _in_either(operator.le)
    __floordiv__, __rfloordiv__ = _in_python(operator.floordiv)
    __mod__, __rmod__ = _in_python(operator.mod)
    __divmod__, __rdivmod__ = _in_python(lambda left, right: (left // right, left % right))

    def __pow__(self, exponent: Any) -> Any:
        return _power(self, exponent)

    def __rpow__(self, base: Any) -> Any:
        return _power(base, self)

    def __hash__(self) -> int:
        return hash(_as_fraction(self))

    def __neg__(self) -> Rational:
        return Rational(-self.p, self.q)

    def __pos__(self) -> Rational:
        return self

    def __abs__(self) -> Rational:
        return Rational(abs(self.p), self.q)

    def __round__(self, digits: int | None = None) -> Any:
        return _wrapped(round(_as_fraction(self), digits))

    def __format__(self, spec: str) -> str:
        return format(float(self), spec) if spec else str(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return Rational, self.as_integer_ratio()

    @property
    def numerator(self) -> Any:
        """The numerator in lowest terms, as an `int`."""
        return int(self.p)

    @property
    def denominator(self) -> Any:
        """The positive denominator in lowest terms, as an `int`."""
        return int(self.q)

    def as_integer_ratio(self) -> tuple[int, int]:
        """The numerator and the denominator."""
        return int(self.p), int(self.q)

    def limit_denominator(self, max_denominator: int = 1_000_000) -> Any:
        """The nearest rational whose denominator is at most this."""
        return _wrapped(_as_fraction(self).limit_denominator(max_denominator))


numbers.Rational.register(Rational)
