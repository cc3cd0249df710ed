"""Whether floats behave as every rounding bound assumes. A C library can switch that off.

The mode belongs to a thread and can change at any import, so it is tested at each use. Arb's own
bounds hold in every mode, but under denormals-are-zero `arb(x)` misreads a subnormal x, and so do
comparisons, `as_integer_ratio` and every widening of a float32.
"""

from __future__ import annotations

import struct
from typing import Any

from kinf.exceptions import UndecidedError

# These are variables, so that Python cannot work the tests out when it compiles them. The least
# positive float is made from its bits, because arithmetic may already be flushing it to 0.
_TINY = 2.0**-60
_LEAST: float = struct.unpack("<d", struct.pack("<q", 1))[0]


def keeps_subnormals() -> bool:
    """Whether this thread neither reads nor writes subnormal floats as 0."""
    return _LEAST + _LEAST > _LEAST


def rounds_to_nearest() -> bool:
    """Whether this thread rounds to nearest, and keeps subnormals."""
    return 1.0 + _TINY == 1.0 - _TINY and _LEAST + _LEAST > _LEAST


def require_ieee_floats(what: str) -> None:
    """Refuse to prove `what`, such as "the regret", unless floats behave as IEEE 754 says."""
    if not rounds_to_nearest():
        raise UndecidedError(
            f"{what} cannot be certified: this process flushes tiny floats to zero or has changed "
            "their rounding, as after loading a library built with -ffast-math; "
            "use a process that does not load that library"
        )


def require_unflushed(values: Any) -> None:
    """Refuse an array or a numpy number if this thread reads one of its floats as 0, wrongly."""
    if keeps_subnormals() or not (hasattr(values, "__array__") or hasattr(values, "tolist")):
        return
    import numpy as np

    array = np.asarray(values)
    for part in [array[field] for field in array.dtype.names] if array.dtype.names else [array]:
        # Only the bits can tell. `abs` changes one bit, and does no arithmetic.
        if part.dtype.char in "fd" and any(np.abs(part[part == 0]).tobytes()):
            require_ieee_floats("an array that holds a subnormal float")
