"""The interval [low, high] in which data lie, and its map onto [0, 1]."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

from flint import fmpq

from kinf.arithmetic import exact
from kinf.arithmetic.containers import is_array, items
from kinf.arithmetic.exact import Number, spell
from kinf.arithmetic.rational import Rational
from kinf.exceptions import InputError, quoted

SupportLike: TypeAlias = Iterable[Number] | None


class Support(NamedTuple):
    """An interval with exact ends, low < high."""

    low: fmpq
    high: fmpq

    def __str__(self) -> str:
        return f"[{spell(self.low)}, {spell(self.high)}]"

    def to_unit(self, value: object, name: str) -> fmpq:
        """Where a number of this interval lands in [0, 1]."""
        if self is UNIT:
            return exact.unit(value, name)
        low, high, number = fmpq(self.low), fmpq(self.high), exact.rational(value, name)
        if not low <= number <= high:
            raise InputError(f"{name} must lie in {self}, not {quoted(value)}")
        return (number - low) / (high - low)

    def from_unit(self, share: fmpq) -> fmpq:
        """The inverse of `to_unit`."""
        low, high = fmpq(self.low), fmpq(self.high)
        return low + (high - low) * share


UNIT = Support(Rational(0), Rational(1))


def as_support(value: SupportLike) -> Support:
    """The `support` argument of a public function, validated. None means [0, 1]."""
    if value is None or value is UNIT:
        return UNIT
    ends = items(value) if is_array(value) and getattr(value, "ndim", 1) == 1 else []
    if len(ends) != 2:
        raise InputError(f"support must be a pair (low, high), like (1, 5), not {quoted(value)}")
    low, high = (Rational(exact.rational(end, "an end of the support")) for end in ends)
    if low >= high:
        raise InputError(f"support must be (low, high) with low < high, not {quoted(value)}")
    return UNIT if low == 0 and high == 1 else Support(low, high)
