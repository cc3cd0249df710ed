"""`kinf bound` and `kinf constants`: the parts of the catalogue that need no bandit problem."""

from __future__ import annotations

from typing import Annotated

import typer

from bounds import CONSTANTS
from bounds.catalogue import entries, formula_named
from checks.cli.data_notes import noting_data
from checks.cli.options import Digits, Json
from checks.cli.screen import print_bracket, print_json, print_table, say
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
    with noting_data():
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
    if as_json:
        print_json({"catalogue": list(entries())})
        return
    for entry in entries():
        print(entry["usage"])
        needs = f"; needs {', '.join(entry['hypotheses'])}" if entry["hypotheses"] else ""
        say(entry["statement"] + needs, 4)


def constants(digits: Digits = "6", as_json: Json = False) -> None:
    """The paper's constants, before and after rounding."""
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
        [
            (c.printed, f"{v:.{wanted}}", f"derived here: {c.meaning}" if c.derived else c.meaning)
            for c, v in rows
        ],
        right=[0],
    )
