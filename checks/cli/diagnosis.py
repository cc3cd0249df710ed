"""What `crosscheck`, `vectors` and `grade` share: their options, and printing a diagnosis."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import Annotated, Any

import typer

from checks.cli.screen import print_table, say
from checks.crosscheck import Diagnosis
from checks.crosscheck.diagnosis import describe_everyday
from checks.crosscheck.signatures import Case

#: Gives the command that repeats one call.
Repeater = Callable[[Case], str]

KINDS = "How the function is called; `kinf crosscheck --help` lists the kinds."
Atol = Annotated[str, typer.Option(metavar="A", help="Absolute tolerance.")]
Rtol = Annotated[str, typer.Option(metavar="R", help="Relative tolerance, added to it.")]
FailOn = Annotated[
    str,
    typer.Option(
        metavar="SEVERITY", help="The mildest severity that fails: rounding, tolerance or serious."
    ),
]
Exploration = Annotated[
    str | None,
    typer.Option(
        metavar="LEVEL",
        help="For a kind that takes t: 'ln t' (the default), '2 ln(t + 1)', 'ln t + 3 ln ln t', "
        "'ln(t / 2n)', 'phi(t / 2n)', ...",
    ),
]
Regimes = Annotated[
    list[str] | None,
    typer.Option(
        "--regime",
        metavar="NAME",
        help="Only this one; may be repeated. They are ordinary, near-mean, near-one, lambda-one, "
        "atom-at-one, tiny-radius, huge-radius, many-atoms, end-points, runs, uneven-weights, "
        "near-zero, close-atoms and long-runs.",
    ),
]
Skip = Annotated[list[str] | None, typer.Option(metavar="NAME", help="Leave this regime out.")]
Cases = Annotated[
    str, typer.Option(metavar="N", help="Drawn cases a regime, beside the curated ones.")
]


def to_json(found: Diagnosis, repeat: Repeater | None = None) -> dict[str, Any]:
    """The JSON of a diagnosis, with the command that repeats each example."""
    content = found.to_json()
    for row, example in zip(content["failures"], found.examples.values(), strict=True):
        row["replay"] = repeat and repeat(example.case)
    return content


def print_screen(found: Diagnosis, repeat: Repeater | None = None) -> None:
    """The severity and the worst case, the findings, the regimes, then the other failures."""
    say(
        f"{found.name} as {found.kind.label}, within {found.tolerance.atol:g} + "
        f"{found.tolerance.rtol:g} * |truth|"
    )
    print(f"Severity: {found.severity}")
    failures = list(found.examples)

    def show(text: str, case: Case) -> None:
        print()
        say(text)
        print(f"  {case.call()}")
        if repeat is not None:
            print(f"  {repeat(case)}")

    if failures:
        show(f"Worst: {found.describe(failures[0])}", found.examples[failures[0]].case)
    if everyday := found.everyday:
        show(describe_everyday(everyday), everyday.case)
    if sentences := found.findings():
        print()
        for sentence in sentences:
            say(sentence)
    print()
    if found.adapter:
        print(f"Try it through an adapter like this one:\n\n{found.adapter}")
    else:
        _print_regimes(found)
    for failure in failures[1:]:
        example = found.examples[failure]
        show(f"Also ({example.severity}): {found.describe(failure)}", example.case)
    print()
    for note in found.notes:
        say(f"Note: {note}")
    say(_verdict(found))


def _print_regimes(found: Diagnosis) -> None:
    rows: list[list[object]] = []
    for r in found.regimes:
        errors = (None if e is None else f"{e:.2g}" for e in (r.absolute, r.relative, r.ulps))
        microseconds = None if r.seconds is None else f"{1e6 * r.seconds:.1f}"
        worst, *milder = _severities(found, r.regime) or [""]
        rows.append([r.regime, r.cases, *errors, r.side, microseconds, worst])
        rows += ([*[None] * 7, severity] for severity in milder)
    header = ["regime", "cases", "abs err", "rel err", "ulps", "side", "us/call", "failures"]
    print_table(header, rows, right=[1, 2, 3, 4, 6])


def _severities(found: Diagnosis, regime: str) -> list[str]:
    failed = [item for item in found.graded if item.failure and item.case.regime == regime]
    counts = Counter(item.severity for item in sorted(failed, key=lambda f: f.harm, reverse=True))
    return [f"{count} {severity}" for severity, count in counts.items()]


def _verdict(found: Diagnosis) -> str:
    failed = sum(item.failure is not None for item in found.graded) + found.lost
    total = len(found.graded) + found.lost
    if not failed:
        return f"Passed all {total} cases."
    if found.passed:
        return f"Passed: {failed} of {total} cases are off, but none reaches {found.fail_on}."
    if found.severity == "serious":
        serious = sum(item.severity == "serious" for item in found.graded) + found.lost
        return f"FAILED {failed} of {total} cases, {serious} of them seriously."
    graver = "tolerance" if found.severity == "rounding" else "serious"
    return f"FAILED {failed} of {total} cases, none seriously: it passes with --fail-on {graver}."
