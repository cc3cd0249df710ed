"""`kinf verify`."""

from __future__ import annotations

from typing import Annotated

import typer

from checks.cli.options import Json
from checks.cli.screen import print_json
from kinf import InputError
from kinf import verify as verifier


def verify(
    file: Annotated[str, typer.Argument(metavar="FILE", help="Written by `--certificate`.")],
    as_json: Json = False,
) -> None:
    """Check a certificate, without Arb."""
    if not as_json:
        raise typer.Exit(verifier.main([file]))
    try:
        certificate = verifier.load(file)
        verifier.verify(certificate)
    except verifier.Malformed as error:
        raise InputError(str(error)) from None
    except verifier.Rejected as error:
        print_json({"verified": False, "reason": str(error)})
        raise typer.Exit(1) from None
    ends = {key: certificate[key] for key in ("lower", "upper")}
    argument = "mu" if "mu" in certificate else "radius"
    claim = {argument: certificate[argument], "value": ends}
    print_json({"verified": True, **claim, **verifier.describe(certificate)})
