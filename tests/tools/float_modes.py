"""Really switching this thread's floats to another mode, as a C library can."""

import ctypes
import ctypes.util
import platform
import sys
from contextlib import contextmanager
from functools import cache

import pytest

FLUSHING = ("flush-to-zero", "denormals-are-zero", "fast-math")
DIRECTED = ("upward", "downward", "toward-zero")
MODES = FLUSHING + DIRECTED

# For each processor: the argument of fesetround; then which 32-bit word of glibc's fenv_t is the
# control register, and its bits. "fast-math" is what loading a library built with that flag sets.
_ROUNDING = {
    "x86_64": {"downward": 0x400, "upward": 0x800, "toward-zero": 0xC00},
    "aarch64": {"upward": 0x400000, "downward": 0x800000, "toward-zero": 0xC00000},
}
_FLUSHING = {
    "x86_64": (7, {"flush-to-zero": 0x8000, "denormals-are-zero": 0x40, "fast-math": 0x8040}),
    "aarch64": (0, dict.fromkeys(FLUSHING, 1 << 24)),
}


@cache
def _libm():
    return ctypes.CDLL(ctypes.util.find_library("m"))


@contextmanager
def float_mode(mode):
    """Floats are in one of `MODES` inside the block. The test is skipped if they cannot be."""
    machine = platform.machine()
    if sys.platform != "linux" or machine not in _ROUNDING:
        pytest.skip("the mode of floats is switched only on Linux, on x86-64 and ARM64")
    libm = _libm()
    before, changed = (ctypes.c_uint32 * 16)(), (ctypes.c_uint32 * 16)()
    assert libm.fegetenv(before) == libm.fegetenv(changed) == 0
    try:
        if mode in DIRECTED:
            assert libm.fesetround(_ROUNDING[machine][mode]) == 0
        else:
            word, bits = _FLUSHING[machine]
            changed[word] |= bits[mode]
            assert libm.fesetenv(changed) == 0
        yield
    finally:
        libm.fesetenv(before)
