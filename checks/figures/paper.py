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
from numpy.typing import NDArray

from checks.figures.panels import Contender, Curve, Layout, ModePanel, Panel, RegretPanel
from kinf.bandit import Problem, Simulation
from kinf.display.tabular import Record

_AS_RUN = "exploration=log, ties=first"
_SWITCH = f"switch-anytime({_AS_RUN})"
_CONTENDERS = (
    Contender("KL-UCB", "klucb(ties=first)", "goldenrod"),
    Contender("MOSS", f"moss-anytime({_AS_RUN})", "tab:blue"),
    Contender("IMED", "imed(ties=first)", "tab:purple"),
    Contender("Tsallis-INF", "tsallis-inf", "tab:red", off_scale=True),
    Contender("KL-UCB-Switch, α = 1/5", _SWITCH, "limegreen", dashes=":"),
    Contender(
        "KL-UCB-Switch, α = 1/2", f"switch-anytime(alpha=1/2, {_AS_RUN})", "seagreen", dashes="--"
    ),
    Contender("KL-UCB-Switch, α = 8/9", f"switch-anytime(alpha=8/9, {_AS_RUN})", "darkgreen"),
)
_POLICIES = [contender.policy for contender in _CONTENDERS]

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
_SWITCH_HORIZON, _SWITCH_RUNS = 5000, 1000


#: `kinf.bandit.compare`, with the user's runs, seed and cores.
Compare = Callable[..., list[Simulation]]


@dataclass(frozen=True)
class SwitchTable:
    """Percentages of runs with 0, 1, 2, 3, 4 and more switches, and a test that the two agree."""

    arms: str
    ours: list[float]
    paper: list[float]
    p_value: float


@dataclass(frozen=True)
class Findings:
    """What a figure shows: as panels to draw, as a table, and beside the paper's numbers."""

    panels: list[Panel]
    records: list[Record]
    switches: list[SwitchTable] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class PaperFigure:
    """One figure. `runs` is the paper's number, and `rounds` those in one run of everything."""

    runs: int
    rounds: int
    experiment: Callable[[Compare], Findings]
    layout: Layout


def _figure_1(compare: Compare) -> Findings:
    findings = Findings([], [])
    for title, laws in _FIGURE_1.items():
        results = compare(Problem(laws), _FIGURE_1_HORIZON, _POLICIES, record=80)
        curves = []
        for contender, result in zip(_CONTENDERS, results, strict=True):
            curve = Curve.of(contender, result.times, result.curve)
            curves.append(curve)
            findings.records.extend(
                {"problem": title, "policy": result.policy, "time": t, "regret": y, "stderr": error}
                for t, y, error in curve.points()
            )
        top = max(curve.means[-1] for curve in curves if not curve.contender.off_scale)
        axes = {
            "xscale": "log",
            "xlim": (10, _FIGURE_1_HORIZON),
            "ylim": (0, 1.25 * top),
            "xlabel": "round t",
            "ylabel": f"regret (± standard error, {results[0].runs:,} runs)",
        }
        findings.panels.append(RegretPanel(title, curves, axes))
    return findings


def _figure_2(compare: Compare) -> Findings:
    findings = Findings([], [])
    for arms, horizon in _FIGURE_2:
        means = [f"{max(0.0, 0.8 - x * math.sqrt(arms / horizon)):.12f}" for x in _FIGURE_2_GAPS]
        by_gap = [compare(Problem(["0.8", mean], arms), horizon, _POLICIES) for mean in means]
        curves = []
        for contender, results in zip(_CONTENDERS, zip(*by_gap, strict=True), strict=True):
            regrets = [result.regret for result in results]
            curve = Curve.of(contender, _FIGURE_2_GAPS, regrets, unit=math.sqrt(arms * horizon))
            curves.append(curve)
            setting: Record = {"arms": arms, "horizon": horizon, "policy": contender.policy}
            findings.records.extend(
                {**setting, "x": x, "normalised_regret": y, "stderr": error}
                for x, y, error in curve.points()
            )
        axes = {
            "xlabel": r"x: the means are 0.8 and 0.8 $- x \sqrt{K/T}$",
            "ylabel": rf"$R_T / \sqrt{{KT}}$ (± standard error, {by_gap[0][0].runs:,} runs)",
        }
        findings.panels.append(RegretPanel(f"K = {arms}, T = {horizon:,}", curves, axes))
    return findings


