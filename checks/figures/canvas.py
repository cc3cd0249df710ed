"""What the plots of this package share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from kinf.bandit import Estimate
from kinf.io.canvas import check_target, panels, plain, save

__all__ = ["band", "check_target", "panels", "plain", "save"]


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
