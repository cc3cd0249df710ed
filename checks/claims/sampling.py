"""Comparisons that rest on simulation."""

from __future__ import annotations

import hashlib
import math

import numpy as np
from flint import arb
from numpy.typing import NDArray

from checks.claims import spelling
from checks.claims.comparisons import Comparison
from kinf import kl_index

#: The chance that one comparison refutes a true claim. A result reports the sum over its cases.
_RISK = 1e-9


def seed_of(**case: object) -> int:
    """A seed that differs between cases, so that the search cannot steer by the noise."""
    return int.from_bytes(hashlib.sha256(spelling.encode(case).encode()).digest()[:8])


def mean_at_most(draws: NDArray[np.float64 | np.bool_], bound: arb, largest: float) -> Comparison:
    """The claim that independent draws in [0, largest] have an expectation of at most `bound`."""
    # Capping lowers a mean, so a lower limit for the capped draws is one for the draws.
    cap = min(largest, 4 * float(bound.upper())) or largest
    if draws.dtype == np.bool_:  # it would only scale an indicator
        cap = largest
    shortfall = 1 - min(1.0, float(np.minimum(draws, cap).mean()) / cap)
    limit = cap * (1 - kl_index(shortfall, -math.log(_RISK) / len(draws)).ends()[1])  # Chernoff
    return Comparison(limit, "<=", bound, not bound < largest, _RISK, float(draws.mean()))
