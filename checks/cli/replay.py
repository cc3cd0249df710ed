"""`kinf replay`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from checks.cli.options import Decimal, Json
from checks.cli.output import print_json, print_table, say
from checks.cli.progress import progress
from kinf.arithmetic.exact import spell

if TYPE_CHECKING:
    from checks.crosscheck import Replay


def replay(
    log: Annotated[
        str,
        typer.Argument(
            metavar="LOG", help="Rows of arm,reward in any table format, or - for standard input."
        ),
    ],
    policy: Annotated[
        str, typer.Option(metavar="P", help="An index policy, spelt as for `kinf simulate`.")
    ],
    horizon: Annotated[
        str | None,
        typer.Option(
            "-T",
            "--horizon",
            metavar="T",
            help="What the policy was tuned for; by default, the log's length.",
        ),
    ] = None,
    arms: Annotated[
        str | None,
        typer.Option("-K", "--arms", metavar="K", help="By default, as many as the log shows."),
    ] = None,
    first_arm: Annotated[
        str | None, typer.Option(metavar="0|1", help="By default, 0 if the log has an arm 0.")
    ] = None,
    tolerance: Annotated[
        str, typer.Option(metavar="E", help="How far below the best an index may be.")
    ] = "1e-9",
    decimal: Decimal = None,
    header: Annotated[
        str | None,
        typer.Option(metavar="yes|no", help="Whether the first row is names, if they are numbers."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Check that a log of pulls follows a policy.

    Each pull must maximise the certified index. Ties, and the first pull of each arm, may go in
    any order.
    """
    from checks import crosscheck
    from kinf.bandit import parse_policy

    read = crosscheck.read_log(log, arms=arms, first_arm=first_arm, decimal=decimal, header=header)
    with progress("replaying", len(read.pulls)) as advance:
        result = crosscheck.replay(
            read, policy, horizon=horizon, tolerance=tolerance, progress=advance
        )
    if as_json:
        states = [
            vars(state) | {"index": None if state.index is None else state.index.to_json()}
            for state in result.states
        ]
        print_json(
            vars(result)
            | {
                "passed": result.passed,
                "horizon": spell(result.horizon),
                "tolerance": tolerance,
                "states": states,
            }
        )
    else:
        _print(result, tolerance)
        if not result.passed and horizon is None and parse_policy(policy).needs_horizon:
            say("If the log is only the start of a longer run, give that run's horizon with -T.")
    raise typer.Exit(0 if result.passed else 1)


def _print(result: Replay, tolerance: str) -> None:
    say(
        f"{result.rounds:,} rounds, {result.arms} arms numbered from {result.first_arm}, "
        f"T = {spell(result.horizon)}, tolerance {tolerance}."
    )
    if result.passed:
        say(f"{result.policy} explains every pull.")
        return
    say(
        f"Round {result.wrong_round} is the first that {result.policy} does not explain: "
        f"arm {result.pulled} was pulled."
    )
    if result.states[0].index is None:
        say("Every arm must be pulled once before any is pulled again.")
    print_table(
        [
            "arm",
            "pulls",
            "mode",
            "score (least wins)" if result.policy.startswith("imed") else "index",
            "",
        ],
        [
            (
                s.arm,
                s.pulls,
                s.mode,
                None if s.index is None else f"{s.index:.13}",
                "pulled" * (s.arm == result.pulled),
            )
            for s in result.states
        ],
        right=[0, 1],
    )
    others = "; ".join(result.explained_by)
    say(
        f"The whole log is explained by: {others}"
        if others
        else "No other policy of ours explains the log."
    )
