"""The paper's experiments, and their plots."""

from kinf.moved import keep_importable

keep_importable("checks.figures.switch_tables", "checks.figures.paper")
