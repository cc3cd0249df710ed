"""The regimes: named families of inputs, each with curated hard cases and a seeded search.

A seed must keep giving the same vectors, so the draws of a regime never change. Cases of another
sort go in another regime, at the end of the list.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

from checks.crosscheck import run_states
from checks.crosscheck.raw_cases import (
    LATEST_TIME,
    RawCase,
    arguments_for,
    mean_of,
    mirrored,
    power,
)
from checks.crosscheck.signatures import Case, Kind
from kinf import InputError
from kinf.arithmetic import exact
from kinf.arithmetic.exact import Number
from kinf.arithmetic.float_mode import require_ieee_floats
from kinf.exceptions import unknown

#: The regime of the states that bandit runs visit.
RUNS = "runs"
DEFAULT_CASES = 40
_MOST_SAMPLES = 5000


@dataclass(frozen=True)
class Regime:
    """A family of inputs, written for the upper side."""

    draw: Callable[[random.Random], RawCase]
    curated: tuple[RawCase, ...]
    #: The last parameters of the kinds that it is for.
    only: tuple[str, ...] = ("mu", "q", "radius", "t")
    #: Whether it means nothing for Bernoulli laws.
    needs_law: bool = False
    #: It draws this many times the number of cases asked for.
    share: int = 1

    def fits(self, kind: Kind) -> bool:
        return kind.parameters[-1] in self.only and (kind.takes_law or not self.needs_law)


def _law(rng: random.Random, top: float = 0.95, atoms: int | None = None) -> dict[float, int]:
    if atoms is None and top > 0.9 and rng.random() < 0.3:
        return {0.0: rng.randint(1, 20), 1.0: rng.randint(1, 20)}
    size = atoms or rng.randint(2, 8)
    return {rng.uniform(0.02, top): rng.randint(1, 20 if size < 50 else 2) for _ in range(size)}


def _around(rng: random.Random, law: dict[float, int], radius: float | None = None) -> RawCase:
    mean = mean_of(law)
    return RawCase(law, mean + (1 - mean) * rng.uniform(0.1, 0.8), radius or power(rng, -2, 0))


def _ordinary(rng: random.Random) -> RawCase:
    raw = _around(rng, _law(rng))
    return raw._replace(mu=mean_of(raw.law) * rng.uniform(0.1, 0.9)) if rng.random() < 0.15 else raw


def _near_mean(rng: random.Random) -> RawCase:
    law = _law(rng)
    return RawCase(law, mean_of(law) + power(rng, -15, -4), 0)


def _near_one(rng: random.Random) -> RawCase:
    if rng.random() < 0.4:
        return RawCase(
            {rng.choice([0.0, rng.random()]): 1, 1.0: rng.randint(5, 999)},
            1 - power(rng, -15, -4),
            power(rng, -2, 0.5),
        )
    if rng.random() < 0.5:
        return RawCase(_law(rng), 1 - power(rng, -15, -3), rng.uniform(3, 12))
    scale = power(rng, -10, -3)
    law = {1 - scale * atom: count for atom, count in _law(rng).items()}
    return _around(rng, law)


def _lambda_one(rng: random.Random) -> RawCase:
    return RawCase(_law(rng, 0.6, rng.randint(1, 6)), rng.uniform(0.62, 0.99), rng.uniform(0.5, 3))


def _atom_at_one(rng: random.Random) -> RawCase:
    law = {
        atom: count * rng.choice([1, 10])
        for atom, count in _law(rng, 0.6, rng.randint(1, 5)).items()
    }
    return _around(rng, law | {1.0: rng.randint(1, 3)})


def _end_points(rng: random.Random) -> RawCase:
    law = rng.choice(
        [{0.0: 1}, {1.0: 1}, {0.0: rng.randint(1, 9), 1.0: rng.randint(1, 9)}, _law(rng) | {0.0: 3}]
    )
    return RawCase(
        law,
        rng.choice([0.0, 1.0, rng.random(), power(rng, -12, -2)]),
        rng.choice([0.0, power(rng, -3, 1)]),
    )


def _uneven_weights(rng: random.Random) -> RawCase:
    """One or two atoms are rare: at an end, beyond the others, or among them."""
    common = rng.choice([_law(rng, 0.7, rng.randint(1, 4)), {0.0: 1}, {1.0: 1}])
    factor = round(power(rng, 2, rng.choice([4, 7, 10, 17, 40])))
    law = {atom: count * factor for atom, count in common.items()}
    places = [atom for atom in (0.0, 1.0, rng.uniform(0.7, 1), rng.random()) if atom not in law]
    rare = {atom: rng.randint(1, 3) for atom in rng.sample(places, rng.randint(1, 2))}
    return _around(rng, law | rare, power(rng, -4, 0.5))


def _near_zero(rng: random.Random) -> RawCase:
    scale = power(rng, -14, -2)
    law = {scale * atom: count for atom, count in _law(rng).items()}
    mu = rng.choice([scale * rng.random(), min(1.0, scale * power(rng, 0, 3)), rng.random()])
    if rng.random() < 0.3:  # only mu is small
        return RawCase(_law(rng), mu, scale)
    return RawCase(law, mu, rng.choice([scale * power(rng, -1, 2), power(rng, -2, 0.5)]))


def _close_atom(rng: random.Random) -> RawCase:
    """An atom next to another one, next to 1, or at mu."""
    law, distance = _law(rng, atoms=rng.randint(2, 5)), power(rng, -15, -2)
    raw = _around(rng, law)
    match rng.randrange(3):
        case 0:
            return _around(rng, law | {rng.choice(list(law)) + distance: rng.randint(1, 20)})
        case 1:
            return _around(rng, law | {1 - distance: rng.randint(1, 3)}, power(rng, -1, 0.7))
        case _:
            return raw._replace(mu=max(law))


def _long_run(rng: random.Random) -> RawCase:
    """Counts and times up to the largest that a signed 32-bit integer holds."""
    time = round(power(rng, 6, 9.33))
    law = _law(rng)
    factor = max(1, round(time * power(rng, -7, 0)) // sum(law.values()))
    return RawCase({atom: count * factor for atom, count in law.items()}, 0, 0, time)


_COIN = {0.0: 1, 1.0: 1}
REGIMES = {
    "ordinary": Regime(
        _ordinary,
        (
            RawCase({0.0: 1, 1.0: 4}, 0.9, 0.1),
            RawCase({0.1: 2, 0.4: 3, 0.9: 1}, 0.5, 0.05),
            RawCase({0.1: 3, 0.5: 1, 0.9: 1}, 0.5, 0.2),
        ),
    ),
    "near-mean": Regime(
        _near_mean,
        (
            RawCase(_COIN, 0.5, 0),
            *(
                RawCase({0.0: 10 - k, 1.0: k}, k / 10 + step, 0)
                for k in (1, 3, 5, 7)
                for step in (1e-9, 1e-11, 1e-13)
            ),
        ),
        ("mu", "q"),
    ),
    "near-one": Regime(
        _near_one,
        (
            RawCase({0.0: 1, 1.0: 999}, 0.9999, 0.1),
            RawCase({0.0: 1}, 1 - 1e-12, 20.0),
            RawCase({0.99999: 1, 1.0: 1}, 0.999999, 0.1),
        ),
    ),
    "lambda-one": Regime(
        _lambda_one,
        (RawCase({0.2: 1, 0.4: 1}, 0.35, 0.5), RawCase({0.5: 3}, 0.9, 1.7)),
        needs_law=True,
    ),
    "atom-at-one": Regime(
        _atom_at_one,
        (RawCase({0.2: 999, 1.0: 1}, 0.7, 1.0), RawCase({0.0: 1, 1.0: 9}, 0.99, 4.0)),
        needs_law=True,
    ),
    "tiny-radius": Regime(
        lambda rng: _around(rng, _law(rng), power(rng, -18, -3)),
        tuple(RawCase(_COIN, 0, radius) for radius in (1e-3, 1e-6, 1e-12, 1e-300)),
        ("radius",),
    ),
    "huge-radius": Regime(
        lambda rng: _around(rng, _law(rng), power(rng, 0.5, 3.5)),
        (RawCase(_COIN, 0, 50.0), RawCase({0.3: 1}, 0, 800.0), RawCase({0.0: 1, 1.0: 9}, 0, 1e6)),
        ("radius",),
    ),
    "many-atoms": Regime(
        lambda rng: _around(rng, _law(rng, 1.0, round(power(rng, 0, 3)))),
        (RawCase({0.25: 1}, 0.5, 0.1), RawCase({k / 1000: 1 for k in range(1000)}, 0.7, 0.01)),
        needs_law=True,
    ),
    "end-points": Regime(
        _end_points,
        tuple(
            RawCase(law, mu, radius)
            for law in ({0.0: 1}, {1.0: 2}, _COIN, {0.5: 1})
            for mu, radius in ((0.0, 0.0), (0.001, 0.3), (0.5, 1.0), (1.0, 5.0))
        ),
    ),
    RUNS: Regime(run_states.draw, run_states.CURATED, share=3),
    "uneven-weights": Regime(
        _uneven_weights,
        (
            *(RawCase({0.2: 10**k, 1.0: 1}, 0.7, 1.0) for k in (4, 6, 9, 12, 16, 300)),
            *(RawCase({0.0: 1, 0.5: 10**k}, 0.6, 0.1) for k in (3, 6, 9, 300)),
            *(RawCase({0.0: 1, 1.0: 2 * 10**k}, 1 - 0.1 ** (k + 2), 0.01) for k in (3, 5, 8)),
            RawCase({0.0: 10**300, 1.0: 1}, 0.0, 0.0),
        ),
    ),
    "near-zero": Regime(
        _near_zero,
        (
            RawCase({0.0: 1, 1e-9: 1}, 1e-6, 1e-6),
            RawCase({1e-300: 1}, 0.5, 0.1),
            RawCase(_COIN, 1e-300, 1e-9),
        ),
    ),
    "close-atoms": Regime(
        _close_atom,
        (
            RawCase({0.25: 3, 0.5: 1}, 0.5, 0.1),
            RawCase({0.25: 3, 0.5: 1, 0.75: 1}, 0.5, 0.1),
            RawCase({0.1: 9, 1 - 2**-53: 1}, 0.9, 3.0),
            RawCase({0.1: 1, 1 - 1e-6: 1}, 1 - 1e-7, 9.0),
        ),
        needs_law=True,
    ),
    "long-runs": Regime(
        _long_run,
        (
            RawCase({0.0: 10**8, 1.0: 9 * 10**8}, 0, 0, 2 * 10**9),
            RawCase({0.0: 1, 1.0: 1}, 0, 0, 2**31 - 1),
        ),
        ("t",),
    ),
}


def generate(
    kind: Kind,
    regimes: Iterable[str] = (),
    skip: Iterable[str] = (),
    cases: Number = DEFAULT_CASES,
    seed: Number = 0,
) -> list[Case]:
    """The curated cases, and `cases` drawn ones, of each regime chosen, or of all that fit."""
    require_ieee_floats("a cross-check")  # or a seed would draw other cases
    chosen = _chosen(kind, _names(regimes), _names(skip))
    count = exact.integer(cases, "the number of cases", 0, 100_000)
    start = exact.integer(seed, "the seed", 0, 2**128)
    return list(dict.fromkeys(case for name in chosen for case in _cases(kind, name, count, start)))


def _names(given: Iterable[str]) -> list[str]:
    """Names may also be joined by commas."""
    texts = [given] if isinstance(given, str) else given
    return [name.strip() for text in texts for name in str(text).split(",")]


def _chosen(kind: Kind, wanted: list[str], skipped: list[str]) -> list[str]:
    fitting = [name for name, regime in REGIMES.items() if regime.fits(kind)]
    for name in (*wanted, *skipped):
        if name not in (fitting if name in wanted else REGIMES):
            raise unknown(f"regime of {kind.name}", name, fitting)
    chosen = [name for name in fitting if name in (wanted or fitting) and name not in skipped]
    if not chosen:
        raise InputError("every regime is skipped; keep at least one")
    return chosen


@lru_cache(maxsize=2 * len(REGIMES))  # drawing costs about as much as the truths do
def _cases(kind: Kind, name: str, count: int, seed: int) -> tuple[Case, ...]:
    regime = REGIMES[name]
    rng = random.Random(f"{seed} {name}")  # so that a regime's cases do not depend on the others
    most = _most_pulls(kind)
    drawn = (raw for raw in iter(lambda: regime.draw(rng), None) if raw.pulls <= most)
    raw_cases = [raw for raw in regime.curated if raw.pulls <= most]
    raw_cases += islice(drawn, count * regime.share)
    if kind.is_lower:
        raw_cases = [mirrored(raw) for raw in raw_cases]
    return tuple(Case(kind, name, arguments_for(kind, raw, rng)) for raw in raw_cases)


def _most_pulls(kind: Kind) -> float:
    if "samples" in kind.parameters:
        return _MOST_SAMPLES
    return LATEST_TIME if kind.exploration else math.inf
