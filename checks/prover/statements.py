"""What a statement says: comparisons, the ranges of its variables, and where it is defined."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from checks.prover.parser import (
    CONSTANTS,
    Call,
    Expression,
    Name,
    Number,
    chain,
    number,
    parts,
    variables,
    whole_exponent,
)
from kinf import InputError, limits
from kinf.exceptions import quoted

_ZERO, _ONE = number(0), number(1)
_INFINITY = Name("inf")
_MINUS_INFINITY = Call("-", (_ZERO, _INFINITY))


@dataclass(frozen=True)
class Comparison:
    """smaller <= larger, or smaller < larger."""

    smaller: Expression
    larger: Expression
    is_strict: bool = False

    @property
    def text(self) -> str:
        """The comparison, with the smaller side first."""
        return f"{self.smaller.text} {'<' if self.is_strict else '<='} {self.larger.text}"


@dataclass(frozen=True)
class Range:
    """The bounds of one variable, which use only the variables of earlier ranges."""

    variable: str
    low: Comparison | None = None
    high: Comparison | None = None

    @property
    def comparisons(self) -> tuple[Comparison, ...]:
        """Its bounds: none, one or two."""
        return tuple(bound for bound in (self.low, self.high) if bound)

    @property
    def text(self) -> str:
        """The range, as it could be typed."""
        if self.low and self.high:
            return self.low.text + self.high.text.removeprefix(self.variable)
        if self.low:
            return f"{self.variable} {'>' if self.low.is_strict else '>='} {self.low.smaller.text}"
        return self.high.text if self.high else f"-inf < {self.variable} < inf"


@dataclass(frozen=True)
class Requirement:
    """For `part` to be defined, `comparison` must hold wherever `provided` does."""

    part: Call
    comparison: Comparison
    provided: tuple[Comparison, ...] = ()
    #: Set if the comparison says that this is not 0.
    divisor: Expression | None = None

    @property
    def text(self) -> str:
        """The comparison, in a message."""
        return f"{self.divisor.text} != 0" if self.divisor else self.comparison.text


@dataclass(frozen=True)
class Statement:
    """Every comparison is defined, and true, at every point of the ranges."""

    text: str
    comparisons: tuple[Comparison, ...]
    ranges: tuple[Range, ...]

    @property
    def variables(self) -> list[str]:
        """In the order of the ranges."""
        return [each.variable for each in self.ranges]

    def requirements(self) -> Iterator[tuple[tuple[Range, ...], Requirement]]:
        """All that must hold for it to be defined, each on its ranges, and inner parts first.

        They are read off the text as it was typed, since algebra would turn x/x into 1.
        """
        for count, each in enumerate(self.ranges):
            for requirement in _requirements(each.comparisons):
                yield self.ranges[:count], requirement
        for requirement in _requirements(self.comparisons):
            yield self.ranges, requirement


def read(statement: str, ranges: Iterable[str] = ()) -> Statement:
    """The statement and its ranges, parsed.

    >>> [each.text for each in read("p*x^2 <= q*x^2", ["0 <= p <= q < 1"]).ranges]
    ['-inf < x < inf', '0 <= p < 1', 'p <= q < 1']
    """
    sides, relations = chain(statement)
    if not relations or "=" in relations:
        raise InputError(f"{quoted(statement)} is no inequality; compare with <=, <, >= or >")
    comparisons = tuple(map(_comparison, sides, relations, sides[1:]))

    bounded: dict[str, Range] = {}
    for text in ranges:
        for each in _ranges(text, bounded):
            bounded[each.variable] = _joined(bounded.get(each.variable), each)
    used = _variables(comparisons)
    idle = []
    for each in reversed(bounded.values()):
        idle += [] if each.variable in used else [each.variable]
        used += _variables(each.comparisons)
    if _INFINITY.text in used:
        raise InputError("inf may only end a range, as in '0 < x < inf'")
    free = [name for name in dict.fromkeys(used) if name not in bounded]
    if idle and free:
        raise InputError(
            f"{idle[0]} has a range but is not in the statement, and {free[0]} has none; "
            "check their spelling"
        )
    listed = (*map(Range, free), *bounded.values())
    _check_order(listed)
    return Statement(" ".join(statement.split()), comparisons, listed)


def read_point(text: str, statement: Statement) -> dict[str, Expression]:
    """Text such as `p = 1/2, q = p`, or just the value if there is one variable."""
    point = {}
    for item in _items(text):
        match chain(item):
            case ([Name(name), value], ["="]):
                pass
            case ([value], []) if len(statement.variables) == 1:
                name = statement.variables[0]
            case _:
                raise InputError(f"cannot read the point {quoted(text)}; write it as 'x = 1/2'")
        if strangers := [
            each for each in (name, *variables(value)) if each not in statement.variables
        ]:
            raise InputError(f"{strangers[0]} in {quoted(text)} is no variable of the statement")
        if name in variables(value):
            raise InputError(f"{quoted(item)} has {name} on both sides; solve it for {name}")
        point[name] = value
    return point


def _items(text: str) -> list[str]:
    """The text, cut at the commas that are outside all parentheses."""
    items: list[str] = []
    for piece in str(text).split(","):
        if items and items[-1].count("(") > items[-1].count(")"):
            items[-1] += f",{piece}"
        else:
            items.append(piece)
    return items


def _comparison(left: Expression, relation: str, right: Expression) -> Comparison:
    smaller, larger = (left, right) if relation.startswith("<") else (right, left)
    return Comparison(smaller, larger, is_strict=relation in ("<", ">"))


def sides_of(comparisons: Iterable[Comparison]) -> list[Expression]:
    """Both sides of each."""
    return [side for each in comparisons for side in (each.smaller, each.larger)]


def _variables(comparisons: Iterable[Comparison]) -> list[str]:
    return [name for side in sides_of(comparisons) for name in variables(side)]


def _ranges(text: str, bounded: dict[str, Range]) -> Iterator[Range]:
    """One range for each variable that a chain such as `0 <= p <= q < 1` bounds."""
    sides, relations = chain(text)
    if relations == ["="]:
        sides, relations = [sides[1], *sides], ["<=", "<="]
    names = [side.text if _is_variable(side) else "" for side in sides]
    if len(sides) == 2:  # the variable is a new one, or else the latest
        order = ["", *bounded]
        ranks = [order.index(name) if name in order else len(order) for name in names]
        places = [ranks.index(max(ranks))]
    else:
        places = list(range(1, len(sides) - 1))
    directions = {relation[0] for relation in relations}
    if directions not in ({"<"}, {">"}) or not all(names[place] for place in places):
        numbers = [side.text for side in sides if isinstance(side, Name) and side.text in CONSTANTS]
        hint = f", and {numbers[0]} is a number" if numbers else ""
        raise InputError(
            f"{quoted(text)} is no range; a range bounds one variable, as in '0 < x <= 1'{hint}"
        )
    for place in places:
        before = after = None
        if place > 0:
            before = _comparison(sides[place - 1], relations[place - 1], sides[place])
        if onward := relations[place:]:  # strict if any link on the way to the last side is
            after = _comparison(sides[place], min(onward, key=len), sides[-1])
        low, high = (before, after) if directions == {"<"} else (after, before)
        yield Range(
            names[place],
            low if low and low.smaller != _MINUS_INFINITY else None,
            high if high and high.larger != _INFINITY else None,
        )


def _is_variable(side: Expression) -> bool:
    return isinstance(side, Name) and side.text not in (*CONSTANTS, _INFINITY.text)


def _joined(first: Range | None, second: Range) -> Range:
    if first is None:
        return second
    if (first.low and second.low) or (first.high and second.high):
        raise InputError(
            f"{first.variable} is bounded twice on one side; join the bounds with min or max"
        )
    return replace(first, low=first.low or second.low, high=first.high or second.high)


def _check_order(ranges: tuple[Range, ...]) -> None:
    if len(ranges) > limits.STATEMENT_VARIABLES:
        raise InputError(f"a statement may have at most {limits.STATEMENT_VARIABLES} variables")
    for count, each in enumerate(ranges):
        bounds = [each.low.smaller] if each.low else []
        bounds += [each.high.larger] if each.high else []
        for name in (name for bound in bounds for name in variables(bound)):
            if name not in (earlier.variable for earlier in ranges[:count]):
                raise InputError(
                    f"the range {quoted(each.text)} uses {name} before {name} has its own; "
                    "bound each variable by numbers, or by the variables of earlier ranges"
                )


def _requirements(comparisons: Iterable[Comparison]) -> list[Requirement]:
    sides = sides_of(comparisons)
    calls = dict.fromkeys(part for side in sides for part in parts(side) if isinstance(part, Call))
    return [requirement for call in calls for requirement in requirements_of(call)]


def requirements_of(call: Call) -> list[Requirement]:
    """What one call asks of its arguments."""

    def needs(comparison: Comparison, *provided: Comparison) -> Requirement:
        return Requirement(call, comparison, provided)

    def positive(expression: Expression) -> Comparison:
        return Comparison(_ZERO, expression, is_strict=True)

    def nonzero(expression: Expression) -> Requirement:
        return Requirement(call, positive(Call("^", (expression, number(2)))), divisor=expression)

    match call.function, call.arguments:
        case "/", (_, divisor):
            return [nonzero(divisor)]
        case "^", (base, _) if (exponent := whole_exponent(call)) is not None:
            return [nonzero(base)] if exponent < 0 else []
        case "^", (base, Number(value)):
            return [needs(Comparison(_ZERO, base, is_strict=value < 0))]
        case "^", (base, power):
            return [needs(Comparison(_ZERO, base)), needs(positive(base), Comparison(power, _ZERO))]
        case "log", (argument,):
            return [needs(positive(argument))]
        case "sqrt" | "phi", (argument,):
            return [needs(Comparison(_ZERO, argument))]
        case "W", (argument,):
            return [needs(Comparison(Call("/", (number(-1), Name("e")), "-1/e"), argument))]
        case "kl", (p, q):  # 0 ln 0 = 0, so q may be 0 or 1 only where p is the same
            return [
                *(needs(Comparison(_ZERO, each)) for each in (p, q)),
                *(needs(Comparison(each, _ONE)) for each in (p, q)),
                needs(positive(q), positive(p)),
                needs(Comparison(q, _ONE, is_strict=True), Comparison(p, _ONE, is_strict=True)),
            ]
    return []
