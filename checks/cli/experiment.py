"""What `simulate` and `report` share: their options, and running the policies."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from checks.cli.options import check_plot, parse_laws, protect_data, user_object
from checks.cli.progress import progress
from kinf import InputError
from kinf.arithmetic import exact
from kinf.exceptions import quoted
from kinf.io import files

if TYPE_CHECKING:
    from kinf.bandit import ExactRegret, Policy, Problem, Simulation
    from kinf.bandit.simulation.user_policies import Factory

Policies = Annotated[
    list[str] | None,
    typer.Option(
        "--policy",
        metavar="P",
        help="switch, switch-anytime, moss, moss-anytime, klucb-plus, klucb-plus-anytime, klucb, "
        "imed, tsallis-inf, or your own as FILE.py:NAME. Options go in parentheses: "
        "'switch-anytime(alpha=8/9, exploration=log, ties=first)'. "
        "Repeat to compare on the same rewards.",
    ),
]
Runs = Annotated[str, typer.Option("--runs", metavar="N", help="Independent runs.")]
Exact = Annotated[
    bool, typer.Option("--exact", help="No sampling: Bernoulli arms, T up to 300 for two.")
]
Record = Annotated[
    str | None,
    typer.Option("--record", metavar="N", help="Record regret and modes at N log-spaced times."),
]
Save = Annotated[
    str | None,
    typer.Option(
        "--save", metavar="FILE", help="Keep the runs in this JSON file, and resume from it."
    ),
]
Csv = Annotated[
    str | None,
    typer.Option("--csv", metavar="FILE", help="Export the regret at each recorded time."),
]
LogFile = Annotated[
    str | None,
    typer.Option(
        "--log", metavar="FILE", help="Write the pulls of the first policy's first run, as CSV."
    ),
]

_PLOTTED_TIMES = 60


@dataclass(frozen=True)
class Experiment:
    """The parsed problem, and each policy with its results."""

    problem: Problem
    horizon: int
    policies: list[Policy | Factory]
    results: Sequence[Simulation | ExactRegret]


def conduct(
    laws: list[str],
    horizon: str,
    arms: str | None,
    policies: list[str],
    *,
    runs: str,
    seed: str,
    jobs: str,
    exactly: bool,
    record: str | None,
    save: str | None,
    csv: str | None,
    log: str | None,
    scheduler: str | None,
    plot: str | None,
) -> Experiment:
    """Run what the options ask for, and write the files that they name."""
    from kinf import bandit, limits

    problem = bandit.Problem(parse_laws(laws), arms)
    last = exact.integer(horizon, "the horizon", 1)
    chosen = [_policy(text) for text in dict.fromkeys(policies)]
    if exactly:
        ours = [policy for policy in chosen if isinstance(policy, bandit.Policy)]
        if len(ours) < len(chosen) or any((record, save, csv, log, scheduler, plot)):
            raise InputError(
                "--exact has no runs to record, plot or spread, and takes only our index policies; "
                "leave it out"
            )
        with progress("summing over states", last * len(ours)) as advance:
            found = [
                bandit.exact_regret(problem, last, policy, progress=advance) for policy in ours
            ]
        return Experiment(problem, last, chosen, found)

    outputs = [path for path in (save, csv, log) if path is not None]
    if len(set(outputs)) < len(outputs):
        raise InputError("--save, --csv and --log need different files")
    protect_data(laws, *outputs)
    for path in outputs:
        files.check_writable(path)
    check_plot(plot)
    if log is not None:
        exact.integer(last, "the horizon of a logged run", 1, limits.LOGGED_HORIZON)
    count = exact.integer(runs, "the number of runs", 1)
    # A user's policy may print, and standard output is for results.
    with (
        progress("simulating", last * count * len(chosen), compiles=True) as advance,
        contextlib.redirect_stdout(sys.stderr),
        _telling_what_was_saved(save),
    ):
        results = bandit.compare(
            problem,
            last,
            chosen,
            runs=count,
            seed=seed,
            jobs=exact.integer(jobs, "jobs", -1),
            record=exact.integer(
                record or (_PLOTTED_TIMES if plot else 0), "the number of recorded times"
            ),
            save=save,
            scheduler=scheduler,
            progress=advance,
        )
        if log is not None:
            pulled, rewards = bandit.trace(problem, last, chosen[0], seed=seed)
            _write(
                log,
                ["round", "arm", "reward"],
                zip(range(1, last + 1), pulled.tolist(), rewards.tolist(), strict=True),
            )
    if csv is not None:
        rows = (
            (r.policy, time, point.mean, point.stderr, r.runs, r.seed)
            for r in results
            for time, point in zip(r.times, r.curve, strict=True)
        )
        _write(csv, ["policy", "time", "regret", "stderr", "runs", "seed"], rows)
    return Experiment(problem, last, chosen, results)


def summary(result: Simulation | ExactRegret) -> dict[str, Any]:
    """One policy's results for `--json`."""
    from kinf.bandit import Simulation

    document: dict[str, Any] = {
        "policy": result.policy,
        "method": "statistical" if isinstance(result, Simulation) else "certified",
        "regret": result.regret.to_json(),
        "pulls": [pulls.to_json() for pulls in result.pulls],
    }
    if isinstance(result, Simulation):
        document |= {
            "runs": result.runs,
            "seed": result.seed,
            "switches": result.switches.mean(axis=0).tolist(),
        }
        if len(result.times) > 1:
            document["curve"] = [
                {"time": time, **point.to_json(), "kl_share": share}
                for time, point, share in zip(
                    result.times, result.curve, result.kl_share.tolist(), strict=True
                )
            ]
    return document


@contextlib.contextmanager
def _telling_what_was_saved(path: str | None) -> Iterator[None]:
    from kinf.bandit import load

    try:
        yield
    except KeyboardInterrupt as interruption:
        kept = "no finished run was saved"
        if path is not None:
            with contextlib.suppress(InputError):
                runs = sum(result.runs for result in load(path))
                kept = f"{path} holds {runs:,} runs; repeat the command to resume"
        interruption.add_note(kept)
        raise


def _policy(text: str) -> Policy | Factory:
    from kinf.bandit import parse_policy

    if ".py" in text and ("(" in text or ":" not in text):
        raise InputError(
            "name a policy of your own as FILE.py:NAME, and set its options in the file"
        )
    if ":" not in text or "(" in text:
        return parse_policy(text)
    expected = "a class or function called as NAME(arms, horizon, rng)"
    factory: Factory = user_object(text, expected)
    if not callable(factory):
        raise InputError(f"{quoted(text)} is not callable; expected {expected}")
    return factory


def _write(path: str, header: list[str], rows: Any) -> None:
    from kinf.io.export import to_csv

    files.write_atomically(path, to_csv(header, rows))
