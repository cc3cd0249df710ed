"""Playing the policy that a function is meant for, with that function and with `kinf.fast`.

An index serves KL-UCB, and a divergence serves IMED. A function of the lower side plays the mirror
image of the same policy: it is shown the losses, 1 - reward.
"""

from __future__ import annotations

import math
import textwrap
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from checks.crosscheck.exploration import ExplorationLevel
from checks.crosscheck.functions import require_callable
from checks.crosscheck.signatures import Case, Kind, kind_named
from checks.crosscheck.target import Function, Target
from kinf import Finite, InputError, Law
from kinf.arithmetic import exact
from kinf.arithmetic.exact import Number
from kinf.arithmetic.precision import working_precision
from kinf.bandit import Estimate
from kinf.bandit.problem import Problem, as_problem
from kinf.bandit.simulation import streams
from kinf.display import canvas, export
from kinf.display.progress import Meter, Steps, in_percent
from kinf.display.tabular import Record, Tabular

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from kinf.bandit.problem import ProblemLike

COINS = ("0.9", "0.8", "0.4")
#: They have an atom at 1, none at 1, and a low mean.
RATINGS = (
    "counts(0.25: 1, 0.5: 2, 0.75: 3, 1: 4)",
    "counts(0.3: 2, 0.6: 3, 0.9: 5)",
    "counts(0: 3, 0.4: 5, 0.8: 2)",
)
_TIE = 1e-12  # times the larger of 1 and the merit
_RECORDED_TIMES = 100
_MOST_CALLS = 10**8


