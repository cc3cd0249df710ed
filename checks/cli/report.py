"""`kinf report`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import typer
from flint import fmpq

from checks.cli import experiment
from checks.cli.experiment import Csv, Exact, LogFile, Policies, Record, Runs, Save
from checks.cli.options import Arms, Horizon, Jobs, Json, Laws, Plot, Scheduler, Seed
from checks.cli.output import approximately, arm_ranges, print_json, print_table, say
from kinf.arithmetic.exact import spell

if TYPE_CHECKING:
    from checks.regret import Assessment, Verdict
    from kinf.bandit import Problem

_RISK = fmpq(5, 100)
_ARMS_SHOWN = 8


def report(
    laws: Laws,
    horizon: Horizon,
    arms: Arms = None,
    policy: Policies = None,
    runs: Runs = "100",
    seed: Seed = "0",
    jobs: Jobs = "-1",
    exact: Exact = False,
    record: Record = None,
    save: Save = None,
    csv: Csv = None,
    log: LogFile = None,
    scheduler: Scheduler = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Kinf, the theorems and the regret, side by side.

    By default both versions of KL-UCB-Switch are run. A policy is compared only with the bounds
    that are proved for it.

    \b
    kinf report 0.9 0.8 -T 1e6 --runs 200
    """
    from checks.regret import assess
    from kinf.bandit import Policy

    done = experiment.conduct(
        laws,
        horizon,
        arms,
        policy or ["switch", "switch-anytime"],
        runs=runs,
        seed=seed,
        jobs=jobs,
        exactly=exact,
        record=record,
        save=save,
        csv=csv,
        log=log,
        scheduler=scheduler,
        plot=plot,
    )
    problem, level = done.problem, 1 - _RISK / len(done.results)
    assessments = [
        assess(problem, result, chosen if isinstance(chosen, Policy) else None, level)
        for chosen, result in zip(done.policies, done.results, strict=True)
    ]
    if plot is not None:
        from checks.figures.report import draw_report

        draw_report(problem, assessments, plot)
    if as_json:
        _print_json(problem, assessments)
    else:
        _print(problem, assessments, f"{runs} runs" if not exact else None)
    verdicts = {v.verdict for assessment in assessments for v in assessment.verdicts}
    raise typer.Exit(1 if "refuted" in verdicts else 3 if "undecided" in verdicts else 0)


def _print_json(problem: Problem, assessments: list[Assessment]) -> None:
    facts: dict[int, object] = {}
    for first, alike in problem.alike.items():
        law = problem.laws[first]
        values = {"mean": law.mean(), "gap": problem.gap(first), "kinf": problem.kinf(first)}
        facts |= dict.fromkeys(
            alike, {"law": law.label} | {k: v.to_json() for k, v in values.items()}
        )
    policies = [experiment.summary(a.result) | {"interval": a.interval} for a in assessments]
    print_json(
        {
            **policies[0],
            "horizon": assessments[0].result.horizon,
            "arms": [facts[arm] for arm in range(problem.arms)],
            "bounds": [verdict.to_json() for a in assessments for verdict in a.verdicts],
            "level": float(1 - _RISK),
            "policies": policies,
        }
    )


def _print(problem: Problem, assessments: list[Assessment], runs: str | None) -> None:
    print(f"K = {problem.arms}, T = {spell(assessments[0].result.horizon)}\n")
    print_table(
        ["arm", "law", "mean", "gap", "Kinf (certified)"],
        [
            (
                arm_ranges(alike),
                problem.laws[first].label,
                approximately(problem.laws[first].mean()),
                approximately(problem.gap(first)),
                f"{problem.kinf(first):.7}" if first in problem.suboptimal else "best arm",
            )
            for first, alike in problem.alike.items()
        ],
    )
    for assessment in assessments:
        result = assessment.result
        pulls = [f"arm {arm}: {value}" for arm, value in enumerate(result.pulls[:_ARMS_SHOWN])]
        print(
            f"\n{result.policy} "
            + (f"(statistical, {runs}, +- standard error)" if runs else "(exact)")
        )
        limits = ", in [{:.4g}, {:.4g}]".format(*assessment.interval) if assessment.interval else ""
        say(f"regret  {result.regret}{limits}", 2)
        say("pulls   " + ";  ".join(pulls) + "; ..." * (problem.arms > _ARMS_SHOWN), 2)
        rows = [verdict for verdict in assessment.verdicts if verdict.bound.arm is None]
        if not rows:
            say("No bound here is proved for this policy.", 2)
            continue
        print_table(
            ["  bound on regret", "value", "times larger", "status", "verdict"],
            map(_cells, rows),
            right=[1, 2],
        )
        for row in rows:
            if row.bound.reason:
                say(f"{row.bound.id} {row.bound.reason}", 2)
    print()
    note = "* Derived here, not in the paper. Vacuous: no better than T times the largest gap."
    if runs:
        note += (
            f" Verdicts use the intervals shown, which together have level {float(1 - _RISK):.0%} "
            "at "
            f"exactly {runs} (Proposition 14; no normal approximation). Confirmed: "
            "the whole interval is below the bound."
        )
    say(note)


def _cells(row: Verdict) -> tuple[object, ...]:
    bound, ratio = row.bound, row.ratio
    times = (
        None
        if ratio is None
        else f"{ratio:,.0f}"
        if 100 <= ratio < 1e6
        else f"{ratio:.3g}".replace("e+", "e")
    )
    verdict = "confirmed" if row.confirmed and row.verdict == "consistent" else row.verdict
    return f"  {bound.id}{' *' * bound.derived}", bound.shown(), times, bound.status, verdict
