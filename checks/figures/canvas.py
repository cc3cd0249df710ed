"""What all plots share.

They never touch pyplot, so they need no screen and keep no global state.
"""

from __future__ import annotations

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from kinf import InputError
from kinf.bandit import Estimate
from kinf.io import files

_FORMATS = (".png", ".svg", ".pdf")


def check_target(path: str) -> None:
    """Refuse a file that cannot be drawn to, before any long work."""
    if Path(path).suffix.lower() not in _FORMATS:
        raise InputError(
            f"cannot draw to {files.name_of(path)}; end its name in {', '.join(_FORMATS)}"
        )
    files.check_writable(path)


def panels(
    rows: int, columns: int, width: float, height: float, **shared: Any
) -> tuple[Figure, list[Axes]]:
    """A figure and its axes, row by row. Sizes are for one panel, in inches."""
    figure = Figure(figsize=(columns * width, rows * height), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for panel in axes:
        panel.grid(alpha=0.25)
    return figure, axes


def band(
    panel: Axes, xs: Sequence[float], points: Sequence[Estimate], scale: float = 1, **style: Any
) -> None:
    """A curve of means, shaded one standard error each way."""
    means = np.array([point.mean for point in points]) / scale
    errors = np.array([point.stderr or 0 for point in points]) / scale
    (line,) = panel.plot(xs, means, **style)
    panel.fill_between(
        xs, means - errors, means + errors, color=line.get_color(), alpha=0.25, linewidth=0
    )


def plain(text: str) -> str:
    """A user's text as a label, with nothing in it read as mathematics."""
    return text.replace("$", r"\$")


def save(figure: Figure, path: str) -> None:
    """Write the figure atomically, in the format that the name asks for."""
    content = io.BytesIO()
    figure.savefig(content, format=Path(path).suffix.lower()[1:], dpi=110)
    files.write_atomically(path, content.getvalue())
