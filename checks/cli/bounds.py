"""`kinf bounds`. It prints one screen by default, and the rest on request."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby
from typing import Annotated

import typer

from bounds import Bound, Bounds, parse_horizons, regret_bounds
from bounds.framework import tables
from bounds.framework.bound import spelled, upper_end
from checks.cli.options import ARMS_HELP, Arms, Json, Plot, data_files, parse_problem
from checks.cli.output_files import check_outputs, then_write
from checks.cli.progress import progress_bar
from checks.cli.screen import print_json, print_table, say
from kinf import Enclosure, InputError
from kinf.arithmetic.exact import spell
from kinf.arithmetic.precision import checked_digits
from kinf.display.export import aligned, printable
from kinf.display.numbers import short
from kinf.display.tabular import as_text
from kinf.exceptions import unknown

_FORMATS = ("table", "json", "csv", "latex")
_FEW_LAWS = 5
_DIGITS, _SWEEP_DIGITS = 6, 3
_ARM_LINES = 4
_SCREEN_WIDTH = 80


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
            _print(found, digits=shown, every_row=every_row, terms=terms, chosen=bool(ids))


def _print(
    found: Bounds, *, digits: int | None, every_row: bool, terms: bool, chosen: bool
) -> None:
    """`chosen` says that the user named the bounds, so that none may be left out."""
    foremost, shown = tables.foremost(found), digits or _DIGITS
    distinct = tables.distinct(found)
    if every_row:
        _print_every_row(distinct, shown)
    elif tables.is_sweep(found):
        _print_sweep(foremost, digits or _SWEEP_DIGITS, must_fit=not chosen)
    else:
        _print_ranking(foremost, shown)
        if foremost[0].arm is None and (arms := tables.arms(found, shown, _ARM_LINES)):
            print()
            header, rows = as_text(arms)
            print_table(header, rows, range(1, len(header)))
    if terms:
        for bound, target in distinct:
            _print_terms(bound, target, shown)
    if found[0].first_horizons is not None:
        _print_first_horizons([row for row in distinct if row[0].horizon == found[-1].horizon])
    more = "" if every_row else " More: --all, --terms."
    say(
        "* Derived here, not in the paper. Vacuous, or in parentheses: no better than the trivial "
        f"bound. Values are certified, and rounded outward.{more}"
    )


def _print_ranking(bounds: Sequence[Bound], digits: int) -> None:
    first = bounds[0]
    title = tables.title(first)
    if first.trivial is not None:
        title += f", where the trivial one is {short(first.trivial)}"
    say(printable(title))
    print_table(*as_text(tables.ranking(bounds, digits)), right=[2])
    for reason in tables.reasons(bounds):
        say(printable(reason))


def _print_sweep(bounds: Sequence[Bound], digits: int, *, must_fit: bool) -> None:
    """The least useful columns are left out until the table fits."""
    columns = tables.by_id(bounds)
    hidden: list[str] = []

    def usefulness(id: str) -> tuple[bool, bool]:
        rows = columns[id]
        return tables.is_upper_bound(rows[-1]), any(row.status == "informative" for row in rows)

    while True:
        kept = [bound for bound in bounds if bound.id in columns]
        lines = _stacked(*as_text(tables.sweep(kept, digits, tables.label)))
        if not must_fit or len(columns) == 1 or max(map(len, lines)) <= _SCREEN_WIDTH:
            break
        hidden.insert(0, min(reversed(columns), key=usefulness))
        del columns[hidden[0]]
    say(printable(tables.title(bounds[0], at_horizon=False)))
    print(*lines, sep="\n")
    for reason in tables.reasons(rows[-1] for rows in columns.values()):
        say(printable(reason))
    if others := [id for id, rows in columns.items() if not tables.is_upper_bound(rows[-1])]:
        say(f"Leading terms or lower bounds, not upper bounds: {', '.join(others)}.")
    if hidden:
        say(f"Left out for width: {', '.join(hidden)}. Choose with --policy or --id.")


def _stacked(header: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    """A table that never wraps a number, with each heading broken at its last hyphen."""
    headings = [_in_two_lines(name) for name in header]
    table = [*(line for line in zip(*headings, strict=True) if any(line)), *rows]
    return aligned(table, right=range(len(header)))


def _in_two_lines(name: str) -> tuple[str, str]:
    start, hyphen, end = name.replace(" *", "*").rpartition("-")
    return start + hyphen, end


def _print_every_row(rows: Sequence[tuple[Bound, str]], digits: int) -> None:
    for horizon, group in groupby(rows, lambda row: row[0].horizon):
        block = list(group)
        print(f"T = {spelled(horizon)}")
        print_table(
            ["bound", "policy", "on", "value", "status"],
            [(tables.label(b), b.policy, on, b.shown(digits), tables.status(b)) for b, on in block],
            right=[3],
        )
        # A row on the regret repeats the reason of one of its arms, if it has any.
        failing = {bound.id for bound, _ in block if bound.reason and bound.arm is not None}
        for bound, target in block:
            if bound.reason and (bound.arm is not None or bound.id not in failing):
                say(printable(f"{bound.id}, {target}: {bound.reason}"))
        print()


def _print_terms(bound: Bound, target: str, digits: int) -> None:
    if not bound.terms:
        return
    delta = "" if bound.delta is None else f", at delta = {spelled(bound.delta)}"
    print()
    say(printable(f"{bound.id}, {target}, T = {spelled(bound.horizon)}{delta}"))
    print_table(
        ["", "name", "value"],
        [
            *(("term", name, _rounded_up(term, digits)) for name, term in bound.terms.items()),
            *(("with", name, _rounded_up(part, digits)) for name, part in bound.quantities.items()),
        ],
    )


def _print_first_horizons(rows: Sequence[tuple[Bound, str]]) -> None:
    lines = []
    for bound, target in rows:
        if tables.is_upper_bound(bound) and bound.first_horizons is not None:
            firsts = ["none" if time is None else spell(time) for time in bound.first_horizons]
            lines.append([bound.id, target, bound.dominant, *firsts])
    if lines:
        print()
        header = ["bound", "on", "largest term", "applies from", "beats trivial"]
        print_table(header, lines, right=[3, 4])


def _rounded_up(value: Enclosure, digits: int) -> str:
    if 0 < upper_end(value) < 1e-300:
        return "< 1e-300"
    _, above = value.decimals(digits)
    return above
