"""From a formula to proved digits, or to a proved sign.

Every formula in this project is a function from exact inputs to an Arb ball, evaluated at whatever
precision is current. Such a ball holds the true value at any precision; precision only decides
how narrow it is.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from operator import itemgetter

from flint import arb

from kinf import limits
from kinf.arithmetic.enclosure import Enclosure
from kinf.arithmetic.precision import GUARD_BITS, bits_for, doubling, refine
from kinf.exceptions import UndecidedError


class PrecisionError(UndecidedError):
    """The digits asked for were not proved within the precision cap.

    Its attribute `best` is the last enclosure reached, which is too wide but holds the value.

    Examples
    --------
    >>> import kinf
    >>> try:  # a mean of about exp(-5e15), whose lower index has too long an exponent
    ...     kinf.index("clipped-normal(-100, 1e-6)", 1, side="lower")
    ... except PrecisionError as error:
    ...     print(0 <= error.best < "1e-9999")
    True
    """

    def __init__(self, message: str, best: Enclosure) -> None:
        super().__init__(message, best)
        self.best = best

    def __str__(self) -> str:
        return str(self.args[0])


def certify(
    formula: Callable[[], arb],
    digits: int,
    *,
    cap: int = limits.WORKING_BITS,
    at_least: int | None = None,
    at_most: int | None = None,
) -> Enclosure:
    """Enclose `formula()` to `digits` digits. `at_least` and `at_most` are known beforehand."""
    needed = bits_for(digits)

    def attempt() -> tuple[Enclosure, bool]:
        ball = formula()
        is_narrow = ball.rel_accuracy_bits() >= needed and not ball.is_nan()
        return Enclosure.around(ball, digits, at_most, at_least), is_narrow

    enclosure, is_proved = refine(attempt, itemgetter(1), doubling(needed + GUARD_BITS, cap))
    if not is_proved:
        raise _unproved(digits, cap, enclosure)
    return enclosure


def certify_all(
    formula: Callable[[], Sequence[arb]],
    digits: int,
    *,
    cap: int = limits.WORKING_BITS,
    at_most: int | None = None,
    main: int | None = None,
) -> list[Enclosure]:
    """Enclose several values that are computed together. The widest drives the loop.

    On failure, the error carries the enclosure at position `main`, if one is *the* value.
    """
    enclosures: list[Enclosure] = []

    def widest() -> arb:
        balls = formula()
        enclosures[:] = (Enclosure.around(ball, digits, at_most) for ball in balls)
        return min(balls, key=lambda ball: (not ball.is_nan(), ball.rel_accuracy_bits()))

    try:
        certify(widest, digits, cap=cap)
    except PrecisionError:
        raise _unproved(digits, cap, None if main is None else enclosures[main]) from None
    return enclosures


def _unproved(digits: int, cap: int, best: Enclosure | None) -> UndecidedError:
    message = f"{digits} digits were not proved within {cap:,} bits of working precision"
    if best is None:
        return UndecidedError(message)
    return PrecisionError(f"{message}; the value lies in {best:.10}", best)


def sign(formula: Callable[[], arb], question: str, *, cap: int = limits.WORKING_BITS) -> int:
    """The sign of `formula()`; 0 only if it comes out as an exact zero."""
    value = refine(formula, lambda ball: ball > 0 or ball < 0 or ball.is_zero(), doubling(64, cap))
    if value > 0:
        return 1
    if value < 0:
        return -1
    if value.is_zero():
        return 0
    raise UndecidedError(f"could not decide {question} within {cap:,} bits of working precision")