@dataclass(frozen=True, eq=False, repr=False)
class Impact(Tabular):
    """Runs of one policy with a user's function and with ours, paired by their rewards.

    `impact` makes it. Its estimates are means over runs, with their standard errors, and
    `to_frame()` has a row for each pair of runs.

    Parameters
    ----------
    name : str
        The user's function.
    policy : str
        The policy that was played, in words.
    problem : Problem
    seed : int
    times : tuple of int
        The rounds at which the regret was recorded. The last is the horizon that was reached.
    theirs, ours : numpy.ndarray
        The regret with the user's function and with ours, by run and time.
    differing : numpy.ndarray
        For each run with the user's function, the decisions that ours would not have made from
        the same history. A choice between tied arms never counts.
    failed_calls : int
        Calls that raised or gave no number. Their arm lost that round.
    stopped : str or None
        Why the runs ended early, if they did.

    Examples
    --------
    >>> from checks.crosscheck import impact
    >>> found = impact(lambda p, radius: p, "kl-index", horizon=50, runs=5)
    >>> found.horizon, found.runs, found.differing_share.mean > 0.1
    (50, 5, True)
    """

    name: str
    policy: str
    problem: Problem
    seed: int
    times: tuple[int, ...]
    theirs: NDArray[np.float64]
    ours: NDArray[np.float64]
    differing: NDArray[np.int64]
    failed_calls: int = 0
    stopped: str | None = None

    @property
    def horizon(self) -> int:
        """The rounds that each run lasted."""
        return self.times[-1]

    @property
    def runs(self) -> int:
        """The number of pairs of runs."""
        return len(self.theirs)

    @property
    def differing_share(self) -> Estimate:
        """The share of decisions that differ. The first pull of each arm is no decision."""
        return Estimate.of(self.differing / max(1, self.horizon - self.problem.arms))

    @property
    def regret_difference(self) -> Estimate:
        """The regret with the user's function minus that with ours."""
        return Estimate.of(self.theirs[:, -1] - self.ours[:, -1])

    def __repr__(self) -> str:
        lines = textwrap.wrap(self._caption(), 80, break_on_hyphens=False)
        table = export.aligned(list(row.values()) for row in self._summary())
        return "\n".join([*lines, *(f"  {line}" for line in table)])

    def to_json(self) -> dict[str, Any]:
        """What `--json` prints under `impact`."""
        return {
            "target": self.name,
            "policy": self.policy,
            "laws": [law.label for law in self.problem.laws],
            "names": self.problem.names,
            "horizon": str(self.horizon),
            "runs": self.runs,
            "seed": str(self.seed),
            "statistical": True,
            "differing_share": self.differing_share.to_json(),
            "regret": Estimate.of(self.theirs[:, -1]).to_json(),
            "our_regret": Estimate.of(self.ours[:, -1]).to_json(),
            "regret_difference": self.regret_difference.to_json(),
            "failed_calls": self.failed_calls,
            "stopped": self.stopped,
        }

    def plot(self, ax: Axes | None = None) -> Figure:
        """The paired difference in regret against time, one standard error each way."""
        figure, ax = canvas.panel(ax)
        points = [Estimate.of(column) for column in (self.theirs - self.ours).T]
        means = np.array([point.mean for point in points])
        errors = np.array([point.stderr or 0 for point in points])
        (line,) = ax.plot(self.times, means, label=canvas.plain(f"{self.name} minus ours"))
        ax.fill_between(
            self.times, means - errors, means + errors, color=line.get_color(), alpha=0.25, lw=0
        )
        ax.axhline(0, color="black", linewidth=1)
        ax.set(xlabel="round", ylabel="difference in regret, +- standard error")
        ax.set_title(f"{self.policy} (statistical, {self.runs} paired runs)")
        ax.legend()
        return figure

    def _records(self) -> Iterator[Record]:
        for run in range(self.runs):
            theirs, ours = float(self.theirs[run, -1]), float(self.ours[run, -1])
            yield {
                "run": run,
                "differing_decisions": int(self.differing[run]),
                "regret": theirs,
                "our_regret": ours,
                "regret_difference": theirs - ours,
            }

    def _summary(self) -> Iterator[Record]:
        share = self.differing_share
        percent = Estimate(100 * share.mean, share.stderr and 100 * share.stderr)
        rows: dict[str, object] = {
            "decisions that differ, %": percent,
            "regret with this function": Estimate.of(self.theirs[:, -1]),
            "regret with ours": Estimate.of(self.ours[:, -1]),
            "paired difference": self.regret_difference,
        }
        if self.failed_calls:
            rows["calls with no number"] = f"{self.failed_calls:,}; their arm lost that round"
        if self.stopped:
            rows["stopped early"] = self.stopped
        return ({"quantity": name, "estimate": str(value)} for name, value in rows.items())

    def _caption(self) -> str:
        labels = self.problem.names or [law.label for law in self.problem.laws]
        arms = ", ".join(labels) if len(labels) <= 5 else f"{len(labels)} arms"
        return (
            f"Impact on {self.policy}, playing {arms} for T = {self.horizon} "
            f"(statistical, {self.runs} paired runs, +- standard error):"
        )


def impact(
    function: Function,
    kind: str,
    problem: ProblemLike | None = None,
    *,
    horizon: Number = 1000,
    runs: Number = 20,
    seed: Number = 0,
    timeout: Number = 3,
    exploration: str | None = None,
    vectorised: bool = False,
    progress: Steps = None,
) -> Impact:
    """Play the matching policy with a function and with ours, on the same rewards.

    An index plays KL-UCB, at the level ln t or the kind's own, and a divergence plays IMED. Ties
    go to the first arm. The rewards are those that `kinf.bandit.simulate` draws from this seed.

    Parameters
    ----------
    function, kind, timeout, exploration, vectorised, progress
        As for `crosscheck`.
    problem : Problem or list of laws, optional
        By default three arms: Bernoulli, or with several atoms if the function takes a law.
    horizon, runs, seed : int

    Returns
    -------
    Impact

    Raises
    ------
    InputError
        If an argument is bad, or the function cannot be loaded or does not take these arguments.

    Examples
    --------
    >>> def pinsker(p, radius):
    ...     return p + (radius / 2) ** 0.5
    >>> difference = impact(pinsker, "kl-index", horizon=300).regret_difference
    >>> difference.mean > 3 * difference.stderr
    True
    """
    chosen = kind_named(kind, exploration, vectorised)
    usual = RATINGS if chosen.takes_law else COINS
    arms = as_problem(usual if problem is None else problem)
    rounds = exact.integer(horizon, "the horizon", arms.arms + 1, _MOST_CALLS)
    count = exact.integer(runs, "the number of runs", 2, 100_000)
    start = exact.integer(seed, "the seed", 0, 2**128)
    if rounds * count * arms.arms > _MOST_CALLS:
        raise InputError(f"that takes over {_MOST_CALLS:,} calls; lower the horizon or the runs")
    are_coins = all(isinstance(law, Finite) and law.is_bernoulli for law in arms.laws)
    if "successes" in chosen.parameters and not are_coins:
        raise InputError(f"{kind} counts successes; give Bernoulli arms, or use kl-index-pulls")
    with closing(Target(function, chosen, timeout)) as target:
        require_callable(target)
        return _play(target, arms, rounds, count, start, in_percent(progress))


