"""`kinf vectors` and `kinf grade`."""

from __future__ import annotations

import os
from typing import Annotated

import typer

from checks.cli import findings
from checks.cli.findings import KINDS, Atol, Cases, Regimes, Rtol, Skip
from checks.cli.options import Json, Plot, Seed, check_plot
from checks.cli.output import print_json
from kinf import InputError
from kinf.exceptions import unknown
from kinf.io import files

_FORMATS = ("csv", "jsonl")


def vectors(
    kind: Annotated[str, typer.Argument(metavar="KIND", help=KINDS)],
    output: Annotated[
        str | None,
        typer.Option("--output", "-o", metavar="FILE", help="By default, standard output."),
    ] = None,
    form: Annotated[
        str | None,
        typer.Option(
            "--format", metavar="csv|jsonl", help="By default, csv unless FILE ends in .jsonl."
        ),
    ] = None,
    regime: Regimes = None,
    skip: Skip = None,
    cases: Cases = "40",
    seed: Seed = "0",
    as_json: Json = False,
) -> None:
    """Write test vectors for code in any language.

    Fill in the last column, `answer`, and give the file to `kinf grade`. In CSV, a list of numbers
    is one field, with spaces between them.
    """
    from checks.crosscheck.vectors import FORMAT, as_text, has_answers, records

    if form not in (None, *_FORMATS):
        raise unknown("format", form, _FORMATS)
    rows = records(findings.chosen_cases(kind, regime, skip, cases, seed))
    text = as_text(
        rows, form == "jsonl" if form else (output or "").lower().endswith((".jsonl", ".json"))
    )
    if output is not None:
        if os.path.isfile(output) and has_answers(output):
            raise InputError(f"{output} holds answers; delete it, or write to another file")
        files.write_atomically(output, text)
    if as_json:
        print_json({"format": FORMAT, "vectors": rows})
    else:
        print(text if output is None else f"Wrote {len(rows)} vectors to {output}\n", end="")


def grade(
    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE", help="The vectors with their answers, or - for standard input."
        ),
    ],
    original: Annotated[
        str | None,
        typer.Option(
            "--vectors",
            metavar="FILE",
            help="The vectors, if FILE has only id,answer or only answers.",
        ),
    ] = None,
    atol: Atol = "1e-9",
    rtol: Rtol = "1e-9",
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Judge the answers to test vectors."""
    from checks.crosscheck import grade_file

    check_plot(plot)
    findings.conclude(grade_file(file, vectors=original, atol=atol, rtol=rtol), plot, as_json)
