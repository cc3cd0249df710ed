"""How results are shown: tables, numbers, progress and plots."""

from kinf.moved import keep_importable

keep_importable("kinf.io.figure", "kinf.display.notebook_figure")
