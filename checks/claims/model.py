"""What a claim is: a statement, its hypotheses, a strategy for cases, and a judge."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from flint import arb, fmpq
from hypothesis import strategies as st

from kinf import Enclosure, InputError
from kinf.arithmetic import exact


@dataclass(frozen=True)
class Comparison:
    """One relation that a claim asserts in one case.

    It is `vacuous` if it would hold for a trivial reason. If it is statistical, `left` is a lower
    confidence limit that is wrong with probability at most `risk`, and `estimate` a point estimate.
    """

    left: arb
    relation: Literal["<=", "<", "=="]
    right: arb
    vacuous: bool = False
    risk: float = 0.0
    estimate: float | None = None


def ball(value: object) -> arb:
    """An enclosure or an exact number as an Arb ball, whose arithmetic is rigorous."""
    if isinstance(value, float) and math.isfinite(value) and math.frexp(value)[0] * 2**24 % 1:
        raise InputError(
            f"the float {value!r} is already rounded, so nothing about it can be certified; "
            'write "0.1" for a constant, and compute with ball(x), as in -ball(1 - mu).log()'
        )
    if isinstance(value, arb):
        return value
    if isinstance(value, Enclosure):
        low, high = value.ends()
        return low if low == high else low.union(high)
    return arb(exact.rational(value, "a side of the comparison"))


def at_most(left: object, right: object, *, vacuous: bool = False) -> Comparison:
    """left <= right. Each side is an enclosure, an exact number or an Arb ball."""
    return Comparison(ball(left), "<=", ball(right), vacuous)


def below(left: object, right: object) -> Comparison:
    """left < right."""
    if isinstance(left, fmpq | int) and isinstance(right, fmpq | int):  # equality must show
        return Comparison(arb(left - right), "<", arb(0))
    return Comparison(ball(left), "<", ball(right))


def equal(left: object, right: object) -> Comparison:
    """left == right, which enclosures can refute, but can confirm only to so many digits."""
    return Comparison(ball(left), "==", ball(right))


def bounded(left: object, right: arb, trivial: object = 1) -> Comparison:
    """left <= right, which says nothing unless `right` is below the trivial bound."""
    return at_most(left, right, vacuous=not right < ball(trivial))


Judge = Callable[..., Iterable[Comparison]]
Case = dict[str, Any]


@dataclass(frozen=True)
class Twin:
    """What makes a claim false: a scaled right side, a dropped hypothesis, or other constants."""

    description: str
    scale: fmpq | int = 1
    drop: str | None = None
    constants: Mapping[str, Any] = field(default_factory=dict)


def scaled(factor: str) -> Twin:
    """The twin whose bound is smaller by a factor."""
    return Twin(f"the bound times {factor}", scale=exact.rational(factor))


def without(hypothesis: str) -> Twin:
    """The twin that lacks a hypothesis."""
    return Twin(f"without {hypothesis}", drop=hypothesis)


def changed(description: str, **constants: Any) -> Twin:
    """The twin whose judge gets these keyword arguments."""
    return Twin(description, constants=constants)


@dataclass(frozen=True)
class Claim:
    """A statement to test.

    `strategy` draws cases, which are passed to `judge` by keyword; the judge yields comparisons,
    at the working precision. `hypotheses` maps a text to a test of the case's attributes. `effort`
    is the share of the usual number of cases that this claim gets. `examples` are always tried.
    An `expected` claim is one that the paper prints and that is known to be false.
    """

    id: str
    statement: str
    strategy: st.SearchStrategy[Case]
    judge: Judge
    hypotheses: Mapping[str, Callable[[Any], bool]] = field(default_factory=dict)
    twin: Twin | None = None
    effort: float = 1.0
    examples: tuple[Case, ...] = ()
    expected: bool = False
    note: str = ""
    #: Set on a false twin: how it differs from the claim that it was made from.
    falsified_by: Twin | None = None

    def false_twin(self) -> Claim:
        """The same strategy and judge on a false statement. A known slip is its own twin."""
        if self.twin is None:
            return self
        kept = {text: test for text, test in self.hypotheses.items() if text != self.twin.drop}
        return replace(self, hypotheses=kept, falsified_by=self.twin, twin=None, expected=True)


def conjecture(
    statement: str = "",
    /,
    *,
    given: Callable[[Any], bool] | None = None,
    **strategies: st.SearchStrategy[Any],
) -> Callable[[Judge], Claim]:
    """Make a claim from a judge, with a strategy for each of its arguments.

    `given` is its hypothesis: a test of an object that has the arguments as attributes. A judge
    that also has an argument `digits` is called again with more of them while a case is unsettled.
    """

    def make(judge: Judge) -> Claim:
        name = judge.__name__.replace("_", "-")
        hypotheses = {"its hypothesis": given} if given else {}
        return Claim(name, statement or name, st.fixed_dictionaries(strategies), judge, hypotheses)

    return make
