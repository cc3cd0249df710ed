"""Choosing the cases of a claim: drawing them, climbing to the tightest, and shrinking failures.

A domain is searched here, from choices that the seed alone fixes. A strategy of Hypothesis's own
is searched by Hypothesis.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from random import Random

import hypothesis
from hypothesis import HealthCheck, Phase, Verbosity
from hypothesis import strategies as st
from hypothesis.errors import Unsatisfiable

from checks.claims.domains import Case, Domain

# Draws that miss the hypotheses, or repeat a case, are cheap but must end.
_DRAWS_PER_CASE = 30
# Of every three draws after the first few, one is a step from one of the best cases.
_FRESH_DRAWS, _CLIMB_EVERY, _CLIMB_FROM = 8, 3, 3


class Refuted(Exception):
    """Raised by an attempt on a case that refutes the claim."""


#: Judges a case, and says how tight it is. None is for a case that was not judged.
Attempt = Callable[[Case], float | None]


class _Choices:
    """Picks the choices in `planned`, then random ones, or the simplest if there is no `random`."""

    def __init__(self, planned: Sequence[int], random: Random | None) -> None:
        self.planned, self.random = planned, random
        self.made: list[int] = []
        self.sizes: list[int] = []

    def pick(self, size: int) -> int:
        if len(self.made) < len(self.planned):
            choice = min(self.planned[len(self.made)], size - 1)
        else:
            choice = _below(self.random, size) if self.random else 0
        self.made.append(choice)
        self.sizes.append(size)
        return choice


def _below(random: Random, size: int) -> int:
    """Of Python's generator, only `random()` is promised to stay the same in every version."""
    return int(random.random() * 2**53) * size >> 53


def search_domain(
    domain: Domain[Case], attempt: Attempt, enough: Callable[[], bool], budget: int, seed: str
) -> None:
    """Attempt cases until there are `enough`, or one is refuted; then attempt simpler ones."""
    random = Random(seed)
    best: list[tuple[float, _Choices]] = []
    for number in range(_DRAWS_PER_CASE * budget):
        if enough():
            return
        planned: list[int] = []
        if best and number >= _FRESH_DRAWS and number % _CLIMB_EVERY == 0:
            planned = _neighbour(best[_below(random, len(best))][1], random)
        choices = _Choices(planned, random)
        try:
            score = attempt(domain.draw(choices.pick, {}))
        except Refuted:
            _shrink(domain, attempt, choices.made)
            return
        if score is not None:
            best = sorted([*best, (score, choices)], key=lambda pair: -pair[0])[:_CLIMB_FROM]
        if not choices.made:  # the claim has no parameters
            return


def _neighbour(choices: _Choices, random: Random) -> list[int]:
    """The same choices, with one moved a little, or to an end of its range."""
    moved = list(choices.made)
    place = _below(random, len(moved))
    size = choices.sizes[place]
    step = 1 + _below(random, 1 + size // 8)
    options = (moved[place] - step, moved[place] + step) * 2 + (0, size - 1)
    moved[place] = max(0, options[_below(random, len(options))])
    return moved


def _shrink(domain: Domain[Case], attempt: Attempt, failing: list[int]) -> None:
    """Go on to simpler choices for as long as some are refuted too."""
    while True:
        for planned in _simpler(failing):
            choices = _Choices(planned, None)
            case = domain.draw(choices.pick, {})
            if (len(choices.made), choices.made) >= (len(failing), failing):
                continue
            try:
                attempt(case)
            except Refuted:
                failing = choices.made
                break
        else:
            return


def _simpler(made: list[int]) -> Iterator[list[int]]:
    """Each choice lowered: to 0, by a half, by a quarter, and so on."""
    for place, choice in enumerate(made):
        step = choice
        while step:
            yield [*made[:place], choice - step, *made[place + 1 :]]
            step //= 2


def search_strategy(
    strategy: st.SearchStrategy[Case], attempt: Attempt, budget: int, seed: int
) -> None:
    """The same through Hypothesis, for a strategy that only it can draw from."""

    def test(case: Case) -> None:
        score = attempt(case)
        hypothesis.assume(score is not None)
        hypothesis.target(score or 0.0)

    settings = hypothesis.settings(
        hypothesis.settings.get_profile("default"),
        max_examples=budget,
        database=None,
        deadline=None,
        derandomize=False,
        phases=[Phase.generate, Phase.target, Phase.shrink],
        suppress_health_check=list(HealthCheck),
        verbosity=Verbosity.quiet,
        report_multiple_bugs=False,
    )
    with suppress(Refuted, Unsatisfiable):
        hypothesis.seed(seed)(settings(hypothesis.given(strategy)(test)))()
