"""What all plots share. Matplotlib is loaded when the first one is drawn.

They never touch pyplot, so they need no screen and keep no global state.
"""

from __future__ import annotations

import io
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kinf.exceptions import InputError, quoted
from kinf.io import export, files

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FORMATS = (".png", ".svg", ".pdf")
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
    from kinf.io.figure import DisplayedFigure

    figure = DisplayedFigure(figsize=(columns * width, rows * height), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for each in axes:
        each.grid(alpha=0.25)
    return figure, axes


def plain(text: str) -> str:
    """A user's text as a label or a title, with nothing in it read as mathematics or hidden."""
    label = export.printable(text).replace("$", r"\$")
    # A legend leaves out any label that starts with an underscore.
    return _ZERO_WIDTH_SPACE + label if label.startswith("_") else label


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
