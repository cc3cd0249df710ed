"""`kinf crosscheck`."""

from __future__ import annotations

import json
import shlex
from typing import TYPE_CHECKING, Annotated, Any

import typer

from checks import crosscheck as library
from checks.cli import diagnosis
from checks.cli.diagnosis import Atol, Cases, Exploration, FailOn, Regimes, Rtol, Skip
from checks.cli.options import Json, Plot, Seed, data_files, parse_problem
from checks.cli.output_files import check_outputs, then_write
from checks.cli.progress import progress_bar
from checks.cli.screen import print_json
from checks.crosscheck.signatures import Case
from kinf import InputError
from kinf.display import canvas
from kinf.files import parse_json

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def crosscheck(
    target: Annotated[
        str, typer.Argument(metavar="TARGET", help="module:function or path.py:function.")
    ],
    kind: Annotated[str, typer.Option("--as", metavar="KIND", help="One of the kinds above.")],
    exploration: Exploration = None,
    vectorised: Annotated[
        bool,
        typer.Option("--vectorised", "--vectorized", help="It takes arrays, and gives an array."),
    ] = False,
    atol: Atol = "1e-9",
    rtol: Rtol = "1e-9",
    fail_on: FailOn = "rounding",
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
    impact: Annotated[
        bool, typer.Option("--impact", help="Also play a policy with it, and with ours.")
    ] = False,
    laws: Annotated[
        list[str] | None,
        typer.Option("--arm", metavar="LAW", help="An arm for --impact; repeat it for each."),
    ] = None,
    horizon: Annotated[
        str | None, typer.Option("-T", "--horizon", metavar="T", help="For --impact; 1000.")
    ] = None,
    runs: Annotated[str | None, typer.Option(metavar="N", help="For --impact; 20.")] = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Find where a Python function is wrong, and whether that matters.

    \b
    kl: f(p, q)                       kl-index: f(p, radius)
    kinf: f(atoms, weights, mu)       index: f(atoms, weights, radius)
    kinf-samples: f(samples, mu)      index-samples: f(samples, radius)
    kl-index-counts: f(successes, pulls, t)
    kl-index-pulls: f(p, pulls, t)
    index-counts: f(atoms, counts, t)
    index-history: f(samples, t)

    All but kl have a lower side: index-lower, kinf-samples-lower, and so on.
    """
    given = {"horizon": horizon, "runs": runs}
    sizes: dict[str, Any] = {name: size for name, size in given.items() if size is not None}
    if (laws or sizes) and not impact:
        raise InputError("--arm, -T and --runs are options of --impact; add it, or leave them out")
    check_outputs({"--plot": plot}, reads=[target.rpartition(":")[0], *data_files(laws or [])])
    problem = parse_problem(laws) if laws else None
    calling: dict[str, Any] = {"exploration": exploration, "vectorised": vectorised}
    calling |= {"seed": seed, "timeout": timeout}
    with progress_bar("calling") as meter:
        found = library.crosscheck(
            target,
            kind,
            atol=atol,
            rtol=rtol,
            fail_on=fail_on,
            regimes=regime or (),
            skip=skip or (),
            cases=cases,
            case=None if case is None else parse_json(case, "the case") or [],
            progress=meter,
            **calling,
        )

    command = ["kinf", "crosscheck", target, "--as", kind]
    for option, value, usual in (
        ("--exploration", exploration, None),
        ("--atol", atol, "1e-9"),
        ("--rtol", rtol, "1e-9"),
        ("--timeout", timeout, "3"),
    ):
        if value is not None and value != usual:
            command += [option, value]
    if vectorised:
        command.append("--vectorised")

    def repeat(one: Case) -> str:
        return shlex.join([*command, "--case", json.dumps(one.arguments)])

    cost = None
    with then_write((plot, lambda: _picture(found, cost))):
        if not as_json:
            diagnosis.print_screen(found, repeat)
        if impact and not found.adapter:
            with progress_bar("playing") as meter:
                cost = library.impact(target, kind, problem, progress=meter, **sizes, **calling)
        if as_json:
            print_json(diagnosis.to_json(found, repeat) | {"impact": cost and cost.to_json()})
        elif cost is not None:
            print(f"\n{cost}")
    raise typer.Exit(0 if found.passed else 1)


def _picture(found: library.Diagnosis, cost: library.Impact | None) -> Figure:
    if cost is None:
        return found.plot()
    _, (above, below) = canvas.panels(2, 1, 9.5, 4.5)
    found.plot(above)
    return cost.plot(below)