def _switching(groups: Sequence[tuple[str, int, list[float]]], compare: Compare) -> Findings:
    """`groups` gives each mean, how many arms have it, and the paper's table for them."""
    problem = Problem([mean for mean, count, _ in groups for _ in range(count)])
    (result,) = compare(problem, _SWITCH_HORIZON, [_SWITCH], record=600)
    findings = Findings([], [], notes=_first_switches(result) if problem.arms == 2 else [])
    axes = {
        "xscale": "log",
        "xlim": (problem.arms, _SWITCH_HORIZON),
        "ylim": (0, 1),
        "xlabel": "pulls so far, t",
        "ylabel": f"share of {result.runs:,} runs",
    }
    for arms, (mean, _, paper) in zip(problem.alike.values(), groups, strict=True):
        share = result.kl_share[:, arms].mean(axis=1)
        error = np.sqrt(share * (1 - share) / result.runs)
        title = f"arm of mean {mean}" if len(arms) == 1 else f"arms of mean {mean}"
        findings.panels.append(ModePanel(title, result.times, share, error, axes))
        findings.records.extend(
            {"mean": mean, "time": time, "kl_share": y, "stderr": stderr}
            for time, y, stderr in zip(result.times, share.tolist(), error.tolist(), strict=True)
        )
        findings.switches.append(switch_table(result, arms, f"mean {mean}", paper))
    return findings


def switch_table(
    result: Simulation, arms: list[int], label: str, paper: list[float]
) -> SwitchTable:
    """Alike arms are pooled, but a run counts once: that can only make the test more lenient."""
    from scipy.stats import chi2_contingency  # slow to import, and `kinf --help` loads this module

    switches = np.minimum(result.switches[:, arms], 5).ravel()
    shares = np.bincount(switches, minlength=6) / len(switches)
    counts = np.array([shares * result.runs, np.array(paper) * _SWITCH_RUNS / 100])
    # The test needs about 5 expected runs in a cell, so the rarest columns are merged.
    counts = counts[:, counts.sum(axis=0).argsort()]
    least = 5 * counts.sum() / counts.sum(axis=1).min()
    while counts.shape[1] > 1 and counts.sum(axis=0).min() < least:
        counts = np.c_[counts[:, :2].sum(axis=1), counts[:, 2:]]
        counts = counts[:, counts.sum(axis=0).argsort()]
    p_value = (
        float(chi2_contingency(counts, correction=False).pvalue) if counts.shape[1] > 1 else 1.0
    )
    return SwitchTable(label, (100 * shares).tolist(), paper, p_value)


def _first_switches(result: Simulation) -> list[str]:
    best, worse = result.first_switch.T

    def before(rounds: NDArray[np.int64], limit: int) -> str:
        return f"{np.mean((rounds > 0) & (rounds < limit)):.1%}"

    return [
        f"The best arm first switches at round 4 in {np.mean(best == 4):.1%} of runs "
        f"(paper: 92%), and before round 13 in {before(best, 13)} (paper: all).",
        f"The other arm does before round 30 in {before(worse, 30)} (paper: 90%), "
        f"and before round 54 in {before(worse, 54)} (paper: 99%).",
    ]


_ONCE = [0.0, 100.0, 0.0, 0.0, 0.0, 0.0]
_TABLE_3 = (("0.9", 1, _ONCE), ("0.75", 1, [0.0, 94.8, 0.3, 3.3, 1.4, 0.2]))
_TABLE_4 = (
    ("0.9", 1, _ONCE),
    ("0.6", 2, [0.0, 82.2, 0.9, 10.8, 6.1, 0.0]),
    ("0.3", 2, [0.0, 54.6, 5.8, 13.6, 26.0, 0.0]),
)

FIGURES = {
    "figure-1": PaperFigure(
        runs=100,
        rounds=len(_FIGURE_1) * len(_POLICIES) * _FIGURE_1_HORIZON,
        experiment=_figure_1,
        layout=Layout(columns=3, width=4.8, height=4.6, same_scale=False),
    ),
    "figure-2": PaperFigure(
        runs=100,
        rounds=len(_FIGURE_2_GAPS) * len(_POLICIES) * sum(horizon for _, horizon in _FIGURE_2),
        experiment=_figure_2,
        layout=Layout(columns=3, width=4.8, height=3.8),
    ),
    "figure-3": PaperFigure(
        runs=_SWITCH_RUNS,
        rounds=_SWITCH_HORIZON,
        experiment=partial(_switching, _TABLE_3),
        layout=Layout(columns=2, width=4.6, height=3.8),
    ),
    "figure-4": PaperFigure(
        runs=_SWITCH_RUNS,
        rounds=_SWITCH_HORIZON,
        experiment=partial(_switching, _TABLE_4),
        layout=Layout(columns=3, width=4.6, height=3.8),
    ),
}
