"""`kinf interval`."""

from __future__ import annotations

from typing import Annotated

import typer

import kinf
from checks.cli.options import Digits, Json, parse_laws
from checks.cli.output import print_bracket, print_json, say
from kinf.arithmetic.exact import spell
from kinf.arithmetic.precision import checked_digits


def interval(
    law: Annotated[
        str,
        typer.Argument(metavar="LAW", help="The data: 'samples(FILE)' or 'counts(0: 20, 1: 80)'."),
    ],
    level: Annotated[str, typer.Option(metavar="P", help="The confidence level.")] = "0.95",
    digits: Digits = "6",
    as_json: Json = False,
) -> None:
    """A confidence interval for the mean of bounded data.

    It is valid at every sample size, for independent draws from any law on [0, 1].
    """
    (nu,) = parse_laws([law])
    result = kinf.interval(nu, level, checked_digits(digits))
    size = nu.size if isinstance(nu, kinf.Finite) else None
    if as_json:
        print_json(
            {
                "value": result.to_json(),
                "mean": nu.mean().to_json(),
                "level": level,
                "samples": size,
            }
        )
        return
    print_bracket(
        f"Mean of {spell(size or 0)} samples: {float(nu.mean()):.6g}. Interval at level {level}:",
        result,
    )
    say("From Proposition 14 on each side, rounded outward, on the scale [0, 1].")
