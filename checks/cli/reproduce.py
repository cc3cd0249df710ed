"""`kinf reproduce`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from checks.cli.options import Jobs, Json, Scheduler, Seed
from checks.cli.output_files import check_outputs, then_write
from checks.cli.progress import progress_bar
from checks.cli.screen import print_json, print_table, say
from checks.figures import reproduction
from checks.figures.reproduction import Reproduction
from kinf.display import canvas


def reproduce(
    figure: Annotated[
        str, typer.Argument(metavar="FIGURE", help="figure-1, figure-2, figure-3 or figure-4.")
    ],
    output: Annotated[
        str | None,
        typer.Option(
            "--output",
            "--plot",
            "-o",
            metavar="FILE",
            help=(
                "A .png, .svg or .pdf file; by default FIGURE.png. The data go beside it, as .csv."
            ),
        ),
    ] = None,
    runs: Annotated[
        str | None, typer.Option(metavar="N", help="By default, as many as in the paper.")
    ] = None,
    seed: Seed = "0",
    jobs: Jobs = "-1",
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Redraw one of the paper's figures, and write its data."""
    name = reproduction.figure_name(figure)
    picture = output or f"{name}.png"
    canvas.check_target(picture)
    data = str(Path(picture).with_suffix(".csv"))
    check_outputs({"--output": picture, "its data": data})
    with progress_bar("simulating", compiles=True) as meter:
        found = reproduction.reproduce(
            name, runs, seed=seed, jobs=jobs, scheduler=scheduler, progress=meter
        )
    with then_write((picture, found.plot), (data, found.to_csv)):
        if as_json:
            print_json(found.to_json() | {"picture": picture, "data": data})
        else:
            _print(found)
    if not as_json:
        print(f"Wrote {picture} and {data}")


def _print(found: Reproduction) -> None:
    if found.switches:
        rows = []
        for table in found.switches:
            ours = [f"{share:.1f}" for share in table.ours]
            rows.append([table.arms, "here", *ours, f"{table.p_value:.2f}"])
            rows.append(["", "paper", *(f"{share:.1f}" for share in table.paper), ""])
        print(f"Percent of runs by number of switches (statistical, {found.runs:,} runs)")
        print_table(["arms", "", "0", "1", "2", "3", "4", "5+", "p"], rows, right=range(2, 9))
        say(
            "p: chi-squared test that both rows come from one law. "
            "A p below 0.01 would mean a poor fit."
        )
    for note in found.notes:
        say(note)
