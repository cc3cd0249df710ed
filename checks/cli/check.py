"""`kinf check`."""

from __future__ import annotations

import shlex
from typing import TYPE_CHECKING, Annotated

import typer

from checks.cli.options import Jobs, Json, Seed, user_object
from checks.cli.output import print_json, print_table, say
from checks.cli.progress import progress
from kinf import InputError
from kinf.arithmetic import exact

if TYPE_CHECKING:
    from checks.claims import Claim, Result


def check(
    names: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="CLAIM",
            help="Ids or prefixes (lemma-11), or your own as FILE.py:NAME. By default, all.",
        ),
    ] = None,
    cases: Annotated[
        str, typer.Option(metavar="N", help="Cases for each claim; costly claims take a share.")
    ] = "100",
    seed: Seed = "0",
    jobs: Jobs = "-1",
    listing: Annotated[
        bool, typer.Option("--list", help="List the claims without checking them.")
    ] = False,
    twins: Annotated[
        bool, typer.Option("--twins", help="Check the checker: refute each claim's false twin.")
    ] = False,
    case: Annotated[
        str | None, typer.Option(metavar="JSON", help="Judge this one case of one claim.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Test the paper's lemmas, inequalities and constants.

    \b
    holds       enclosures settled every case: evidence, not a proof
    consistent  the same, but some cases were simulated
    refuted     with a counterexample, and a line that replays it
    undecided   some case was not settled, or every case was vacuous
    """
    from checks.claims import registry, replay
    from kinf.bandit.simulation.experiments import checked_jobs

    chosen = _chosen(names or [])
    claims = list(chosen.values())
    if listing:
        _list(claims, as_json)
        return
    if twins and any(claim.twin is None and not claim.expected for claim in claims):
        raise InputError("a conjecture of your own has no false twin; leave out --twins")
    if case is not None:
        claims = [claim for name, claim in chosen.items() if [name] == names]
        if not claims:
            raise InputError("--case needs exactly one claim, by its whole id")
        chosen = dict.fromkeys(names or (), claims[0])
        results = [replay(claims[0].false_twin() if twins else claims[0], case)]
    else:
        count, start = (
            exact.integer(cases, "the number of cases", 1),
            exact.integer(seed, "the seed"),
        )
        with progress("checking", len(claims)) as advance:
            results = registry.check_all(
                claims,
                twins=twins,
                cases=count,
                seed=start,
                jobs=checked_jobs(jobs),
                progress=advance,
            )

    lines = [
        _replay_line(name, result, twins) for name, result in zip(chosen, results, strict=True)
    ]
    if as_json:
        rows = [
            result.to_json() | {"statement": claim.statement, "note": claim.note, "replay": line}
            for claim, result, line in zip(claims, results, lines, strict=True)
        ]
        print_json({"claims": rows, "twins": twins, "seed": seed})
    else:
        _print(claims, results, lines, twins, detailed=bool(names))
    surprises = [result for result in results if not result.as_expected]
    if surprises:
        raise typer.Exit(
            3 if all(r.verdict == "undecided" and not r.expected for r in surprises) else 1
        )


def _chosen(names: list[str]) -> dict[str, Claim]:
    """The claims, under the names by which a replay finds them."""
    from checks.claims import Claim, select

    chosen = {} if names else {claim.id: claim for claim in select()}
    for name in names:
        if name.endswith(".py"):
            raise InputError(f"name a conjecture in that file, as {name}:NAME")
        if ":" not in name:
            chosen |= {claim.id: claim for claim in select(name)}
            continue
        expected = "a function decorated with checks.claims.conjecture"
        chosen[name] = user_object(name, expected)
        if not isinstance(chosen[name], Claim):
            raise InputError(f"{name} is not a claim; expected {expected}")
    return chosen


def _replay_line(name: str, result: Result, twins: bool) -> str | None:
    if result.counterexample is None:
        return None
    return shlex.join(
        ["kinf", "check", name, *["--twins"] * twins, "--case", result.counterexample.case]
    )


def _list(claims: list[Claim], as_json: bool) -> None:
    if as_json:
        rows = [
            {
                "id": c.id,
                "statement": c.statement,
                "hypotheses": list(c.hypotheses),
                "twin": c.twin and c.twin.description,
                "expected": c.expected,
                "note": c.note,
            }
            for c in claims
        ]
        print_json({"claims": rows})
        return
    for claim in claims:
        print(claim.id)
        say(
            claim.statement
            + (f"; given {', '.join(claim.hypotheses)}" if claim.hypotheses else ""),
            4,
        )


def _print(
    claims: list[Claim], results: list[Result], lines: list[str | None], twins: bool, detailed: bool
) -> None:
    print_table(
        ["twin of" if twins else "claim", "verdict", "cases", "non-vac.", "tight", "ratio"],
        [
            (
                r.id,
                r.verdict + " *" * (r.expected and r.as_expected and not twins),
                r.cases,
                r.non_vacuous,
                r.tight or "",
                "" if r.ratio is None or r.counterexample else f"{r.ratio:.3g}",
            )
            for r in results
        ],
        right=[2, 3, 4, 5],
    )
    for claim, result, line in zip(claims, results, lines, strict=True):
        example = result.counterexample
        if example and (detailed or not result.as_expected):
            print()
            change = f" ({claim.twin.description})" if twins and claim.twin else ""
            say(f"{result.id}: {claim.statement}{change}")
            kind = "Statistical" if example.statistical else "Certified"
            say(
                f"{kind} counterexample: {example.left} {example.relation} {example.right} "
                "is false. Replay it:",
                2,
            )
            print(f"  {line}")
    print()
    noted: dict[str, list[str]] = {}
    for claim in claims if not twins else ():
        noted.setdefault(claim.note, []).append(claim.id)
    for note, ids in noted.items():
        if note:
            say(f"{', '.join(ids)}: {note}")
    digits = [r.tight_digits for r in results if r.tight_digits is not None]
    risk = sum(r.error_level for r in results)
    legend = [
        "Ratio: the largest left side / right side found.",
        f"Tight: the sides agree to {min(digits)} digits or more, and intervals cannot order them."
        if digits
        else "",
        f"Consistent: statistical; the error level over all cases is {risk:.1g}." if risk else "",
        "* A known slip of the paper; name it to see the counterexample."
        * any(c.expected for c in claims if not twins),
    ]
    say(" ".join(filter(None, legend)))
    good = sum(result.as_expected for result in results)
    print(f"{good} of {len(results)} {'false twins refuted' if twins else 'claims as expected'}.")
