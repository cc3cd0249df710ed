"""Arb's working precision: setting it safely, raising it, and how much of it a result needs."""

from __future__ import annotations

import math
import os
import threading
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import TypeVar

from flint import arb, ctx

from kinf import limits
from kinf.arithmetic import exact

GUARD_BITS = 24

_Result = TypeVar("_Result")

_lock = threading.RLock()
#: The precisions to go back to, the outermost first. They belong to the thread that has the lock.
_saved: list[int] = []


def _free_in_child() -> None:
    """A thread that held the lock during a fork does not exist in the child, so undo its work."""
    global _lock
    if _lock.acquire(blocking=False):  # it is free, or the forking thread's own
        _lock.release()
        return
    _lock = threading.RLock()
    if _saved:
        ctx.prec = _saved[0]
        _saved.clear()


if hasattr(os, "register_at_fork"):  # Windows cannot fork
    os.register_at_fork(after_in_child=_free_in_child)


class working_precision:
    """Context in which Arb's process-wide precision is ours alone; it is restored on exit."""

    __slots__ = ("_bits",)

    def __init__(self, bits: int) -> None:
        self._bits = bits

    def __enter__(self) -> None:
        _lock.acquire()
        _saved.append(ctx.prec)
        try:
            ctx.prec = self._bits
        except BaseException:
            self.__exit__()
            raise

    def __exit__(self, *_: object) -> None:
        ctx.prec = _saved[-1]
        _saved.pop()
        _lock.release()


def refine(
    compute: Callable[[], _Result], is_settled: Callable[[_Result], bool], precisions: Iterable[int]
) -> _Result:
    """`compute()` at the first of the precisions that settles it, or else at the last.

    This is the one loop that raises the precision. Both functions are called at that precision.
    """
    for bits in precisions:
        with working_precision(bits):
            result = compute()
            if is_settled(result):
                break
    return result


@lru_cache(maxsize=256)
def doubling(bits: int, cap: int = limits.WORKING_BITS) -> tuple[int, ...]:
    """The precisions bits, 2 bits, 4 bits and so on, which end at the cap."""
    return (bits, *doubling(2 * bits, cap)) if bits < cap else (cap,)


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
