"""The bounds of the paper KL-UCB-Switch, and some derived from its proofs, as certified values."""

from bounds.catalogue import GUARANTEES, evaluate, regret_bounds
from bounds.constants import CONSTANTS
from bounds.formula import FORMULAS
from bounds.result import Bound, Bounds

__all__ = ["CONSTANTS", "FORMULAS", "GUARANTEES", "Bound", "Bounds", "evaluate", "regret_bounds"]
