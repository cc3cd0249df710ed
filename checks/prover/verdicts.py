"""From a statement to its verdict. The search proposes, and this file accepts only what is shown.

"Proved" needs a `Theorem` for each comparison, and for each thing that the statement needs in order
to be defined. "Refuted" needs a point whose printed text is certified to fail.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import sympy
from flint import arb, ctx

from checks.prover.boxes import Box, holds_on
from checks.prover.parser import Expression, Number, chain, parts
from checks.prover.proof import Proof
from checks.prover.rules import FALSE, Domain, Goal, Theorem
from checks.prover.search.effort import Effort, Place
from checks.prover.statements import (
    Comparison,
    Range,
    Requirement,
    Statement,
    read,
    read_point,
    sides_of,
)
from checks.prover.terms import Condition, Stuck, Term, conditions_of, substituted, translated
from checks.prover.values import holds_at, value_at
from checks.prover.wording import Steps, spelled_domain
from kinf import Enclosure, InputError, limits
from kinf.arithmetic import exact
from kinf.arithmetic.end_points import Ends
from kinf.arithmetic.precision import doubling, refine, working_precision
from kinf.arithmetic.rational import Rational
from kinf.display.numbers import short

_LEAST_BITS, _MOST_BITS = 256, 16_384


def prove(
    statement: str,
    *ranges: str | Iterable[str],
    tight: str | Iterable[str] = (),
    budget: int | str = limits.PROOF_STEPS,
) -> Proof:
    """Prove a real inequality on its whole domain, or refute it with an exact counterexample.

    Parameters
    ----------
    statement : str
        It has `+ - * / ^`, `<= < >= >`, exact numbers, `e`, `pi`, and the functions `exp`, `log`
        (or `ln`), `sqrt`, `abs`, `min`, `max`, `W`, `kl` and `phi`. It is parsed, never evaluated.
    *ranges : str
        Each bounds a variable, by numbers or by the variables of earlier ranges: "p <= q < 1".
        A variable with no range is any real.
    tight : str or list of str, optional
        Points of equality, such as "x = exp(24)", for those that are not found without help.
    budget : int
        How many steps the search may take. The verdict does not depend on the machine's speed.

    Raises
    ------
    InputError
        If the text cannot be read, the ranges hold no point, or the statement is not defined
        somewhere in them.

    Examples
    --------
    >>> import checks
    >>> checks.prove("x^(1/24) >= e/24 * log(x)", "x >= 1").verdict
    'proved'
    >>> checks.prove("x^(1/24) >= 0.1133 * log(x)", "x >= 1").counterexample
    {'x': 47000000000}
    """
    parsed = read(statement, _texts(ranges))
    points = [read_point(text, parsed) for text in _texts([tight])]
    steps = exact.integer(budget, "budget", 1, 10**9)
    try:
        cuts = [sympy.Symbol(x) - translated(at) for each in points for x, at in each.items()]
    except Stuck:
        raise InputError("a point of equality divides by 0, or is too large; correct it") from None
    try:
        with working_precision(_bits_for(parsed)):
            return _Trial(parsed, Effort(steps, tuple(cuts))).verdict()
    except Stuck:
        raise InputError(
            "the statement has a power that is too large to multiply out, or a divisor that is "
            "always 0; check its divisors, and write such a power as exp(n*log(x))"
        ) from None


def _texts(given: Iterable[str | Iterable[str]]) -> Iterator[str]:
    for each in given:
        yield from each if isinstance(each, Iterable) and not isinstance(each, str) else [each]


def _bits_for(statement: Statement) -> int:
    """Enough to tell the statement's own numbers apart, with as many bits again to spare."""
    sides = sides_of([*statement.comparisons, *_bounds(statement.ranges)])
    numbers = [part.value for side in sides for part in parts(side) if isinstance(part, Number)]
    return min(
        _LEAST_BITS + 2 * max((each.height_bits() for each in numbers), default=0), _MOST_BITS
    )


