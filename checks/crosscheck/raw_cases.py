"""An input that suits every kind of function, and the form in which each kind takes it."""

from __future__ import annotations

import math
import random
from collections import Counter
from typing import Any, NamedTuple

from checks.crosscheck.signatures import Kind

LATEST_TIME = 2**31 - 1  # so that any language can read it as an integer


class RawCase(NamedTuple):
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


def mirrored(raw: RawCase) -> RawCase:
    """The same input for the lower side: x becomes 1 - x."""
    law: Counter[float] = Counter()
    for atom, count in raw.law.items():
        law[1 - atom] += count
    return raw._replace(law=dict(law), mu=max(0.0, 1 - raw.mu))


def arguments_for(kind: Kind, raw: RawCase, rng: random.Random) -> tuple[Any, ...]:
    """The numbers that this kind takes. `rng` shuffles samples, and gives a time if need be."""
    atoms, pulls = sorted(raw.law), raw.pulls
    values: dict[str, Any] = {
        "atoms": tuple(atoms),
        "weights": tuple(raw.law[atom] / pulls for atom in atoms),
        "counts": tuple(raw.law[atom] for atom in atoms),
        "p": min(1.0, mean_of(raw.law)),
        "successes": round(mean_of(raw.law) * pulls),
        "pulls": pulls,
        "mu": float(min(raw.mu, 1)),
        "q": float(min(raw.mu, 1)),
        "radius": float(raw.radius),
    }
    if "samples" in kind.parameters:
        samples = [atom for atom in atoms for _ in range(raw.law[atom])]
        rng.shuffle(samples)
        values["samples"] = tuple(samples)
    if "t" in kind.parameters:
        values["t"] = raw.time or min(LATEST_TIME, 2 + round(pulls * power(rng, 0, 4)))
    return tuple(values[name] for name in kind.parameters)
