"""`kinf value` and `kinf index`: one law in, one bracket out."""

from __future__ import annotations

from typing import Annotated, Any

import typer

import kinf
from checks.cli.options import Digits, Json, OneLaw, parse_laws, protect_data
from checks.cli.output import print_bracket, print_json, print_table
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