def _bounds(ranges: Iterable[Range]) -> tuple[Comparison, ...]:
    return tuple(comparison for each in ranges for comparison in each.comparisons)


@dataclass(frozen=True)
class _Task:
    """`comparison` must hold wherever those of `given` do."""

    comparison: Comparison
    given: tuple[Comparison, ...]
    variables: tuple[str, ...]

    @property
    def domain(self) -> Domain:
        return tuple(condition for each in self.given for condition in conditions_of(each))

    @property
    def goals(self) -> list[Goal]:
        return [Goal(claim, self.domain) for claim in conditions_of(self.comparison)]


class _Trial:
    """One statement, from what it needs in order to be defined to its comparisons."""

    def __init__(self, statement: Statement, effort: Effort) -> None:
        self._statement = statement
        self._effort = effort
        self._steps = Steps(statement.variables)
        self._outline: list[str] = []
        self._left: list[str] = []

    def verdict(self) -> Proof:
        statement = self._statement
        for ranges, requirement in statement.requirements():
            self._require(ranges, requirement)
        is_defined = not self._left
        tasks = [
            _Task(each, _bounds(statement.ranges), tuple(statement.variables))
            for each in statement.comparisons
        ]
        no_point = Goal(FALSE, tasks[0].domain)
        if _proves(self._effort.emptiness(no_point), no_point):
            raise InputError("no point lies in all the ranges; check the order of their ends")
        for task in tasks:
            if (place := self._settled(task, task.comparison.text, is_defined)) is not None:
                return self._refuted(task.comparison, place)
        if self._left:
            return replace(self._proof(), left=tuple(self._left))
        steps = tuple(self._steps.listed())
        return replace(self._proof(), verdict="proved", _outline=tuple(self._outline), _steps=steps)

    def _proof(self) -> Proof:
        ranges = tuple(each.text for each in self._statement.ranges)
        spent, budget = self._effort.spent, self._effort.budget
        return Proof(self._statement.text, ranges, "undecided", spent=spent, budget=budget)

    def _require(self, ranges: tuple[Range, ...], requirement: Requirement) -> None:
        given = (*_bounds(ranges), *requirement.provided)
        task = _Task(requirement.comparison, given, tuple(each.variable for each in ranges))
        part = requirement.part.text
        near = None
        if requirement.divisor is not None and not self._left:
            divisor = translated(requirement.divisor)
            near = _zero_between(
                divisor, task.domain, self._effort.sign_change(divisor, task.domain)
            )
        if near:  # it is an error in any case, so spend little on finding the exact place
            self._effort.hurry()
        place = self._settled(task, f"{part} is defined", not self._left, is_likely=True)
        if place is None and near:
            raise InputError(
                f"{part} divides by 0 {near}, where it is not defined; narrow the ranges"
            )
        if place is not None:
            at = ", ".join(f"{name} = {text}" for name, text in place.items())
            raise InputError(
                f"{part} is not defined{f' at {at}' if at else ''}, since it needs "
                f"{requirement.text}; {'narrow the ranges' if at else 'correct it'}"
            )

    def _settled(
        self, task: _Task, title: str, is_defined: bool, is_likely: bool = False
    ) -> Place | None:
        """A counterexample, if there is one. Otherwise the proof, or what is left, is noted."""
        try:
            goals = task.goals
        except Stuck:
            if is_defined:
                raise
            return None  # it divides by 0, so what is left already cannot be shown
        theorems = []
        for goal in goals:
            is_false = partial(self._fails_at, task, is_defined)
            outcome = self._effort.settle(goal, task.variables, is_false, is_likely)
            if isinstance(outcome, dict) and is_false(outcome):
                return outcome
            if isinstance(outcome, Theorem) and _proves(outcome, goal):
                theorems.append(outcome)
                continue
            for domain in outcome if isinstance(outcome, list) and outcome else [goal.domain]:
                where = ", ".join(spelled_domain(domain, task.variables))
                self._left.append(title + (f" for {where}" if where else ", everywhere"))
        if cited := self._steps.cite(theorems):
            self._outline.append(f"{title}: {cited}.")
        elif not is_likely:
            self._outline.append(f"{title}: this follows at once from the ranges.")
        return None

    def _fails_at(self, task: _Task, is_defined: bool, place: Place) -> bool:
        """Whether the point, as it will be printed, is surely in the domain and surely fails."""
        try:
            point = _parsed(place)
        except InputError:
            return False
        smaller, larger = task.comparison.smaller, task.comparison.larger
        negation = Comparison(larger, smaller, not task.comparison.is_strict)
        for comparison in (*task.given, negation):
            holds = refine(
                partial(_holds_at, comparison, point), lambda x: x is not None, _precisions()
            )
            # Balls cannot show an equality such as log(e) = 1. Algebra can, but may hide a pole.
            if not (holds or (holds is None and is_defined and self._proves_at(comparison, point))):
                return False
        return True

    def _proves_at(self, comparison: Comparison, point: dict[str, Expression]) -> bool:
        with suppress(Stuck):
            values: dict[Term, Term] = {sympy.Symbol(x): translated(at) for x, at in point.items()}
            conditions = conditions_of(comparison)
            goals = [
                Goal(Condition(substituted(each.term, values), each.is_strict), ())
                for each in conditions
            ]
            is_real = all(arb(value_at(each, {})).is_finite() for each in point.values())
            return is_real and all(_proves(self._effort.small_proof(goal), goal) for goal in goals)
        return False

    def _refuted(self, comparison: Comparison, place: Place) -> Proof:
        point = _parsed(place)
        values = {
            name: Rational(each.value) if isinstance(each, Number) else place[name]
            for name, each in point.items()
        }
        sides = _sides(comparison, point)
        return replace(self._proof(), verdict="refuted", counterexample=values, sides=sides)


