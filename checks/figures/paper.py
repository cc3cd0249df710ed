"""The experiments of Section 3.

They explore with ln+ and break ties towards the first arm, and "truncated" laws are clipped: that
is the reading under which the paper's tables reproduce. Figure 1's caption omits its horizon.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from checks.figures import canvas
from checks.figures.switch_tables import PAPER_RUNS, SwitchTable, switch_table
from kinf.bandit import Problem, Simulation, compare

_AS_RUN = "exploration=log, ties=first"
_SWITCH = f"switch-anytime({_AS_RUN})"
#: Label, policy and colour, as in the paper.
_POLICIES = (
    ("KL-UCB", "klucb(ties=first)", "goldenrod"),
    ("MOSS", f"moss-anytime({_AS_RUN})", "tab:blue"),
    ("IMED", "imed(ties=first)", "tab:purple"),
    ("Tsallis-INF", "tsallis-inf", "tab:red"),
    ("KL-UCB-Switch, α = 1/5", _SWITCH, "limegreen"),
    ("KL-UCB-Switch, α = 1/2", f"switch-anytime(alpha=1/2, {_AS_RUN})", "seagreen"),
    ("KL-UCB-Switch, α = 8/9", f"switch-anytime(alpha=8/9, {_AS_RUN})", "darkgreen"),
)
_DASHES = {"limegreen": ":", "seagreen": "--"}

_FIGURE_1_HORIZON = 10_000
_FIGURE_1 = {
    "Bernoulli (0.9, 0.8)": ["0.9", "0.8"],
    "Exponential (0.15, 0.12, 0.10, 0.05), clipped": [
        f"clipped-exponential({m})" for m in ("0.15", "0.12", "0.1", "0.05")
    ],
    "Gaussian (0.7, 0.5, 0.3, 0.2), σ = 0.1, clipped": [
        f"clipped-normal({m}, 0.1)" for m in ("0.7", "0.5", "0.3", "0.2")
    ],
}
_FIGURE_2 = ((20, 500), (20, 1000), (20, 10_000), (30, 10_000), (100, 10_000), (200, 10_000))
_FIGURE_2_GAPS = (0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 2.0, 2.5, 3.0, 3.5, 4.0)
_SWITCH_HORIZON = 5000


@dataclass(frozen=True)
class Laboratory:
    """How to run the simulations."""

    runs: int
    seed: int
    jobs: int
    scheduler: str | None
    progress: Callable[[int], None]

    def run(
        self, problem: Problem, horizon: int, policies: Sequence[str], record: int = 0
    ) -> list[Simulation]:
        return compare(
            problem,
            horizon,
            policies,
            runs=self.runs,
            seed=self.seed,
            jobs=self.jobs,
            record=record,
            scheduler=self.scheduler,
            progress=self.progress,
        )


@dataclass(frozen=True)
class Drawn:
    """A figure, and the data behind it."""

    figure: Figure
    header: list[str]
    rows: list[tuple[object, ...]]
    switches: list[SwitchTable] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Plan:
    """One figure: the paper's number of runs, the rounds in one run of everything, and its code."""

    runs: int
    rounds: int
    draw: Callable[[Laboratory], Drawn]


def _figure_1(lab: Laboratory) -> Drawn:
    figure, axes = canvas.panels(1, 3, 4.8, 4.6)
    rows: list[tuple[object, ...]] = []
    for panel, (title, laws) in zip(axes, _FIGURE_1.items(), strict=True):
        results = lab.run(Problem(laws), _FIGURE_1_HORIZON, [p for _, p, _ in _POLICIES], 80)
        for (label, _, colour), result in zip(_POLICIES, results, strict=True):
            canvas.band(
                panel,
                result.times,
                result.curve,
                color=colour,
                linestyle=_DASHES.get(colour),
                label=label,
            )
            rows += (
                (title, result.policy, t, e.mean, e.stderr)
                for t, e in zip(result.times, result.curve, strict=True)
            )
        top = max(result.regret.mean for result in results if result.policy != "tsallis-inf")
        panel.set(
            xscale="log", xlim=(10, _FIGURE_1_HORIZON), ylim=(0, 1.25 * top), xlabel="round t"
        )
        panel.set_title(title, fontsize="medium")
    axes[0].set_ylabel(f"regret (± standard error, {lab.runs} runs)")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=7)
    return Drawn(figure, ["problem", "policy", "time", "regret", "stderr"], rows)


