"""`kinf bound` and `kinf constants`: the parts of the catalogue that need no bandit problem."""

from __future__ import annotations

from typing import Annotated

import typer

from checks.cli.options import Digits, Json
from checks.cli.output import print_bracket, print_json, print_table, say
from kinf import InputError
from kinf.arithmetic.precision import checked_digits
from kinf.exceptions import quoted


def bound(
    name: Annotated[
        str | None, typer.Argument(metavar="[ID]", help="Leave out to list them all.")
    ] = None,
    parameters: Annotated[list[str] | None, typer.Argument(metavar="[NAME=VALUE]...")] = None,
    digits: Digits = "15",
    as_json: Json = False,
) -> None:
    """One right-hand side from the paper, or the list of them.

    \b
    kinf bound proposition-14 n=100 u=0.1
    kinf bound T0 gap=0.1 K=2
    """
    from bounds.catalogue import formula_named

    if name is None:
        _print_catalogue(as_json)
        return
    given: dict[str, str] = {}
    for item in parameters or ():
        key, equals, text = item.partition("=")
        if not equals or key in given:
            raise InputError(f"cannot use {quoted(item)}; give each parameter once, as NAME=VALUE")
        given[key] = text
    formula = formula_named(name)
    result = formula.evaluate(given, checked_digits(digits))
    if as_json:
        print_json(result.to_json() | {"statement": formula.statement})
        return
    say(formula.statement)
    if result.value is None:
        say(f"not-applicable: {result.reason}")
    else:
        print_bracket(formula.id if result.kind == "quantity" else result.status, result.value)


def _print_catalogue(as_json: bool) -> None:
    from bounds import FORMULAS, GUARANTEES

    entries = [
        (
            f.id,
            f"kinf bound {f.id} {' '.join(f'{p}=' for p in f.parameters)}",
            f.statement,
            f.hypotheses,
        )
        for f in FORMULAS.values()
    ] + [
        (
            g.id,
            f"kinf bounds {'LAW...' if g.per_arm else '-K K'} -T T --id {g.id}",
            "derived here: " * g.derived + g.statement,
            g.hypotheses + g.delta_hypotheses,
        )
        for g in GUARANTEES.values()
    ]
    if as_json:
        keys = ("id", "usage", "statement", "hypotheses")
        print_json(
            {
                "catalogue": [
                    dict(zip(keys, (*e[:3], list(map(str, e[3]))), strict=True)) for e in entries
                ]
            }
        )
        return
    for _, usage, statement, hypotheses in entries:
        print(usage)
        say(statement + (f"; needs {', '.join(map(str, hypotheses))}" if hypotheses else ""), 4)


def constants(digits: Digits = "6", as_json: Json = False) -> None:
    """The paper's constants, before and after rounding."""
    from bounds import CONSTANTS

    wanted = checked_digits(digits)
    rows = [(constant, constant.value(wanted)) for constant in CONSTANTS.values()]
    if as_json:
        listed = [
            {
                "id": c.id,
                "printed": c.printed,
                "value": v.to_json(),
                "meaning": c.meaning,
                "derived": c.derived,
            }
            for c, v in rows
        ]
        print_json({"constants": listed})
        return
    print_table(
        ["printed", "before rounding", "what it is"],
        [(c.printed, f"{v:.{wanted}}", "derived here: " * c.derived + c.meaning) for c, v in rows],
        right=[0],
    )
