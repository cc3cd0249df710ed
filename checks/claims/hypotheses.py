"""Hypotheses as tests of a case, and statements: most of them are read from `bounds`."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from types import SimpleNamespace

from bounds import FORMULAS, GUARANTEES, Bound
from bounds.framework.hypotheses import Hypothesis
from checks.claims.claim import Hypotheses
from checks.claims.terms import covering


def statement_of(id: str) -> str:
    """The statement that `bounds` gives to one of its formulas or bounds."""
    source = FORMULAS[id] if id in FORMULAS else GUARANTEES[id]
    return f"Derived here: {source.statement}" if source.derived else source.statement


def hypotheses_of(
    id: str, *, swept: str = "", **parameters: str | Callable[[SimpleNamespace], object]
) -> Hypotheses:
    """The hypotheses that `bounds` gives to one of its formulas, as tests of a case.

    A parameter is the part of the case that has its name, unless `parameters` names another part,
    or computes it. The judge itself runs through the admissible values of `swept`.
    """

    def holds(hypothesis: Hypothesis, case: SimpleNamespace) -> bool:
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


def covered(*ids: str) -> Hypotheses:
    """The hypothesis that one of these bounds is proved for the case's policy."""
    return {"the bound covers the policy": lambda c: covering(ids, c.policy) is not None}


def applies(ids: tuple[str, ...], bound: Callable[[SimpleNamespace], Bound]) -> Hypotheses:
    """The hypotheses that `bounds` gives to the first of these, as one test of a case."""
    guarantee = GUARANTEES[ids[0]]
    text = ", ".join(map(str, (*guarantee.hypotheses, *guarantee.delta_hypotheses)))
    if len(ids) > 1:
        text += f", or those of {' and '.join(ids[1:])}"
    return {text: lambda case: bound(case).value is not None} if text else {}


MU_INSIDE: Hypotheses = {"0 < mu < 1": lambda c: 0 < c.mu < 1}
MEAN_BELOW_MU: Hypotheses = {"E(nu) < mu": lambda c: c.nu.mean_value() < c.mu}
MEAN_INSIDE: Hypotheses = {"0 < E(nu) < 1": lambda c: 0 < c.nu.mean_value() < 1}
REWARDS_INSIDE: Hypotheses = {
    "rewards lie in [0, 1]": lambda c: all(0 <= r <= 1 for r in c.rewards)
}
