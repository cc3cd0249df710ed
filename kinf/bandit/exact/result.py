"""The expected regret and pulls, as enclosures."""

from __future__ import annotations

from dataclasses import dataclass

from kinf.arithmetic.enclosure import Enclosure


@dataclass(frozen=True, eq=False)
class ExactRegret:
    """Enclosures of R_T and of each E[N_a(T)]."""

    policy: str
    horizon: int
    regret: Enclosure
    pulls: list[Enclosure]
