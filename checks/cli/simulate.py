"""`kinf simulate`."""

from __future__ import annotations

from checks.cli import experiment
from checks.cli.experiment import Csv, Exact, LogFile, Policies, Record, Runs, Save
from checks.cli.options import Arms, Horizon, Jobs, Json, Laws, Plot, Scheduler, Seed
from checks.cli.output import print_json, print_table, say
from kinf.arithmetic.exact import spell

_ARMS_SHOWN = 12


def simulate(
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
    """The regret of policies, simulated or exact.

    \b
    kinf simulate 0.9 0.8 -T 1e5 --policy switch --policy imed
    kinf simulate 0.9 0.8 -T 100 --exact
    """
    from kinf.bandit import Simulation

    done = experiment.conduct(
        laws,
        horizon,
        arms,
        policy or ["switch"],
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
    if plot is not None:
        from checks.figures.report import draw_comparison

        draw_comparison([r for r in done.results if isinstance(r, Simulation)], plot)
    if as_json:
        summaries = [experiment.summary(result) for result in done.results]
        print_json({**summaries[0], "horizon": done.horizon, "policies": summaries})
        return
    method = (
        "Certified enclosures."
        if exact
        else f"Statistical: mean +- standard error of {runs} runs, seed {seed}."
    )
    say(f"K = {done.problem.arms}, T = {spell(done.horizon)}. {method}")
    for result in done.results:
        print()
        say(f"{result.policy}: regret {result.regret}")
        header = ["arm", "law", "pulls"]
        rows = [
            [arm, law.label, pulls]
            for arm, (law, pulls) in enumerate(zip(done.problem.laws, result.pulls, strict=True))
        ]
        if isinstance(result, Simulation) and result.policy.startswith("switch"):
            header.append("switches")
            for row, switches in zip(rows, result.switches.mean(axis=0), strict=True):
                row.append(f"{switches:.2f}")
        print_table(header, rows[:_ARMS_SHOWN], right=[0, 2, 3])
        if len(rows) > _ARMS_SHOWN:
            print(f"... and {len(rows) - _ARMS_SHOWN} more arms, which --json lists")
        if record and isinstance(result, Simulation):
            print_table(
                ["time", "regret"], zip(result.times, result.curve, strict=True), right=[0, 1]
            )
