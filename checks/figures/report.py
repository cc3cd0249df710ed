"""Simulated regret against time."""

from __future__ import annotations

from collections.abc import Sequence

from matplotlib.axes import Axes

from bounds import Bound, regret_bounds
from bounds.framework.horizons import spaced
from checks.figures import canvas
from checks.regret import Assessment
from kinf.bandit import Problem, Simulation, parse_policy


def draw_report(problem: Problem, assessments: list[Assessment], path: str) -> None:
    """One panel for each policy."""
    columns = min(3, len(assessments))
    figure, axes = canvas.panels(-(-len(assessments) // columns), columns, 5.4, 4.4, sharey=True)
    gap = max(problem.float_gaps())
    for panel, assessment in zip(axes, assessments, strict=False):
        result = assessment.result
        assert isinstance(result, Simulation), "exact regret has no curve"
        start = min(problem.arms, result.horizon)
        canvas.band(
            panel, result.times, result.curve, color="black", label=f"simulated, {result.runs} runs"
        )
        panel.plot(
            [start, result.horizon],
            [start * gap, result.horizon * gap],
            ":",
            color="grey",
            label="trivial: t × largest gap",
        )
        for verdict in assessment.verdicts:
            if verdict.bound.arm is None:
                _draw_bound(panel, problem, verdict.bound, start)
        panel.set(xscale="log", xlabel="round t", title=canvas.plain(result.policy))
        if gap > 0:
            panel.set(yscale="log", ylim=(gap / 2, 3 * result.horizon * gap))
        if start < result.horizon:
            panel.set_xlim(start, result.horizon)
        panel.legend(fontsize="small", loc="lower right")
    axes[0].set_ylabel("regret (± standard error)")
    for unused in axes[len(assessments) :]:
        unused.remove()
    canvas.save(figure, path)


def _draw_bound(panel: Axes, problem: Problem, bound: Bound, start: int) -> None:
    assert bound.policy is not None and bound.horizon is not None, "these bounds are a policy's"
    label = bound.id + " (derived)" * bound.derived
    if bound.value is None or bound.status != "informative":
        panel.plot([], [], " ", label=f"{label}: {bound.status}")
    elif parse_policy(bound.policy).needs_horizon or start >= bound.horizon:
        # The policy is tuned for T, so its bound is for T; regret only grows until then.
        panel.plot([start, bound.horizon], [float(bound.value)] * 2, "--", label=f"{label}, at T")
    else:
        rows = regret_bounds(
            problem, spaced(start, bound.horizon, 12), policy=bound.policy, ids=[bound.id]
        )
        points = [(row.horizon, float(row.value)) for row in rows if row.arm is None and row.value]
        panel.plot(*zip(*points, strict=True), "--", label=label)


def draw_comparison(results: Sequence[Simulation], path: str) -> None:
    """Several policies' regret in one panel, without bounds."""
    figure, (panel,) = canvas.panels(1, 1, 7.5, 4.8)
    for result in results:
        canvas.band(panel, result.times, result.curve, label=canvas.plain(result.policy))
    panel.set(
        xscale="log", xlabel="round t", ylabel=f"regret (± standard error, {results[0].runs} runs)"
    )
    panel.legend(fontsize="small")
    canvas.save(figure, path)
