"""`kinf value`, `kinf index` and `kinf interval`: one law in, one bracket out."""

from __future__ import annotations

from typing import Annotated, Any

import typer

import kinf
from checks.cli.options import Digits, Json, OneLaw, parse_laws, protect_data
from checks.cli.output import print_bracket, print_json, print_table, say
from kinf.arithmetic.exact import rational, spell
from kinf.arithmetic.precision import checked_digits


def value(
    law: OneLaw,
    mu: Annotated[str, typer.Argument(metavar="MU", help="A number in [0, 1]: 0.9, 9/10 or 9e-1.")],
    digits: Digits = "15",
    certificate: Annotated[
        str | None, typer.Option(metavar="FILE", help="Write a proof that `kinf verify` checks.")
    ] = None,
    optimum: Annotated[
        bool, typer.Option("--optimum", help="Also give lambda* and the optimal law.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Kinf(LAW, MU), in a proved bracket."""
    (nu,), wanted = parse_laws([law]), checked_digits(digits)
    protect_data([law], certificate)
    result = kinf.kinf(nu, mu, wanted)
    multiplier = kinf.lambda_star(nu, mu, wanted) if optimum else None
    weights = kinf.optimal_law(nu, mu, wanted) if optimum and isinstance(nu, kinf.Finite) else {}
    if certificate is not None:
        kinf.write_certificate(nu, mu, certificate, wanted)
    if as_json:
        document: dict[str, Any] = {
            "value": result.to_json(),
            "law": nu.label,
            "mu": spell(rational(mu)),
        }
        if multiplier is not None:
            document["lambda"] = multiplier.to_json()
            document["optimal_law"] = {spell(rational(x)): w.to_json() for x, w in weights.items()}
        print_json(document)
        return
    print_bracket(f"Kinf({nu.label}, {mu})", result)
    if multiplier is not None:
        print_bracket("lambda*", multiplier)
    if weights:
        print_table(
            ["atom", "weight in the optimal law"],
            [(spell(rational(x)), w) for x, w in weights.items()],
        )
    if certificate is not None:
        print(f"Wrote the certificate {certificate}")


def index(
    law: OneLaw,
    radius: Annotated[str, typer.Argument(metavar="RADIUS", help="A number that is at least 0.")],
    digits: Digits = "15",
    as_json: Json = False,
) -> None:
    """The KL-UCB index, in a proved bracket.

    It is the largest mu with Kinf(LAW, mu) <= RADIUS.
    """
    (nu,) = parse_laws([law])
    result = kinf.index(nu, radius, checked_digits(digits))
    if as_json:
        print_json({"value": result.to_json(), "law": nu.label, "radius": radius})
    else:
        print_bracket(f"index({nu.label}, {radius})", result)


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
