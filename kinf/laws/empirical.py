"""Every empirical law that n draws from a finite law can have, with its exact probability."""

from __future__ import annotations

import math
from collections.abc import Iterator

from flint import fmpq

from kinf.laws.finite import Finite


def outcomes(law: Finite, draws: int) -> Iterator[tuple[tuple[int, ...], fmpq]]:
    """How often each atom is drawn, and the multinomial probability of that."""
    scale = sum(law.counts) ** draws
    pending: list[tuple[tuple[int, ...], int, int]] = [((), draws, 1)]
    while pending:
        counts, left, weight = pending.pop()
        mass = law.counts[len(counts)]
        if left == 0 or len(counts) == len(law.counts) - 1:
            padding = (0,) * (len(law.counts) - len(counts) - 1)
            yield (*counts, left, *padding), fmpq(weight * mass**left, scale)
        else:
            pending += (
                ((*counts, k), left - k, weight * math.comb(left, k) * mass**k)
                for k in range(left + 1)
            )
