"""A matplotlib figure that a notebook shows although pyplot knows nothing of it.

It is apart from `canvas`, which must not load matplotlib until something is drawn.
"""

from __future__ import annotations

import io

from matplotlib.figure import Figure


class DisplayedFigure(Figure):
    """Shown once, as the value of a cell. A figure from pyplot would be shown twice."""

    def _repr_png_(self) -> bytes:
        content = io.BytesIO()
        self.savefig(content, format="png")
        return content.getvalue()
