"""The bounds of the paper KL-UCB-Switch, and some derived from its proofs, as certified values."""

from bounds.catalogue import GUARANTEES, evaluate, regret_bounds
from bounds.framework.formula import FORMULAS
from bounds.framework.result import Bound, Bounds
from bounds.paper.constants import CONSTANTS
from kinf.moved import keep_importable

keep_importable("bounds.result", "bounds.framework.result")

__all__ = ["CONSTANTS", "FORMULAS", "GUARANTEES", "Bound", "Bounds", "evaluate", "regret_bounds"]
