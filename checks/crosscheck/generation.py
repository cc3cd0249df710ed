"""From regimes to the cases of one kind of function."""

from __future__ import annotations

import math
import random
from collections import Counter
from collections.abc import Iterable
from itertools import islice
from typing import Any

from checks.crosscheck.drafts import Draft, mean_of, power
from checks.crosscheck.regimes import REGIMES
from checks.crosscheck.signatures import Case, Kind
from kinf import InputError
from kinf.arithmetic import exact
from kinf.arithmetic.exact import Number
from kinf.exceptions import unknown

DEFAULT_CASES = 40
_MOST_SAMPLES = 5000
_LATEST_TIME = 2**31 - 1  # so that any language can read it as an integer


def generate(
    kind: Kind,
    regimes: Iterable[str] = (),
    skip: Iterable[str] = (),
    cases: Number = DEFAULT_CASES,
    seed: Number = 0,
) -> list[Case]:
    """The curated cases, and `cases` drawn ones, of each regime chosen, or of all that fit."""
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


def _cases(kind: Kind, name: str, count: int, seed: int) -> list[Case]:
    regime = REGIMES[name]
    rng = random.Random(f"{seed} {name}")  # so that a regime's cases do not depend on the others
    most = _most_pulls(kind)
    drawn = (draft for draft in iter(lambda: regime.draw(rng), None) if draft.pulls <= most)
    drafts = [draft for draft in regime.curated if draft.pulls <= most]
    drafts += islice(drawn, count * regime.share)
    if kind.is_lower:
        drafts = [_mirrored(draft) for draft in drafts]
    return [Case(kind, name, _arguments(kind, draft, rng)) for draft in drafts]


def _most_pulls(kind: Kind) -> float:
    if "samples" in kind.parameters:
        return _MOST_SAMPLES
    return _LATEST_TIME if kind.exploration else math.inf


def _mirrored(draft: Draft) -> Draft:
    law: Counter[float] = Counter()
    for atom, count in draft.law.items():
        law[1 - atom] += count
    return draft._replace(law=dict(law), mu=max(0.0, 1 - draft.mu))


def _arguments(kind: Kind, draft: Draft, rng: random.Random) -> tuple[Any, ...]:
    atoms, pulls = sorted(draft.law), draft.pulls
    values: dict[str, Any] = {
        "atoms": tuple(atoms),
        "weights": tuple(draft.law[atom] / pulls for atom in atoms),
        "counts": tuple(draft.law[atom] for atom in atoms),
        "p": min(1.0, mean_of(draft.law)),
        "successes": round(mean_of(draft.law) * pulls),
        "pulls": pulls,
        "mu": float(min(draft.mu, 1)),
        "q": float(min(draft.mu, 1)),
        "radius": float(draft.radius),
    }
    if "samples" in kind.parameters:
        samples = [atom for atom in atoms for _ in range(draft.law[atom])]
        rng.shuffle(samples)
        values["samples"] = tuple(samples)
    if "t" in kind.parameters:
        values["t"] = draft.time or min(_LATEST_TIME, 2 + round(pulls * power(rng, 0, 4)))
    return tuple(values[name] for name in kind.parameters)
