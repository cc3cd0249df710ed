"""`kinf bounds`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from checks.cli.options import LAW_HELP, Arms, Json, Plot, check_plot, parse_laws
from checks.cli.output import arm_ranges, print_json, print_table, say
from checks.cli.progress import progress
from kinf import Enclosure, InputError
from kinf.arithmetic import exact
from kinf.arithmetic.exact import spell
from kinf.arithmetic.precision import checked_digits
from kinf.exceptions import unknown

if TYPE_CHECKING:
    from bounds import Bound
    from kinf.bandit import Problem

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
    laws: Annotated[list[str] | None, typer.Argument(metavar="[LAW]...", help=LAW_HELP)] = None,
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
    terms: Annotated[bool, typer.Option("--terms", help="Show each bound term by term.")] = False,
    first_horizons: Annotated[
        bool | None,
        typer.Option(
            help=(
                "Search for where each bound applies and beats the trivial one; "
                "on for up to 5 distinct laws."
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
    kinf bounds -K 10 -T 1e6        (no laws: the distribution-free bounds)
    """
    from bounds import regret_bounds
    from kinf.bandit import Problem

    if form not in _FORMATS:
        raise unknown("format", form, _FORMATS)
    times = list(dict.fromkeys(time for text in horizon for time in _horizons(text)))
    problem = Problem(parse_laws(laws), arms) if laws else None
    check_plot(plot)
    if plot is not None and len(times) < 2:
        raise InputError("a plot needs several horizons; give a range, like -T 1e3..1e9")
    if first_horizons is None:
        first_horizons = problem is None or len(problem.alike) <= _FEW_LAWS
    wanted = checked_digits(digits or 15)
    with progress("evaluating", 100) as advance:
        rows = regret_bounds(
            problem,
            times,
            arms=arms,
            policy=policy,
            ids=ids,
            delta=delta,
            digits=wanted,
            horizons=first_horizons,
            progress=advance,
        )
    if plot is not None:
        from checks.figures.sweep import draw_sweep

        draw_sweep(rows, problem, plot)

    shown = wanted if digits else 6
    if as_json or form == "json":
        print_json({"bounds": [row.to_json() for row in rows]})
    elif form == "table":
        _print(rows, problem, times, shown, terms)
    else:
        _export(rows, form, shown)


def _horizons(text: str) -> list[int]:
    """One horizon, or a range of them: by default one for each power of ten, and at most 50."""
    span, _, points = text.partition(":")
    if ".." not in span:
        return [exact.integer(text, "the horizon", 1)]
    from bounds.framework.horizons import spaced

    first, _, last = span.partition("..")
    start = exact.integer(first, "the first horizon", 1)
    stop = exact.integer(last, "the last horizon", 1)
    if stop <= start:
        raise InputError("a range of horizons must increase, like 1e3..1e9")
    return spaced(
        start, stop, exact.integer(points, "the number of horizons", 2, 1000) if points else None
    )


def _print(
    rows: list[Bound], problem: Problem | None, times: list[int], digits: int, terms: bool
) -> None:
    def target(row: Bound) -> str:
        return (
            "regret"
            if row.arm is None or problem is None
            else f"arm {arm_ranges(problem.alike[row.arm])}"
        )

    def name(row: Bound) -> str:
        return row.id + " *" * row.derived

    distinct = [row for row in rows if row.arm is None or (problem and row.arm in problem.alike)]
    for time in times:
        block = [row for row in distinct if row.horizon == time]
        print(f"T = {spell(time)}")
        print_table(
            ["bound", "policy", "on", "value", "status"],
            [(name(r), r.policy, target(r), r.shown(digits), _status(r)) for r in block],
            right=[3],
        )
        # A regret row repeats the reason of one of its arms, if it has any.
        failing = {r.id for r in block if r.reason and r.arm is not None}
        for row in block:
            if row.reason and (row.arm is not None or row.id not in failing):
                say(f"{row.id}, {target(row)}: {row.reason}")
        for row in block if terms else ():
            if row.terms:
                print(
                    f"\n{row.id}, {target(row)}"
                    + (f", at delta = {_delta(row)}" if row.delta else "")
                )
                parts = [("term", *item) for item in row.terms.items()] + [
                    ("with", *item) for item in row.quantities.items()
                ]
                print_table(
                    ["", "name", "value"],
                    [(kind, key, _upper(v, digits)) for kind, key, v in parts],
                )
        print()

    driven = [
        r
        for r in distinct
        if r.horizon == times[-1] and r.kind == "upper" and r.status != "asymptotic"
    ]
    if driven:
        print_table(
            ["bound", "on", "largest term", "applies from", "beats trivial"],
            [(r.id, target(r), r.dominant, *_firsts(r)) for r in driven],
            right=[3, 4],
        )
    say(
        "Values are certified; upper bounds are rounded up, lower ones down. "
        "A bound on an arm is on "
        "its expected pulls. Vacuous: no better than T pulls, or than T times the largest gap. "
        "* Derived here, not in the paper. --terms shows every term."
    )


def _status(row: Bound) -> str:
    notes = {"worst-case-lower": " (lower, worst case)", "lower": " (lower)"}
    return row.status + notes.get(row.kind, "")


def _upper(value: Enclosure, digits: int) -> str:
    return (
        "< 1e-300"
        if value.ends()[0] > 0 and value.ends()[1] < 1e-300
        else value.decimals(digits)[1]
    )


def _delta(row: Bound) -> str:
    return "" if row.delta is None else spell(exact.rational(row.delta))


def _firsts(row: Bound) -> list[str]:
    if row.first_horizons is None:
        return ["", ""]
    return ["none" if time is None else spell(time) for time in row.first_horizons]


def _export(rows: list[Bound], form: str, digits: int) -> None:
    from kinf.io.export import to_csv, to_latex

    if form == "latex":
        cells = [
            (
                r.id + " (derived)" * r.derived,
                spell(r.horizon or 0),
                "regret" if r.arm is None else f"pulls of arm {r.arm}",
                r.shown(digits) or "--",
                _status(r),
            )
            for r in rows
        ]
        print(to_latex(["bound", "horizon", "on", "value", "status"], cells), end="")
        return
    keys = [
        "id",
        "policy",
        "horizon",
        "arm",
        "status",
        "kind",
        "origin",
        "delta",
        "dominant",
        "applies_from",
        "informative_from",
        "reason",
    ]
    print(
        to_csv(
            [*keys[:4], "value", *keys[4:]],
            [
                [*map(fields.get, keys[:4]), row.shown(digits), *map(fields.get, keys[4:])]
                for row, fields in ((row, row.to_json()) for row in rows)
            ],
        ),
        end="",
    )
