"""The bounds of the paper KL-UCB-Switch, and some derived from its proofs, as certified values."""

from bounds.catalogue import GUARANTEES, evaluate, regret_bounds
from bounds.framework.bound import Bound
from bounds.framework.bound_list import Bounds
from bounds.framework.formula import FORMULAS
from bounds.framework.horizons import parse_horizons
from bounds.paper.constants import CONSTANTS
from bounds.regret.expected import ExpectedRegret, expected_regret
from bounds.regret.sweep import RegretSweep, regret_sweep
from kinf.moved import keep_importable

keep_importable("bounds.result", "bounds.framework.bound_list")
keep_importable("bounds.derived.regret.expected", "bounds.regret.expected")
keep_importable("bounds.derived.regret.sweep", "bounds.regret.sweep")

__all__ = [
    "CONSTANTS",
    "FORMULAS",
    "GUARANTEES",
    "Bound",
    "Bounds",
    "ExpectedRegret",
    "RegretSweep",
    "evaluate",
    "expected_regret",
    "parse_horizons",
    "regret_bounds",
    "regret_sweep",
]
