"""Right-hand sides that take parameters of their own: how they are declared and evaluated."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from types import SimpleNamespace
from typing import Any, TypeVar

from flint import arb

from bounds.framework.hypotheses import Hypothesis, first_failure, is_below
from bounds.framework.result import Bound, Kind, Status
from kinf import InputError, Law, as_law, limits
from kinf.arithmetic import exact
from kinf.arithmetic.certify import certify
from kinf.arithmetic.precision import checked_digits
from kinf.certified.divergence import digits_for

_Function = TypeVar("_Function", bound=Callable[..., arb])

#: Reads one parameter exactly, given its value and its name.
Reader = Callable[[Any, str], Any]

real: Reader = exact.rational
unit: Reader = exact.unit
nonnegative: Reader = exact.nonnegative
count: Reader = partial(exact.integer, least=1)


def law(value: object, _: str) -> Law:
    """A parameter that is a law."""
    return as_law(value)


@dataclass(frozen=True)
class Formula:
    """A function of exact parameters, with the statement that it belongs to."""

    id: str
    statement: str
    function: Callable[..., arb]
    parameters: dict[str, Reader]
    hypotheses: tuple[Hypothesis, ...]
    kind: Kind
    trivial: int | None

    def evaluate(self, given: dict[str, Any], digits: int) -> Bound:
        """The certified value, unless a hypothesis fails."""
        if given.keys() != self.parameters.keys():
            raise InputError(
                f"{self.id} takes {' '.join(f'{name}=...' for name in self.parameters)}"
            )
        values = {name: read(given[name], name) for name, read in self.parameters.items()}
        laws = [value for value in values.values() if isinstance(value, Law)]
        wanted = digits_for(laws[0], digits) if laws else checked_digits(digits)
        if reason := first_failure(self.hypotheses, SimpleNamespace(**values)):
            return Bound(self.id, "not-applicable", None, self.kind, reason=reason)
        formula = partial(self.function, *values.values())
        value = certify(formula, wanted, cap=laws[0].max_bits if laws else limits.WORKING_BITS)
        trivial = self.trivial
        status: Status = "informative"
        if trivial is not None and not is_below(value, formula, lambda: trivial):
            status = "vacuous"
        return Bound(self.id, status, value, self.kind)


FORMULAS: dict[str, Formula] = {}


def formula(
    id: str,
    statement: str,
    *hypotheses: Hypothesis,
    kind: Kind = "upper",
    trivial: int | None = None,
    **parameters: Reader,
) -> Callable[[_Function], _Function]:
    """Register a function. `parameters` name its arguments, in order, as the paper does."""

    def register(function: _Function) -> _Function:
        FORMULAS[id] = Formula(id, statement, function, parameters, hypotheses, kind, trivial)
        return function

    return register


def positive(name: str) -> Hypothesis:
    """The hypothesis that a parameter is above 0."""
    return Hypothesis(name, ">", "0", lambda p: (getattr(p, name), 0))


def below_one(name: str) -> Hypothesis:
    """The hypothesis that a parameter is below 1."""
    return Hypothesis(name, "<", "1", lambda p: (getattr(p, name), 1))
