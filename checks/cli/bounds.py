"""`kinf bounds`."""

from __future__ import annotations

from typing import Annotated

import typer

from bounds import parse_horizons, regret_bounds
from checks.cli.bounds_screen import print_bounds
from checks.cli.options import ARMS_HELP, Arms, Json, Plot, data_files, parse_problem
from checks.cli.output_files import check_outputs, then_write
from checks.cli.progress import progress_bar
from checks.cli.screen import print_json
from kinf import InputError
from kinf.arithmetic.precision import checked_digits
from kinf.exceptions import unknown

_FORMATS = ("table", "json", "csv", "latex")
_FEW_LAWS = 5


def bounds(
    horizon: Annotated[
        list[str],
        typer.Option(
            "-T",
            "--horizon",
            metavar="T",
            help="Repeat it, or give a range: 1e3..1e9 or 1e3..1e9:25.",
        ),
    ],
    laws: Annotated[list[str] | None, typer.Argument(metavar="[LAW]...", help=ARMS_HELP)] = None,
    arms: Arms = None,
    delta: Annotated[
        str | None, typer.Option(metavar="D", help="By default, the best admissible one.")
    ] = None,
    digits: Annotated[
        str | None, typer.Option(metavar="N", help="Significant digits to prove and show.")
    ] = None,
    policy: Annotated[
        str | None, typer.Option(metavar="P", help="Only the bounds proved for this policy.")
    ] = None,
    ids: Annotated[
        list[str] | None,
        typer.Option("--id", metavar="ID", help="Only this bound; `kinf bound` lists them."),
    ] = None,
    pulls: Annotated[
        str | None,
        typer.Option(metavar="ARM", help="Only the bounds on this arm's pulls; a number or name."),
    ] = None,
    every_row: Annotated[
        bool, typer.Option("--all", help="Every bound, on the regret and on each arm.")
    ] = False,
    terms: Annotated[bool, typer.Option("--terms", help="Show each bound term by term.")] = False,
    first_horizons: Annotated[
        bool | None,
        typer.Option(
            help=(
                "Search for where each bound applies and beats the trivial one. "
                "JSON and CSV do by default, for up to 5 distinct laws."
            )
        ),
    ] = None,
    form: Annotated[str, typer.Option("--format", metavar="|".join(_FORMATS))] = "table",
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Certified bounds on the regret and the pulls.

    \b
    kinf bounds 0.9 0.8 -T 1e6
    kinf bounds 0.9 0.8 -T 1e3..1e9 --plot bounds.png
    kinf bounds -K 10 -T 1e6        (no laws: the distribution-free bounds)
    """
    if form not in _FORMATS:
        raise unknown("format", form, _FORMATS)
    if as_json:
        form = "json"
    times = list(dict.fromkeys(parse_horizons(horizon)))
    check_outputs({"--plot": plot}, reads=data_files(laws or []))
    if plot is not None and len(times) < 2:
        raise InputError("a plot needs several horizons; give a range, like -T 1e3..1e9")
    problem = parse_problem(laws, arms) if laws else None
    if first_horizons is None:
        few_laws = problem is None or len(problem.alike) <= _FEW_LAWS
        first_horizons = few_laws and form in ("json", "csv")
    proved = checked_digits(digits or 15)
    with progress_bar("evaluating") as meter:
        found = regret_bounds(
            problem,
            times,
            arms=arms,
            policy=policy,
            ids=ids,
            delta=delta,
            digits=proved,
            horizons=first_horizons,
            progress=meter,
        )
    if pulls is not None:
        found = found.on(pulls)

    shown = proved if digits else None
    with then_write((plot, found.plot)):
        if form == "json":
            print_json(found.to_json())
        elif form == "csv":
            print(found.to_csv(digits=shown or 6), end="")
        elif form == "latex":
            print(found.to_latex(digits=shown or 6, every_row=every_row), end="")
        else:
            print_bounds(found, digits=shown, every_row=every_row, terms=terms, chosen=bool(ids))