def _proves(theorem: Theorem | None, goal: Goal) -> bool:
    return theorem is not None and theorem.inference.goal.implies(goal)


def _zero_between(term: Term, domain: Domain, points: list[Box]) -> str | None:
    """Text such as `near x = 1.41421`, if the term surely is 0 between two points of the domain.

    The term is defined there, and so continuous on the segment, if the domain holds all of it.
    """
    if len(points) != 2:
        return None
    one, other = points
    box = {x: Ends(min(one[x].low, other[x].low), max(one[x].high, other[x].high)) for x in one}
    signs = [any(holds_on(Condition(sign * term), each) for each in points) for sign in (1, -1)]
    if not all(signs) or not all(holds_on(each, box) for each in domain):
        return None
    centres = {x: 0 if ends.low <= 0 <= ends.high else Enclosure(*ends) for x, ends in box.items()}
    return "near " + ", ".join(f"{x} = {short(centre)}" for x, centre in centres.items())


def _parsed(place: Place) -> dict[str, Expression]:
    return {name: chain(text)[0][0] for name, text in place.items()}


def _precisions() -> tuple[int, ...]:
    return doubling(ctx.prec, 8 * ctx.prec)


def _holds_at(comparison: Comparison, point: dict[str, Expression]) -> bool | None:
    return holds_at(comparison, {name: value_at(each, {}) for name, each in point.items()})


def _sides(comparison: Comparison, point: dict[str, Expression]) -> dict[str, Enclosure]:
    """The sides that are not plain numbers, with enough digits to show the failure, up to 60."""

    def balls() -> list[arb]:
        at = {name: value_at(each, {}) for name, each in point.items()}
        return [arb(value_at(side, at)) for side in (comparison.smaller, comparison.larger)]

    smaller, larger = refine(balls, lambda both: both[0] > both[1], _precisions())
    share = (smaller - larger) / (abs(smaller) + abs(larger))
    digits = next((n for n in range(6, 60) if share > arb(10) ** (3 - n)), 60 if share > 0 else 6)
    pairs = ((comparison.smaller, smaller), (comparison.larger, larger))
    return {
        side.text: Enclosure.around(x, digits)
        for side, x in pairs
        if x.is_finite() and not isinstance(side, Number)
    }
