"""The registry of claims, and the pieces that their declarations share."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from flint import fmpq
from hypothesis import strategies as st

from checks.claims import cases as spelling
from checks.claims import strategies
from checks.claims.model import Case, Claim, Judge, Twin
from kinf import Law

CLAIMS: dict[str, Claim] = {}

Hypotheses = dict[str, Callable[[Any], bool]]


def claim(
    id: str,
    statement: str,
    strategy: st.SearchStrategy[Case],
    twin: Twin,
    hypotheses: Hypotheses | None = None,
    *,
    effort: float = 1.0,
    examples: tuple[str, ...] = (),
    note: str = "",
) -> Callable[[Judge], Judge]:
    """Register the judge below as a claim. `examples` are cases in JSON."""

    def register(judge: Judge) -> Judge:
        known = tuple(map(spelling.decode, examples))
        CLAIMS[id] = Claim(
            id, statement, strategy, judge, hypotheses or {}, twin, effort, known, note=note
        )
        return judge

    return register


def cases(**drawn: st.SearchStrategy[Any]) -> st.SearchStrategy[Case]:
    """Cases whose parts are drawn independently."""
    return st.fixed_dictionaries(drawn)


def extended(
    base: st.SearchStrategy[Case], **drawn: Callable[[Case], st.SearchStrategy[Any]]
) -> st.SearchStrategy[Case]:
    """Cases with further parts, whose strategies depend on the base case."""
    return base.flatmap(
        lambda case: cases(**{k: make(case) for k, make in drawn.items()}).map(case.__or__)
    )


def law_and_mu(
    laws: st.SearchStrategy[Law], **others: st.SearchStrategy[Any]
) -> st.SearchStrategy[Case]:
    """A law `nu`, and a `mu` that is usually above its mean."""

    def levels(case: Case) -> st.SearchStrategy[fmpq]:
        mean = st.just(strategies.mean_from_above(case["nu"]))
        return strategies.weighted(
            (6, strategies.above_mean(case["nu"])), (2, strategies.probabilities()), (1, mean)
        )

    return extended(cases(nu=laws, **others), mu=levels)


def part_of(whole: fmpq) -> st.SearchStrategy[fmpq]:
    """Numbers between 0 and `whole`, crowding both."""
    return strategies.probabilities().map(lambda share: share * whole)


MU_INSIDE: Hypotheses = {"0 < mu < 1": lambda c: 0 < c.mu < 1}
MEAN_BELOW_MU: Hypotheses = {"E(nu) < mu": lambda c: c.nu.mean_value() < c.mu}
MEAN_INSIDE: Hypotheses = {"0 < E(nu) < 1": lambda c: 0 < c.nu.mean_value() < 1}
