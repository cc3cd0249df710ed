"""Arb's working precision: setting it safely, and how much of it a result needs."""

from __future__ import annotations

import math
import threading

from flint import arb, ctx

from kinf import limits
from kinf.arithmetic import exact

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


def lost_bits(small: arb) -> int:
    """About log2(1 / small): the bits that cancel when `small` is a difference of terms near 1."""
    if rough := float(small):
        return max(0, -math.frexp(rough)[1])  # 0 for NaN and infinities
    mantissa, exponent = small.mid().man_exp()
    return max(0, -int(exponent) - mantissa.bit_length())


def power_of_two(exponent: int) -> arb:
    """2**exponent, exactly, however large or small."""
    return arb((1, exponent))
