"""The working precision, and the one loop that raises it until a result is proved.

Every formula in this project is a function from exact inputs to an Arb ball, evaluated at whatever
precision is current. Such a ball holds the true value at any precision; precision only decides
how narrow it is.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator, Sequence

from flint import arb, ctx

from kinf import exact, limits
from kinf.enclosure import Enclosure
from kinf.errors import PrecisionError, UndecidedError

GUARD_BITS = 24

_LOCK = threading.RLock()


class working_precision:
    """Context in which Arb's process-wide precision is ours alone; it is restored on exit."""

    __slots__ = ("_bits", "_saved")

    def __init__(self, bits: int) -> None:
        self._bits = bits

    def __enter__(self) -> None:
        _LOCK.acquire()
        try:
            self._saved = ctx.prec
            ctx.prec = self._bits
        except BaseException:
            _LOCK.release()
            raise

    def __exit__(self, *_: object) -> None:
        ctx.prec = self._saved
        _LOCK.release()


def checked_digits(digits: object) -> int:
    """The `digits` argument of a public function, validated."""
    return exact.integer(digits, "digits", 1, limits.DIGITS)


def bits_for(digits: int) -> int:
    """Relative accuracy at which a ball, even printed outward, is narrower than 10**-digits."""
    return digits * 3322 // 1000 + 4


def certify(
    formula: Callable[[], arb],
    digits: int,
    *,
    cap: int = limits.WORKING_BITS,
    at_most: int | None = None,
) -> Enclosure:
    """Enclose `formula()` to `digits` digits. `at_most` is an upper bound known beforehand."""
    needed = bits_for(digits)
    for bits in _ladder(needed + GUARD_BITS, cap):
        with working_precision(bits):
            ball = formula()
            enclosure = Enclosure.around(ball, digits, at_most)
        if ball.rel_accuracy_bits() >= needed and not ball.is_nan():
            return enclosure
    raise _unproved(digits, cap, enclosure)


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
    for bits in _ladder(64, cap):
        with working_precision(bits):
            value = formula()
        if value > 0:
            return 1
        if value < 0:
            return -1
        if value.is_zero():
            return 0
    raise UndecidedError(f"could not decide {question} within {bits:,} bits of working precision")


def lost_bits(small: arb) -> int:
    """About log2(1 / small): the bits that cancel when `small` is a difference of terms near 1."""
    if rough := float(small):
        return max(0, -math.frexp(rough)[1])  # 0 for NaN and infinities
    mantissa, exponent = small.mid().man_exp()
    return max(0, -int(exponent) - mantissa.bit_length())


def _ladder(bits: int, cap: int) -> Iterator[int]:
    while bits < cap:
        yield bits
        bits *= 2
    yield cap
