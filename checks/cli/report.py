"""`kinf report`."""

from __future__ import annotations

from functools import partial
from typing import Annotated

import typer

from checks.cli.data_notes import tell
from checks.cli.exit_status import Status
from checks.cli.options import Arms, Horizon, Jobs, Json, Laws, Plot, Scheduler, Seed, parse_problem
from checks.cli.output_files import then_write
from checks.cli.policies import Policies, parse_policies
from checks.cli.progress import progress_bar
from checks.cli.report_screen import screen
from checks.cli.runs import Csv, Exact, LogFile, Record, RunOptions, Save, log_of, running
from checks.cli.screen import print_json
from checks.reports import stages
from kinf.arithmetic.exact import integer
from kinf.bandit import Policy
from kinf.display import canvas


def report(
    laws: Laws,
    horizon: Horizon,
    arms: Arms = None,
    policy: Policies = None,
    runs: Annotated[
        str | None,
        typer.Option(
            metavar="N", help="Simulated runs; 0 for none. By default 100, and fewer past T = 1e7."
        ),
    ] = None,
    rtol: Annotated[
        str | None,
        typer.Option(
            metavar="R",
            help="Work on the certified regret until its ends are within this share of each other. "
            "By default 0.01, if a few seconds are enough.",
        ),
    ] = None,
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
    """The regret, certified and simulated, beside its bounds.

    By default for both versions of KL-UCB-Switch. A policy is compared only with the bounds
    that are proved for it.

    \b
    kinf report 0.9 0.8 -T 1e6 --runs 200
    kinf report 0.9 0.8 -T 1e24
    """
    problem, last = parse_problem(laws, arms), integer(horizon, "the horizon", 1)
    policies = parse_policies(policy or list(stages.DEFAULT_POLICIES))
    options = RunOptions(record=record, scheduler=scheduler, save=save, csv=csv, log=log, plot=plot)
    options.check(laws, policy or [], last)
    if plot is not None:
        canvas.check_horizon(last)
    count, obstacle = stages.planned_runs(problem, last, policies, runs, saving=save is not None)
    if exact or count == 0:
        options.refuse("--exact" if exact else obstacle or "--runs 0", but="plot")

    contradiction = None
    compiles = any(isinstance(each, Policy) for each in policies)
    try:
        with progress_bar(compiles=compiles) as meter, running(save) as unsaved:
            found = stages.report(
                problem,
                last,
                policies,
                runs,
                seed=seed,
                rtol=rtol,
                exact=exact,
                record=options.recorded_times(),
                jobs=jobs,
                save=save,
                scheduler=scheduler,
                progress=meter,
            )
    except stages.ContradictionError as error:
        found, contradiction = error.report, str(error)

    first_run = partial(log_of, problem, last, policies[0], seed)
    outputs = (csv, found.simulations.to_csv), (plot, found.plot), (log, first_run)
    with then_write(*outputs, failed=unsaved):
        if as_json:
            print_json(found.to_json() | {"contradiction": contradiction})
        else:
            print(screen(found), flush=True)
        if contradiction is not None:
            tell(f"error: {contradiction}")
    if found.refuted or contradiction is not None:
        raise typer.Exit(Status.REFUTED)
    if found.undecided:
        raise typer.Exit(Status.UNDECIDED)
