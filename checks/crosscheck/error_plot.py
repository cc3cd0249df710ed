"""A cross-check's errors, regime by regime."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from checks.crosscheck.grading import Graded
from kinf.display import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FLOOR, _CEILING = 1e-19, 1e6
_COLOURS = {
    "serious": "tab:red",
    "tolerance": "tab:orange",
    "rounding": "tab:blue",
    "none": "tab:grey",
}
_MARKERS = {"too high": "^", "too low": "v", "no finite error": "x", "passed": "."}


def draw_errors(graded: Sequence[Graded], atol: float, title: str, ax: Axes | None) -> Figure:
    """Each call is a mark at its absolute error. Failures with no finite error go along the top."""
    regimes = list(dict.fromkeys(item.case.regime for item in graded))
    heights = [min(max(item.errors[0], _FLOOR), _CEILING) for item in graded]
    top = 30 * max(1e-6, *heights)
    groups: dict[tuple[str, str], list[tuple[float, float]]] = {}
    for number, (item, height) in enumerate(zip(graded, heights, strict=True)):
        sort = _sort_of(item)
        jitter = number * 0.618 % 1 * 0.6 - 0.3
        point = (
            regimes.index(item.case.regime) + jitter,
            top if sort == "no finite error" else height,
        )
        groups.setdefault((item.severity, sort), []).append(point)

    figure, ax = canvas.panel(ax, 9.5, 5)
    for severity, colour in _COLOURS.items():
        for sort, marker in _MARKERS.items():
            if points := groups.get((severity, sort)):
                label = sort if severity == "none" else f"{severity}: {sort}"
                ax.plot(*zip(*points, strict=True), marker, color=colour, markersize=5, label=label)
    if atol:
        ax.axhline(atol, color="black", linestyle="--", linewidth=1, label="absolute tolerance")
    ax.set_xticks(range(len(regimes)), map(canvas.plain, regimes), rotation=30, ha="right")
    ax.set(yscale="log", ylabel=f"absolute error, kept within {_FLOOR:g} and {_CEILING:g}")
    ax.set_title(canvas.plain(title))
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small")
    return figure


def _sort_of(item: Graded) -> str:
    if item.failure is None:
        return "passed"
    if item.error is None:
        return "no finite error"
    return "too high" if item.error > 0 else "too low"
