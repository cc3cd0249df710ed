"""Bounds on the regret against the horizon."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

from matplotlib import colormaps
from matplotlib.ticker import FuncFormatter, MaxNLocator

from bounds import Bound
from checks.figures import canvas
from kinf import Enclosure
from kinf.arithmetic.precision import working_precision
from kinf.bandit import Problem


def draw_sweep(rows: Sequence[Bound], problem: Problem | None, path: str) -> None:
    """Logarithms are plotted on linear axes, since horizons can be beyond floats."""
    curves: defaultdict[str, list[tuple[float, float]]] = defaultdict(list)
    styles = {}
    for row in rows:
        if row.arm is None and row.horizon and row.value is not None and row.value.ends()[0] > 0:
            label = (
                row.id + " (derived)" * row.derived + " (asymptotic)" * (row.status == "asymptotic")
            )
            curves[label].append((math.log10(row.horizon), _log10(row.value)))
            styles[label] = (
                ":" if row.status == "asymptotic" else "-" if row.kind == "upper" else "--"
            )

    figure, (panel,) = canvas.panels(1, 1, 9.5, 5.5)
    colours = colormaps["tab20"]
    for number, (label, points) in enumerate(curves.items()):
        colour = colours(2 * number % 20 + number // 10 % 2)
        panel.plot(
            *zip(*sorted(points), strict=True), styles[label], marker=".", color=colour, label=label
        )
    if problem is None or problem.suboptimal:
        gap = max(_log10(problem.gap(arm)) for arm in problem.suboptimal) if problem else 0
        logs = [math.log10(row.horizon or 1) for row in rows]
        ends = [min(logs), max(logs)]
        panel.plot(ends, [end + gap for end in ends], color="black", linewidth=1, label="trivial")
        highest = panel.get_ylim()[1]
        panel.set_ylim(
            min([ends[0] + gap, *(y for curve in curves.values() for _, y in curve)]) - 0.3,
            min(highest, ends[1] + gap + 2),
        )
    for axis in (panel.xaxis, panel.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True))
        axis.set_major_formatter(FuncFormatter(lambda power, _: f"$10^{{{power:g}}}$"))
    panel.set(
        xlabel="horizon T",
        ylabel="bound on the regret",
        title="Above the black line, a bound is vacuous",
    )
    figure.legend(loc="outside right upper", fontsize="small")
    canvas.save(figure, path)


def _log10(value: Enclosure) -> float:
    with working_precision(64):
        return float(value.ends()[1].log_base(10))
