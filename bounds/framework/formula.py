"""Right-hand sides that take parameters of their own: how they are declared and evaluated."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from types import SimpleNamespace
from typing import Any, TypeVar

from flint import arb

from bounds.framework.bound import Bound, Kind, Status
from bounds.framework.hypotheses import Hypothesis, NotApplicable, is_below, require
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


@dataclass(frozen=True, kw_only=True)
class Formula:
    """A function of exact parameters, with the statement that it belongs to."""

    id: str
    statement: str
    function: Callable[..., arb]
    parameters: dict[str, Reader]
    hypotheses: tuple[Hypothesis, ...]
    kind: Kind
    #: What holds with no proof, such as 1 for a probability. A bound must beat it to be of use.
    trivial: int | None
    #: Whether the statement is derived here, not in the paper.
    derived: bool

    def evaluate(self, given: dict[str, Any], digits: int) -> Bound:
        """The certified value, unless a hypothesis fails."""
        if given.keys() != self.parameters.keys():
            raise InputError(
                f"{self.id} takes {' '.join(f'{name}=...' for name in self.parameters)}"
            )
        values = {name: read(given[name], name) for name, read in self.parameters.items()}
        laws = [value for value in values.values() if isinstance(value, Law)]
        wanted = digits_for(laws[0], digits) if laws else checked_digits(digits)
        bound = partial(Bound, id=self.id, kind=self.kind, derived=self.derived)
        try:
            require(self.hypotheses, SimpleNamespace(**values))
        except NotApplicable as failure:
            return bound(status="not-applicable", value=None, reason=str(failure))
        formula = partial(self.function, *values.values())
        value = certify(formula, wanted, cap=laws[0].max_bits if laws else limits.WORKING_BITS)
        trivial = self.trivial
        status: Status = "informative"
        if trivial is not None and not is_below(value, formula, lambda: trivial):
            status = "vacuous"
        return bound(status=status, value=value)


FORMULAS: dict[str, Formula] = {}


def formula(
    id: str,
    statement: str,
    *hypotheses: Hypothesis,
    kind: Kind = "upper",
    trivial: int | None = None,
    derived: bool = False,
    **parameters: Reader,
) -> Callable[[_Function], _Function]:
    """Register a function. `parameters` name its arguments, in order, as the paper does."""

    def register(function: _Function) -> _Function:
        FORMULAS[id] = Formula(
            id=id,
            statement=statement,
            function=function,
            parameters=parameters,
            hypotheses=hypotheses,
            kind=kind,
            trivial=trivial,
            derived=derived,
        )
        return function

    return register


def positive(name: str) -> Hypothesis:
    """The hypothesis that a parameter is above 0."""
    return Hypothesis(name, ">", "0", lambda p: (getattr(p, name), 0))


def below_one(name: str) -> Hypothesis:
    """The hypothesis that a parameter is below 1."""
    return Hypothesis(name, "<", "1", lambda p: (getattr(p, name), 1))