def _figure_2(lab: Laboratory) -> Drawn:
    figure, axes = canvas.panels(2, 3, 4.8, 3.8, sharex=True, sharey=True)
    rows: list[tuple[object, ...]] = []
    for panel, (arms, horizon) in zip(axes, _FIGURE_2, strict=True):
        means = [f"{max(0.0, 0.8 - x * math.sqrt(arms / horizon)):.12f}" for x in _FIGURE_2_GAPS]
        by_gap = [
            lab.run(Problem(["0.8", mean], arms), horizon, [p for _, p, _ in _POLICIES])
            for mean in means
        ]
        scale = math.sqrt(arms * horizon)
        for (label, policy, colour), results in zip(
            _POLICIES, zip(*by_gap, strict=True), strict=True
        ):
            points = [result.regret for result in results]
            canvas.band(
                panel,
                _FIGURE_2_GAPS,
                points,
                scale,
                color=colour,
                linestyle=_DASHES.get(colour),
                label=label,
            )
            rows += (
                (arms, horizon, policy, x, e.mean / scale, (e.stderr or 0) / scale)
                for x, e in zip(_FIGURE_2_GAPS, points, strict=True)
            )
        panel.set_title(f"K = {arms}, T = {horizon:,}", fontsize="medium")
    for panel in axes[3:]:
        panel.set_xlabel(r"x: the means are 0.8 and 0.8 $- x \sqrt{K/T}$")
    figure.supylabel(rf"$R_T / \sqrt{{KT}}$ (± standard error, {lab.runs} runs)", fontsize="medium")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=7)
    return Drawn(figure, ["arms", "horizon", "policy", "x", "normalised_regret", "stderr"], rows)


def _switching(groups: Sequence[tuple[str, int, list[float]]], lab: Laboratory) -> Drawn:
    """`groups` gives each mean, how many arms have it, and the paper's table for them."""
    problem = Problem([mean for mean, count, _ in groups for _ in range(count)])
    (result,) = lab.run(problem, _SWITCH_HORIZON, [_SWITCH], 600)
    figure, axes = canvas.panels(1, len(groups), 4.6, 3.8, sharey=True)
    rows: list[tuple[object, ...]] = []
    tables = []
    for panel, arms, (mean, _, paper) in zip(axes, problem.alike.values(), groups, strict=True):
        share = result.kl_share[:, arms].mean(axis=1)
        error = np.sqrt(share * (1 - share) / result.runs)
        panel.stackplot(
            result.times,
            share,
            1 - share,
            colors=["tab:orange", "tab:blue"],
            labels=["KL mode", "MOSS mode"],
            alpha=0.8,
            step="post",
        )
        panel.fill_between(
            result.times,
            share - error,
            share + error,
            color="black",
            alpha=0.5,
            linewidth=0,
            step="post",
            label="± standard error",
        )
        panel.set(
            xscale="log",
            xlim=(problem.arms, _SWITCH_HORIZON),
            ylim=(0, 1),
            xlabel="pulls so far, t",
        )
        panel.set_title(f"arm{'s' * (len(arms) > 1)} of mean {mean}", fontsize="medium")
        rows += (
            (mean, *cells)
            for cells in zip(result.times, share.tolist(), error.tolist(), strict=True)
        )
        tables.append(switch_table(result, arms, f"mean {mean}", paper))
    axes[0].set_ylabel(f"share of {lab.runs:,} runs")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)

    notes = []
    if problem.arms == 2:
        best, worse = result.first_switch.T
        notes = [
            f"The best arm first switches at round 4 in {np.mean(best == 4):.1%} of runs (paper: "
            "92%), "
            f"and before round 13 in {np.mean((best > 0) & (best < 13)):.1%} (paper: all).",
            f"The other arm does before round 30 in {np.mean((worse > 0) & (worse < 30)):.1%} "
            "(paper: 90%), "
            f"and before round 54 in {np.mean((worse > 0) & (worse < 54)):.1%} (paper: 99%).",
        ]
    return Drawn(figure, ["mean", "time", "kl_share", "stderr"], rows, tables, notes)


_ONCE = [0.0, 100.0, 0.0, 0.0, 0.0, 0.0]
_TABLE_3 = (("0.9", 1, _ONCE), ("0.75", 1, [0.0, 94.8, 0.3, 3.3, 1.4, 0.2]))
_TABLE_4 = (
    ("0.9", 1, _ONCE),
    ("0.6", 2, [0.0, 82.2, 0.9, 10.8, 6.1, 0.0]),
    ("0.3", 2, [0.0, 54.6, 5.8, 13.6, 26.0, 0.0]),
)

FIGURES = {
    "figure-1": Plan(100, len(_FIGURE_1) * len(_POLICIES) * _FIGURE_1_HORIZON, _figure_1),
    "figure-2": Plan(
        100, len(_FIGURE_2_GAPS) * len(_POLICIES) * sum(t for _, t in _FIGURE_2), _figure_2
    ),
    "figure-3": Plan(PAPER_RUNS, _SWITCH_HORIZON, partial(_switching, _TABLE_3)),
    "figure-4": Plan(PAPER_RUNS, _SWITCH_HORIZON, partial(_switching, _TABLE_4)),
}
