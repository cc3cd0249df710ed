"""The cases of a cross-check: curated hard ones, and a seeded search, in named regimes."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from checks.crosscheck.signatures import Case, Kind
from kinf import InputError
from kinf.arithmetic import exact
from kinf.arithmetic.exact import Number
from kinf.exceptions import unknown

DEFAULT_CASES = 40


class Draft(NamedTuple):
    """A law as counts by atom, with a mu and a radius. Each kind takes what it needs from it."""

    law: dict[float, int]
    mu: float
    radius: float


@dataclass(frozen=True)
class Regime:
    """`only` lists the last parameters of the kinds that it is for; `needs_law` excludes kl."""

    draw: Callable[[random.Random], Draft]
    curated: tuple[Draft, ...]
    only: tuple[str, ...] = ("mu", "q", "radius")
    needs_law: bool = False

    def fits(self, kind: Kind) -> bool:
        return kind.parameters[-1] in self.only and not (
            self.needs_law and kind.parameters[0] == "p"
        )


def _mean(law: dict[float, int]) -> float:
    return math.fsum(atom * count for atom, count in law.items()) / sum(law.values())


def _power(rng: random.Random, low: float, high: float) -> float:
    return float(10 ** rng.uniform(low, high))


def _law(rng: random.Random, top: float = 0.95, atoms: int | None = None) -> dict[float, int]:
    if atoms is None and top > 0.9 and rng.random() < 0.3:
        return {0.0: rng.randint(1, 20), 1.0: rng.randint(1, 20)}
    size = atoms or rng.randint(2, 8)
    return {rng.uniform(0.02, top): rng.randint(1, 20 if size < 50 else 2) for _ in range(size)}


def _around(rng: random.Random, law: dict[float, int], radius: float | None = None) -> Draft:
    mean = _mean(law)
    return Draft(law, mean + (1 - mean) * rng.uniform(0.1, 0.8), radius or _power(rng, -2, 0))


def _ordinary(rng: random.Random) -> Draft:
    draft = _around(rng, _law(rng))
    return (
        draft._replace(mu=_mean(draft.law) * rng.uniform(0.1, 0.9))
        if rng.random() < 0.15
        else draft
    )


def _near_mean(rng: random.Random) -> Draft:
    law = _law(rng)
    return Draft(law, _mean(law) + _power(rng, -15, -4), 0)


def _near_one(rng: random.Random) -> Draft:
    if rng.random() < 0.4:
        return Draft(
            {rng.choice([0.0, rng.random()]): 1, 1.0: rng.randint(5, 999)},
            1 - _power(rng, -15, -4),
            _power(rng, -2, 0.5),
        )
    if rng.random() < 0.5:
        return Draft(_law(rng), 1 - _power(rng, -15, -3), rng.uniform(3, 12))
    scale = _power(rng, -10, -3)
    law = {1 - scale * atom: count for atom, count in _law(rng).items()}
    return _around(rng, law)


def _lambda_one(rng: random.Random) -> Draft:
    return Draft(_law(rng, 0.6, rng.randint(1, 6)), rng.uniform(0.62, 0.99), rng.uniform(0.5, 3))


def _atom_at_one(rng: random.Random) -> Draft:
    law = {
        atom: count * rng.choice([1, 10])
        for atom, count in _law(rng, 0.6, rng.randint(1, 5)).items()
    }
    return _around(rng, law | {1.0: rng.randint(1, 3)})


def _end_points(rng: random.Random) -> Draft:
    law = rng.choice(
        [{0.0: 1}, {1.0: 1}, {0.0: rng.randint(1, 9), 1.0: rng.randint(1, 9)}, _law(rng) | {0.0: 3}]
    )
    return Draft(
        law,
        rng.choice([0.0, 1.0, rng.random(), _power(rng, -12, -2)]),
        rng.choice([0.0, _power(rng, -3, 1)]),
    )


_COIN = {0.0: 1, 1.0: 1}
REGIMES = {
    "ordinary": Regime(
        _ordinary,
        (
            Draft({0.0: 1, 1.0: 4}, 0.9, 0.1),
            Draft({0.1: 2, 0.4: 3, 0.9: 1}, 0.5, 0.05),
            Draft({0.1: 3, 0.5: 1, 0.9: 1}, 0.5, 0.2),
        ),
    ),
    "near-mean": Regime(
        _near_mean,
        (
            Draft(_COIN, 0.5, 0),
            *(
                Draft({0.0: 10 - k, 1.0: k}, k / 10 + step, 0)
                for k in (1, 3, 5, 7)
                for step in (1e-9, 1e-11, 1e-13)
            ),
        ),
        ("mu", "q"),
    ),
    "near-one": Regime(
        _near_one,
        (
            Draft({0.0: 1, 1.0: 999}, 0.9999, 0.1),
            Draft({0.0: 1}, 1 - 1e-12, 20.0),
            Draft({0.99999: 1, 1.0: 1}, 0.999999, 0.1),
        ),
    ),
    "lambda-one": Regime(
        _lambda_one, (Draft({0.2: 1, 0.4: 1}, 0.35, 0.5), Draft({0.5: 3}, 0.9, 1.7)), needs_law=True
    ),
    "atom-at-one": Regime(
        _atom_at_one,
        (Draft({0.2: 999, 1.0: 1}, 0.7, 1.0), Draft({0.0: 1, 1.0: 9}, 0.99, 4.0)),
        needs_law=True,
    ),
    "tiny-radius": Regime(
        lambda rng: _around(rng, _law(rng), _power(rng, -18, -3)),
        tuple(Draft(_COIN, 0, radius) for radius in (1e-3, 1e-6, 1e-12, 1e-300)),
        ("radius",),
    ),
    "huge-radius": Regime(
        lambda rng: _around(rng, _law(rng), _power(rng, 0.5, 3.5)),
        (Draft(_COIN, 0, 50.0), Draft({0.3: 1}, 0, 800.0), Draft({0.0: 1, 1.0: 9}, 0, 1e6)),
        ("radius",),
    ),
    "many-atoms": Regime(
        lambda rng: _around(rng, _law(rng, 1.0, round(_power(rng, 0, 3)))),
        (Draft({0.25: 1}, 0.5, 0.1), Draft({k / 1000: 1 for k in range(1000)}, 0.7, 0.01)),
        needs_law=True,
    ),
    "end-points": Regime(
        _end_points,
        tuple(
            Draft(law, mu, radius)
            for law in ({0.0: 1}, {1.0: 2}, _COIN, {0.5: 1})
            for mu, radius in ((0.0, 0.0), (0.001, 0.3), (0.5, 1.0), (1.0, 5.0))
        ),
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
    wanted, skipped = (
        [names] if isinstance(names, str) else list(names) for names in (regimes, skip)
    )
    fitting = [name for name, regime in REGIMES.items() if regime.fits(kind)]
    for name in (*wanted, *skipped):
        if name not in (fitting if name in wanted else REGIMES):
            raise unknown(f"regime of {kind.name}", name, fitting)
    chosen = [name for name in fitting if name in (wanted or fitting) and name not in skipped]
    if not chosen:
        raise InputError("every regime is skipped; keep at least one")
    count, start = (
        exact.integer(cases, "the number of cases", 0, 100_000),
        exact.integer(seed, "the seed", 0, 2**128),
    )
    found: list[Case] = []
    for name in chosen:
        rng = random.Random(
            f"{start} {name}"
        )  # so that a regime's cases do not depend on the others
        drafts = [*REGIMES[name].curated, *(REGIMES[name].draw(rng) for _ in range(count))]
        found += (Case(kind, name, _arguments(kind, draft, rng)) for draft in drafts)
    return list(dict.fromkeys(found))


def _arguments(kind: Kind, draft: Draft, rng: random.Random) -> tuple[object, ...]:
    last = float(draft.radius if kind.is_index else min(draft.mu, 1))
    atoms, total = sorted(draft.law), sum(draft.law.values())
    if kind.parameters[0] == "p":
        return _mean(draft.law), last
    if kind.parameters[0] == "atoms":
        return tuple(atoms), tuple(draft.law[atom] / total for atom in atoms), last
    samples = [atom for atom in atoms for _ in range(draft.law[atom])]
    rng.shuffle(samples)
    return tuple(samples), last
