"""Whether floats behave as every rounding bound assumes. A C library can switch that off.

The mode belongs to a thread and can change at any import, so it is tested at each use.
"""

from __future__ import annotations

import struct

from kinf.exceptions import UndecidedError

# These are variables, so that Python cannot work the tests out when it compiles them. The least
# positive float is made from its bits, because arithmetic may already be flushing it to 0.
_TINY = 2.0**-60
_LEAST: float = struct.unpack("<d", struct.pack("<q", 1))[0]


def rounds_to_nearest() -> bool:
    """Whether this thread rounds to nearest, and neither reads nor writes subnormals as 0."""
    return 1.0 + _TINY == 1.0 - _TINY and _LEAST + _LEAST > _LEAST


def require_ieee_floats(what: str) -> None:
    """Refuse to prove `what`, such as "the regret", unless floats behave as IEEE 754 says."""
    if not rounds_to_nearest():
        raise UndecidedError(
            f"{what} cannot be certified: this process flushes tiny floats to zero or has changed "
            "their rounding, as after loading a library built with -ffast-math; "
            "use a process that does not load that library"
        )
