"""What all plots share. Matplotlib is loaded when the first one is drawn.

They never touch pyplot, so they need no screen and keep no global state.
"""

from __future__ import annotations

import io
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kinf import files
from kinf.display import export
from kinf.exceptions import InputError, quoted

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FORMATS = (".png", ".svg", ".pdf")
_LONGEST_TITLE = 50
_ZERO_WIDTH_SPACE = "\u200b"


def panel(ax: Axes | None, width: float = 7.5, height: float = 4.8) -> tuple[Figure, Axes]:
    """The caller's axes and their figure, or new ones of this size in inches."""
    from matplotlib.axes import Axes
    from matplotlib.figure import SubFigure

    if ax is None:
        figure, (only,) = panels(1, 1, width, height)
        return figure, only
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be one matplotlib Axes, or None, not {quoted(ax)}")
    owner = ax.figure
    return (owner.figure if isinstance(owner, SubFigure) else owner), ax


def panels(
    rows: int, columns: int, width: float, height: float, **shared: Any
) -> tuple[Figure, list[Axes]]:
    """A figure and its axes, row by row. Sizes are for one panel, in inches."""
    from kinf.display.notebook_figure import DisplayedFigure

    figure = DisplayedFigure(figsize=(columns * width, rows * height), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for each in axes:
        each.grid(alpha=0.25)
    return figure, axes


def band(
    panel: Axes, xs: Sequence[float], means: Sequence[float], errors: Sequence[float], **style: Any
) -> None:
    """A curve, shaded one error each way. A lone point gets an error bar."""
    (line,) = panel.plot(xs, means, **style)
    lows = [mean - error for mean, error in zip(means, errors, strict=True)]
    highs = [mean + error for mean, error in zip(means, errors, strict=True)]
    if len(xs) == 1:
        line.set_marker("o")
        panel.vlines(xs, lows, highs, colors=[line.get_color()])
    else:
        panel.fill_between(xs, lows, highs, color=line.get_color(), alpha=0.25, linewidth=0)


def brackets(
    panel: Axes, xs: Sequence[float], lows: Sequence[float], highs: Sequence[float], **style: Any
) -> None:
    """A bar from each low to its high, with caps, which show even if the two are as one."""
    (line,) = panel.plot([*xs, *xs], [*lows, *highs], "_", markersize=12, mew=2, **style)
    panel.vlines(xs, lows, highs, colors=[line.get_color()], linewidth=2, zorder=line.get_zorder())


def plain(text: str) -> str:
    """A user's text as a label or a title, with nothing in it read as mathematics or hidden."""
    label = export.printable(text).replace("$", r"\$")
    # A legend leaves out any label that starts with an underscore.
    return _ZERO_WIDTH_SPACE + label if label.startswith("_") else label


def arms_title(names: Sequence[str] | None, arms: int) -> str:
    """The arms by name if that is short, and otherwise how many there are."""
    listed = ", ".join(names or ())
    return plain(f"arms {listed}") if 0 < len(listed) <= _LONGEST_TITLE else f"{arms:,} arms"


def check_horizon(horizon: int) -> None:
    """Refuse a horizon near which the floats of matplotlib's axes would overflow."""
    if horizon > 10**200:
        raise InputError("this plot reaches T = 1e200; lower the horizon, or take the table")


def check_target(path: files.PathLike) -> None:
    """Refuse a file that cannot be drawn to, before any long work."""
    if Path(path).suffix.lower() not in _FORMATS:
        raise InputError(
            f"cannot draw to {files.name_of(path)}; end its name in {', '.join(_FORMATS)}"
        )
    files.check_writable(path)


def save(figure: Figure, path: files.PathLike) -> None:
    """Write the figure atomically, in the format that the name asks for."""
    check_target(path)
    content = io.BytesIO()
    figure.savefig(content, format=Path(path).suffix.lower()[1:], dpi=110)
    files.write_atomically(path, content.getvalue())
