"""How a bound is declared, checked against its hypotheses, and evaluated."""

from kinf.moved import keep_importable

keep_importable("bounds.framework.result", "bounds.framework.bound_list")
