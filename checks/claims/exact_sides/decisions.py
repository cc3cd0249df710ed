"""Whole numbers and branches that depend on a ball. If it is too wide, the precision must rise."""

from __future__ import annotations

from flint import arb, fmpq

from kinf import UndecidedError


def whole_part(value: arb | fmpq) -> int:
    """The floor of a number, if its ball settles it."""
    whole = value.floor() if isinstance(value, fmpq) else value.floor().unique_fmpz()
    if whole is None:
        raise UndecidedError("a value is too close to a whole number")
    return int(whole)


def is_at_most(value: arb | fmpq, limit: arb) -> bool:
    """Whether value <= limit. Unlike Arb's comparison, False never means "unknown"."""
    if not (limit >= value or limit < value):
        raise UndecidedError("a value is too close to its limit")
    return limit >= value
