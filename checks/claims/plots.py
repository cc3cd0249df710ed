"""Pictures of slack: how far left sides stay below right sides."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from kinf.display import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PANEL_WIDTH, PANEL_HEIGHT = 5.2, 4.2
# Matplotlib's logarithmic axes overflow past these.
_SMALLEST, _LARGEST = 1e-100, 1e100
_LEAST_RATIO = 1e-12
_TITLE_WIDTH = 55


@dataclass(frozen=True)
class Point:
    """One case. Its left side lies between `low` and `high`."""

    low: float
    high: float
    right: float
    refuted: bool
    tightest: bool


def sides(points: Sequence[Point], title: str, statistical: bool, ax: Axes | None) -> Figure:
    """Left sides against right sides, on logarithmic axes if most of them are positive."""
    figure, axes = canvas.panel(ax, PANEL_WIDTH, PANEL_HEIGHT)
    finite = [p for p in points if all(abs(x) < _LARGEST for x in (p.low, p.high, p.right))]
    positive = [p for p in finite if min(p.low, p.right) > _SMALLEST]
    shown = finite
    if len(positive) >= sum(min(p.low, p.right) < 0 for p in finite):
        shown = positive
        axes.set(xscale="log", yscale="log")
        axes.tick_params(which="minor", labelbottom=False)  # they would run into each other

    if ends := [value for point in shown for value in (point.low, point.high, point.right)]:
        span = [min(ends), max(ends)]
        axes.plot(span, span, color="grey", linewidth=0.8, label="equality")
    if wide := [p for p in shown if not math.isclose(p.low, p.high, rel_tol=0.01, abs_tol=1e-300)]:
        rights, lows, highs = zip(*((p.right, p.low, p.high) for p in wide), strict=True)
        axes.vlines(rights, lows, highs, alpha=0.35, label="enclosure of the left side")
    groups = (
        ("cases", [p for p in shown if not p.refuted], "C0", "o", 14),
        ("tightest", [p for p in shown if p.tightest], "C1", "*", 130),
        ("refuted", [p for p in shown if p.refuted], "C3", "x", 40),
    )
    for label, group, colour, marker, size in groups:
        if group:
            xs, ys = [p.right for p in group], [p.low for p in group]
            axes.scatter(xs, ys, size, colour, marker=marker, label=label, zorder=3)

    lines = textwrap.wrap(title, _TITLE_WIDTH)
    if missing := len(points) - len(shown):
        lines.append(f"{missing} of {len(points)} cases have a side that is off these axes")
    elif not points:
        lines.append("no case in which it says something")
    axes.set_title("\n".join(map(canvas.plain, lines)), fontsize="medium")
    axes.set(xlabel="right side", ylabel="left side (statistical)" if statistical else "left side")
    if shown:
        axes.legend(fontsize="small")
    return figure


def largest_ratios(labelled: Sequence[tuple[str, float | None]], ax: Axes | None) -> Figure:
    """The largest ratio of each claim, a line each."""
    figure, axes = canvas.panel(ax, 7.5, 1.2 + 0.16 * len(labelled))
    known = [(ratio, row) for row, (_, ratio) in enumerate(labelled) if ratio is not None]
    groups = (
        ("largest ratio", "o", [pair for pair in known if pair[0] >= _LEAST_RATIO]),
        ("below 1e-12", "<", [(_LEAST_RATIO, row) for ratio, row in known if ratio < _LEAST_RATIO]),
    )
    for label, marker, group in groups:
        if group:
            xs, ys = zip(*group, strict=True)
            axes.scatter(xs, ys, 16, marker=marker, label=label)
    axes.axvline(1, color="grey", linewidth=0.8, label="equality")
    axes.set_yticks(range(len(labelled)), [canvas.plain(name) for name, _ in labelled], size=7)
    axes.set(xscale="log", xlabel="left side / right side", ylim=(len(labelled), -1))
    axes.legend(fontsize="small", loc="upper left")
    return figure
