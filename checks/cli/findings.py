"""What `crosscheck`, `vectors` and `grade` share: their options, and printing a report."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated

import typer

from checks.cli.output import print_json, print_table, say

if TYPE_CHECKING:
    from checks.crosscheck import Report
    from checks.crosscheck.signatures import Case

KINDS = "kinf, index, kinf-samples, index-samples, kl or kl-index."
Atol = Annotated[str, typer.Option("--atol", metavar="A", help="Absolute tolerance.")]
Rtol = Annotated[str, typer.Option("--rtol", metavar="R", help="Relative tolerance, added to it.")]
Regimes = Annotated[
    list[str] | None,
    typer.Option(
        "--regime",
        metavar="NAME",
        help="Only this one; may be repeated. They are ordinary, near-mean, near-one, lambda-one, "
        "atom-at-one, tiny-radius, huge-radius, many-atoms and end-points.",
    ),
]
Skip = Annotated[
    list[str] | None, typer.Option("--skip", metavar="NAME", help="Leave this regime out.")
]
Cases = Annotated[
    str, typer.Option("--cases", metavar="N", help="Drawn cases a regime, beside the curated ones.")
]


def chosen_cases(
    kind: str, regimes: list[str] | None, skip: list[str] | None, cases: str, seed: str
) -> list[Case]:
    """The cases that the options ask for. Names may also be joined by commas."""
    from checks.crosscheck.regimes import generate
    from checks.crosscheck.signatures import kind_named

    wanted, skipped = (
        [name.strip() for text in given or () for name in text.split(",")]
        for given in (regimes, skip)
    )
    return generate(kind_named(kind), wanted, skipped, cases, seed)


def conclude(
    report: Report, plot: str | None, as_json: bool, line: Callable[[Case], str] | None = None
) -> None:
    """Print the report and exit with its status. `line` gives the command that repeats one call."""
    if plot is not None:
        from checks.figures.errors import draw_errors

        draw_errors(report, plot)
    if as_json:
        document = report.to_json()
        for row, example in zip(document["failures"], report.examples.values(), strict=True):
            row["replay"] = line and line(example.case)
        print_json(document)
    else:
        _print(report, line)
    raise typer.Exit(0 if report.passed else 1)


def _print(report: Report, line: Callable[[Case], str] | None) -> None:
    say(
        f"{report.name} as {report.kind.name}, within {report.tolerance.atol:g} + "
        f"{report.tolerance.rtol:g} * |truth|"
    )
    print()
    print_table(
        ["regime", "cases", "abs err", "rel err", "ulps", "side", "us/call", "failures"],
        [
            (
                r.regime,
                r.cases,
                *(
                    None if error is None else f"{error:.2g}"
                    for error in (r.absolute, r.relative, r.ulps)
                ),
                r.side,
                "" if r.seconds is None else f"{1e6 * r.seconds:.1f}",
                "\n".join(f"{count} {name}" for name, count in r.failures.items()),
            )
            for r in report.regimes
        ],
        right=[1, 2, 3, 4, 6],
    )
    for failure, example in report.examples.items():
        print()
        say(report.describe(failure))
        print(f"  {example.case.call()}")
        if line is not None:
            print(f"  {line(example.case)}")
    print()
    for note in report.notes:
        say(f"Note: {note}")
    failed, total = (
        sum(bool(item.failure) for item in report.graded) + report.lost,
        len(report.graded) + report.lost,
    )
    print(f"Passed all {total} cases." if report.passed else f"FAILED {failed} of {total} cases.")