class _ShownArm:
    """An arm's source of rewards, and what a function has been shown of it."""

    def __init__(self, law: Law, generator: np.random.Generator, shows_losses: bool) -> None:
        self._rewards, self._shows_losses = _draws(law, generator), shows_losses
        self.samples: list[float] = []
        self.counts: Counter[float] = Counter()
        self.total = 0.0

    def pull(self) -> None:
        reward = next(self._rewards)
        shown = 1 - reward if self._shows_losses else reward
        self.samples.append(shown)
        self.counts[shown] += 1
        self.total += shown

    @property
    def pulls(self) -> int:
        return len(self.samples)

    @property
    def mean(self) -> float:
        return self.total / self.pulls


def _draws(law: Law, generator: np.random.Generator) -> Iterator[float]:
    while True:
        yield from law.sample(generator, 256).tolist()


class _FloatRun:
    """One run of the policy. An arm's merit is what the policy maximises."""

    def __init__(self, kind: Kind, problem: Problem, seed: int, number: int) -> None:
        states = streams.starting_states(seed, problem.arms, number, 1)[0]
        self._kind = kind
        self.arms = [
            _ShownArm(law, streams.generator(state), kind.is_lower)
            for law, state in zip(problem.laws, states, strict=False)
        ]
        for arm in self.arms:
            arm.pull()

    def last_arguments(self, time: int) -> list[float | None]:
        """Each arm's radius. For IMED, the best mean; or None for an arm that has it."""
        if self._kind.is_index:
            level = self._kind.exploration or ExplorationLevel()
            return [_level(level, arm.pulls, time) / arm.pulls for arm in self.arms]
        means = [arm.mean for arm in self.arms]
        best = min(means) if self._kind.is_lower else max(means)
        return [None if mean == best else best for mean in means]

    def arguments(self, arm: _ShownArm, last: float, time: int) -> tuple[Any, ...]:
        """What the user's function is given."""
        values: dict[str, Any] = {"mu": last, "q": last, "radius": last, "t": time}
        if not self._kind.takes_law:
            values |= {"p": arm.mean, "successes": round(arm.total), "pulls": arm.pulls}
        elif "samples" in self._kind.parameters:
            values["samples"] = tuple(arm.samples)
        else:
            atoms, counts = zip(*sorted(arm.counts.items()), strict=True)
            weights = tuple(count / arm.pulls for count in counts)
            values |= {"atoms": atoms, "counts": counts, "weights": weights}
        return tuple(values[name] for name in self._kind.parameters)

    def merit(self, arm: _ShownArm, value: float) -> float:
        """From the index, or from the divergence. An arm with no number comes last."""
        if math.isnan(value):
            return -math.inf
        if not self._kind.is_index:
            return -(arm.pulls * value + math.log(arm.pulls))
        return -value if self._kind.is_lower else value

    def our_merits(self, time: int) -> list[float]:
        pairs = zip(self.arms, self.last_arguments(time), strict=True)
        return [
            self.merit(arm, 0 if last is None else self._ours(arm, last)) for arm, last in pairs
        ]

    def _ours(self, arm: _ShownArm, last: float) -> float:
        from kinf import fast

        kind = self._kind
        if not kind.takes_law:
            if kind.is_index:
                return float(fast.kl_index(arm.mean, last, side=kind.side))
            return float(fast.kl(arm.mean, last))
        atoms, counts = np.array(list(arm.counts)), np.array(list(arm.counts.values()), float)
        solve = fast.index if kind.is_index else fast.kinf
        return float(solve(atoms, counts, last, side=kind.side))

    def regret(self, gaps: list[float]) -> float:
        return sum(gap * arm.pulls for gap, arm in zip(gaps, self.arms, strict=True))


