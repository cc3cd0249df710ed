"""`kinf reproduce`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from checks.cli.options import Jobs, Json, Scheduler, Seed
from checks.cli.output import print_json, print_table, say
from checks.cli.progress import progress
from kinf.arithmetic import exact
from kinf.exceptions import unknown
from kinf.io import files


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
    from checks.figures import canvas
    from checks.figures.paper import FIGURES, Laboratory
    from kinf.io.export import to_csv

    name = f"figure-{figure}" if figure.isdecimal() else figure.lower()
    if name not in FIGURES:
        raise unknown("figure", figure, FIGURES)
    plan, picture = FIGURES[name], output or f"{name}.png"
    canvas.check_target(picture)
    data = str(Path(picture).with_suffix(".csv"))
    files.check_writable(data)
    count = exact.integer(runs or plan.runs, "the number of runs", 2)
    with progress("simulating", plan.rounds * count, compiles=True) as advance:
        drawn = plan.draw(
            Laboratory(
                count,
                exact.integer(seed, "the seed"),
                exact.integer(jobs, "jobs", -1),
                scheduler,
                advance,
            )
        )
    canvas.save(drawn.figure, picture)
    files.write_atomically(data, to_csv(drawn.header, drawn.rows))

    if as_json:
        switches = [vars(table) for table in drawn.switches]
        print_json(
            {
                "figure": name,
                "runs": count,
                "picture": picture,
                "data": data,
                "switches": switches,
                "notes": drawn.notes,
            }
        )
        return
    if drawn.switches:
        rows = []
        for table in drawn.switches:
            rows.append(
                [
                    table.arms,
                    "here",
                    *(f"{share:.1f}" for share in table.ours),
                    f"{table.p_value:.2f}",
                ]
            )
            rows.append(["", "paper", *(f"{share:.1f}" for share in table.paper), ""])
        print(f"Percent of runs by number of switches (statistical, {count:,} runs)")
        print_table(["arms", "", "0", "1", "2", "3", "4", "5+", "p"], rows, right=range(2, 9))
        say(
            "p: chi-squared test that both rows come from one law. "
            "A p below 0.01 would mean a poor fit."
        )
    for note in drawn.notes:
        say(note)
    print(f"Wrote {picture} and {data}")
