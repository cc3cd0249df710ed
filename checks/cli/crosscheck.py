"""`kinf crosscheck`."""

from __future__ import annotations

import json
import shlex
from typing import Annotated

import typer

from checks.cli import findings
from checks.cli.findings import KINDS, Atol, Cases, Regimes, Rtol, Skip
from checks.cli.options import Json, Plot, Seed, check_plot
from checks.cli.progress import progress
from kinf.io.files import parse_json


def crosscheck(
    target: Annotated[
        str, typer.Argument(metavar="TARGET", help="module:function or path.py:function.")
    ],
    kind: Annotated[str, typer.Option("--as", metavar="KIND", help=KINDS)],
    atol: Atol = "1e-9",
    rtol: Rtol = "1e-9",
    regime: Regimes = None,
    skip: Skip = None,
    cases: Cases = "40",
    seed: Seed = "0",
    timeout: Annotated[
        str, typer.Option(metavar="SECONDS", help="For one call; the first gets 5 times this.")
    ] = "3",
    case: Annotated[
        str | None, typer.Option(metavar="JSON", help="Only this call: the list of its arguments.")
    ] = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Find where a Python function is wrong.

    \b
    kinf: f(atoms, weights, mu)      index: f(atoms, weights, radius)
    kinf-samples: f(samples, mu)     index-samples: f(samples, radius)
    kl: f(p, q)                      kl-index: f(p, radius)
    """
    from checks.crosscheck.functions import run
    from checks.crosscheck.grading import Tolerance
    from checks.crosscheck.signatures import Case, kind_named

    check_plot(plot)
    if case is None:
        chosen = findings.chosen_cases(kind, regime, skip, cases, seed)
    else:
        chosen = [Case.checked(kind_named(kind), "given", parse_json(case, "the case"))]
    with progress("calling", len(chosen)) as advance:
        report = run(target, chosen, Tolerance.checked(atol, rtol), timeout, advance)

    changed = [
        word
        for name, value, usual in (
            ("--atol", atol, "1e-9"),
            ("--rtol", rtol, "1e-9"),
            ("--timeout", timeout, "3"),
        )
        if value != usual
        for word in (name, value)
    ]
    command = ["kinf", "crosscheck", target, "--as", kind, *changed, "--case"]
    findings.conclude(
        report, plot, as_json, lambda one: shlex.join([*command, json.dumps(one.arguments)])
    )
