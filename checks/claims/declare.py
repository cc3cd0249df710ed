"""How a claim is registered, and the hypotheses that declarations share."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any

from bounds import FORMULAS, GUARANTEES
from bounds.framework.hypotheses import Hypothesis
from checks.claims import spelling
from checks.claims.domains import Case, Domain, as_strategy
from checks.claims.model import Claim, Hypotheses, Judge
from checks.claims.terms import covering
from checks.claims.twins import Twin

CLAIMS: dict[str, Claim] = {}

Tests = dict[str, Callable[[Any], bool]]


def claim(
    id: str,
    statement: str,
    *,
    domain: Domain[Case],
    twin: Twin,
    given: Hypotheses | None = None,
    effort: float = 1.0,
    examples: tuple[str, ...] = (),
    note: str = "",
    bounds: tuple[str, ...] = (),
    terms: tuple[str, ...] = (),
    is_transcription: bool = False,
    upgrade: Callable[[Case], Case] | None = None,
) -> Callable[[Judge], Judge]:
    """Register the judge below as a claim. `examples` are JSON; see `Claim` for the rest."""

    def register(judge: Judge) -> Judge:
        CLAIMS[id] = Claim(
            id=id,
            statement=statement,
            strategy=as_strategy(domain),
            judge=judge,
            hypotheses=given or {},
            twin=twin,
            effort=effort,
            examples=tuple(map(spelling.decode, examples)),
            note=note,
            bounds=bounds,
            terms=terms,
            is_transcription=is_transcription,
            upgrade=upgrade,
        )
        return judge

    return register


def statement_of(id: str) -> str:
    """The statement that `bounds` gives to one of its formulas or bounds."""
    source = FORMULAS[id] if id in FORMULAS else GUARANTEES[id]
    return f"Derived here: {source.statement}" if source.derived else source.statement


def hypotheses_of(
    id: str, *, swept: str = "", **parameters: str | Callable[[Any], object]
) -> Tests:
    """The hypotheses that `bounds` gives to one of its formulas, as tests of a case.

    A parameter is the part of the case that has its name, unless `parameters` names another part,
    or computes it. The judge itself runs through the admissible values of `swept`.
    """

    def holds(hypothesis: Hypothesis, case: Any) -> bool:
        renamed = {
            name: getattr(case, source) if isinstance(source, str) else source(case)
            for name, source in parameters.items()
        }
        return hypothesis.holds(SimpleNamespace(**vars(case) | renamed))

    return {
        str(hypothesis): partial(holds, hypothesis)
        for hypothesis in FORMULAS[id].hypotheses
        if hypothesis.subject != swept
    }


def covered(*ids: str) -> Tests:
    """The hypothesis that one of these bounds is proved for the case's policy."""
    return {"the bound covers the policy": lambda c: covering(ids, c.policy) is not None}


MU_INSIDE: Tests = {"0 < mu < 1": lambda c: 0 < c.mu < 1}
MEAN_BELOW_MU: Tests = {"E(nu) < mu": lambda c: c.nu.mean_value() < c.mu}
MEAN_INSIDE: Tests = {"0 < E(nu) < 1": lambda c: 0 < c.nu.mean_value() < 1}
