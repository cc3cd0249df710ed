"""An input before it is put in the form that a kind of function takes."""

from __future__ import annotations

import math
import random
from typing import NamedTuple


class Draft(NamedTuple):
    """A law as counts by atom, with a mu and a radius. Each kind takes what it needs from it."""

    law: dict[float, int]
    mu: float
    radius: float
    #: The time, if it matters to the regime.
    time: int | None = None

    @property
    def pulls(self) -> int:
        return sum(self.law.values())


def mean_of(law: dict[float, int]) -> float:
    """The mean of a law given as counts by atom."""
    return math.fsum(atom * count for atom, count in law.items()) / sum(law.values())


def power(rng: random.Random, low: float, high: float) -> float:
    """A power of ten whose exponent is uniform between `low` and `high`."""
    return float(10 ** rng.uniform(low, high))
