"""Whether a bandit run can get to a function's serious faults."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from checks.crosscheck.grading import Graded
from checks.crosscheck.regimes import RUNS
from checks.crosscheck.run_states import LONGEST_RUN
from checks.crosscheck.signatures import Case

_LATE_EXPONENT, _LARGEST_EXPONENT = 3, 100


@dataclass(frozen=True)
class Reach:
    """What the states of runs showed, and how far the serious failures are from a run's start."""

    #: The states of runs that were tried, and those that failed seriously.
    states: int
    serious: int
    #: A run needs about 10 to this power rounds, or more, to meet any input that failed.
    rounds_exponent: int
    #: Whether that figure takes the rewards to be 0 or 1.
    assumes_coins: bool

    @property
    def is_reached(self) -> bool | None:
        """None if no state of a run was tried."""
        return self.serious > 0 if self.states else None

    def __str__(self) -> str:
        coins = "With rewards of 0 or 1, it" if self.assumes_coins else "It"
        length = f"{coins} takes 1e{self.rounds_exponent} rounds or more"
        if self.serious:
            found = (
                f"A bandit run gets there: {self.serious} of the {self.states} states of runs "
                "fail seriously."
            )
            return f"{found} {length}." if self.rounds_exponent >= _LATE_EXPONENT else found
        if not self.states:
            return f"No state of a bandit run was tried; the regime {RUNS} has them."
        tried = f"None of the {self.states} states of bandit runs fails seriously."
        if 10**self.rounds_exponent <= LONGEST_RUN:
            return f"{tried} A run on other arms might get there."
        return f"{tried} {length} to meet any of the inputs that did."


def reach(graded: Sequence[Graded]) -> Reach | None:
    """None if no failure is serious."""
    serious = [item.case for item in graded if item.severity == "serious"]
    if not serious:
        return None
    return Reach(
        states=sum(item.case.regime == RUNS for item in graded),
        serious=sum(case.regime == RUNS for case in serious),
        rounds_exponent=math.floor(min(_LARGEST_EXPONENT, *map(_log10_rounds, serious))),
        assumes_coins=not (serious[0].kind.takes_law or serious[0].kind.exploration),
    )


def _log10_rounds(case: Case) -> float:
    """A t before which no run, at the level ln t or ln+(t / Kn), has this law or this radius.

    The two are taken apart, since a fault seldom needs both to be exactly as they were drawn.
    """
    if case.kind.exploration:
        return math.log10(case.named["t"])
    # An empirical weight w takes 1 / w pulls.
    pulls = case.pulls or 1 / min(case.masses().values())
    least = math.log10(pulls)
    if case.kind.is_index and (radius := case.last_argument()):
        # The level n * radius is at most ln t; and if it is not 0, it is at least 1 / t.
        # So the radius lies between 1 / t^2 and ln t.
        least = max(least, radius / math.log(10), -math.log10(radius) / 2)
    return least