@lru_cache(maxsize=4096)
def _level(exploration: ExplorationLevel, pulls: int, time: int) -> float:
    with working_precision(64):
        return float(exploration.level(pulls, time))


def _best(merits: list[float]) -> int:
    return merits.index(max(merits))


class _Asker:
    """Gets the user's merits for all runs in one exchange a round, and asks nothing twice in it."""

    def __init__(self, target: Target) -> None:
        self._target = target
        self.failed_calls = 0
        self.stopped: str | None = None

    def merits(self, runs: list[_FloatRun], time: int) -> list[list[float]]:
        """By run and arm. After a hang or a crash there are none, and `stopped` says why."""
        asked = [
            [
                None if last is None else run.arguments(arm, last, time)
                for arm, last in zip(run.arms, run.last_arguments(time), strict=True)
            ]
            for run in runs
        ]
        distinct = dict.fromkeys(given for row in asked for given in row if given is not None)
        cases = [Case(self._target.kind, "", given) for given in distinct]
        values: dict[tuple[Any, ...] | None, float] = {None: 0.0}
        answers = self._target.answers([case.handed() for case in cases])
        for case, answer in zip(cases, answers, strict=False):
            if answer.is_fatal:
                self.stopped = f"a {answer.failure} in round {time + 1}, at {case.call()[:200]}"
                return []
            values[case.arguments] = math.nan if answer.value is None else answer.value
        self.failed_calls += sum(math.isnan(values[given]) for row in asked for given in row)
        return [
            [run.merit(arm, values[given]) for arm, given in zip(run.arms, row, strict=True)]
            for run, row in zip(runs, asked, strict=True)
        ]


def _play(
    target: Target, problem: Problem, horizon: int, runs: int, seed: int, meter: Meter
) -> Impact:
    theirs = [_FloatRun(target.kind, problem, seed, number) for number in range(runs)]
    ours = [_FloatRun(target.kind, problem, seed, number) for number in range(runs)]
    asker, gaps, differing = _Asker(target), problem.float_gaps(), np.zeros(runs, np.int64)
    curves: dict[int, list[list[float]]] = {}

    def record() -> None:
        played = sum(arm.pulls for arm in ours[0].arms)
        curves[played] = [[run.regret(gaps) for run in side] for side in (theirs, ours)]

    for time in meter.over(range(problem.arms, horizon)):
        if (time - problem.arms) % max(1, horizon // _RECORDED_TIMES) == 0:
            record()
        their_merits = asker.merits(theirs, time)
        if asker.stopped:
            break
        for number, (run, merits) in enumerate(zip(theirs, their_merits, strict=True)):
            choice, true_merits = _best(merits), run.our_merits(time)
            top = max(true_merits)
            if true_merits[choice] < top - _TIE * max(1, abs(top)):
                differing[number] += 1
            run.arms[choice].pull()
        for run in ours:
            run.arms[_best(run.our_merits(time))].pull()
    record()
    their_regret, our_regret = np.array(list(curves.values())).transpose(1, 2, 0)
    return Impact(
        name=target.name,
        policy=_policy_in_words(target.kind),
        problem=problem,
        seed=seed,
        times=tuple(curves),
        theirs=their_regret,
        ours=our_regret,
        differing=differing,
        failed_calls=asker.failed_calls,
        stopped=asker.stopped,
    )


def _policy_in_words(kind: Kind) -> str:
    name = "KL-UCB" if kind.is_index else "IMED"
    words = name if kind.takes_law else f"Bernoulli {name}"
    if kind.is_index:
        words += f" at level {kind.exploration or ExplorationLevel()}"
    return f"{words}, on losses" if kind.is_lower else words
