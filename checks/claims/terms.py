"""Right sides that are terms of a bound. Judges read them here, so that a twin can drop one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache

from flint import arb, fmpq

from bounds import GUARANTEES, Bound, regret_bounds
from checks.claims.comparisons import ball
from checks.claims.twins import Twin
from kinf import Law
from kinf.bandit import Policy

_DIGITS = 25  # enough for a term that equals its quantity to be tight, not undecided
_TWIN: ContextVar[Twin | None] = ContextVar("twin", default=None)


@contextmanager
def as_changed_by(twin: Twin | None) -> Iterator[None]:
    """Context in which `term` and `total` leave out what the twin does not keep."""
    token = _TWIN.set(twin)
    try:
        yield
    finally:
        _TWIN.reset(token)


def term(bound: Bound, *names: str) -> arb:
    """The sum of these terms. One that the bound lacks is 0, so that losing it refutes a claim."""
    twin = _TWIN.get()
    kept = (name for name in names if twin is None or twin.keeps(bound.id, name))
    return sum((ball(bound.terms.get(name, 0)) for name in kept), arb(0))


def total(bound: Bound) -> arb:
    """The bound's value."""
    twin = _TWIN.get()
    if twin is None or all(twin.keeps(bound.id, name) for name in bound.terms):
        return ball(bound.value)
    return term(bound, *bound.terms)


def free_bound(id: str, policy: Policy | None, arms: int, horizon: int) -> Bound:
    """A bound on the regret that does not depend on the arms' laws."""
    rows = regret_bounds(None, horizon, arms=arms, policy=policy, ids=[id], digits=_DIGITS)
    return rows.find(id)


@lru_cache(maxsize=1)  # a case's hypotheses, its judge and its twin all ask for the same rows
def problem_bounds(
    id: str,
    policy: Policy | None,
    laws: tuple[Law, ...],
    horizon: int,
    delta: fmpq | None = None,
    digits: int = _DIGITS,
) -> Sequence[Bound]:
    """A bound on the regret, then on the pulls of each suboptimal arm if it has such rows."""
    return regret_bounds(laws, horizon, policy=policy, ids=[id], delta=delta, digits=digits)


def covering(ids: Sequence[str], policy: Policy) -> str | None:
    """The first of these bounds that is proved for the policy."""
    return next((id for id in ids if GUARANTEES[id].covers(policy)), None)


def term_names(id: str) -> list[str]:
    """The terms of a bound, as it gives them for its usual policy."""
    for horizon in (10**3, 10**14):  # each bound applies at one of these
        if terms := regret_bounds(["0.9", "0.1"], horizon, ids=[id], digits=3).find(id).terms:
            return list(terms)
    raise LookupError(f"{id} applies at no horizon tried")
