"""What a function's faults cost in bandit runs. Everything here is statistical."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from kinf.bandit import Estimate, Problem
from kinf.display import canvas
from kinf.display.tabular import Record, Tabular

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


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
        lines += (f"  {row['quantity']:<29}{row['estimate']}" for row in self._summary())
        return "\n".join(lines)

    def to_json(self) -> dict[str, Any]:
        """The object that `--json` prints under `impact`.

        Returns
        -------
        dict
            An estimate is `{"mean", "stderr"}`.

        Examples
        --------
        >>> from checks.crosscheck import impact
        >>> sorted(impact(max, "kl-index", horizon=9, runs=2).to_json()["regret_difference"])
        ['mean', 'stderr']
        """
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
        """Draw the paired difference in regret against time, one standard error each way.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default, on a figure of its own.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> from checks.crosscheck import impact
        >>> impact(max, "kl-index", horizon=9, runs=2).plot().axes[0].get_xlabel()
        'round'
        """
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
