"""The paper's statements as property tests that can fail, and the means to state your own."""

from checks.claims import strategies
from checks.claims.model import Claim, at_most, ball, below, conjecture, equal
from checks.claims.registry import CLAIMS, select
from checks.claims.runner import Result, check, replay

__all__ = [
    "CLAIMS",
    "Claim",
    "Result",
    "at_most",
    "ball",
    "below",
    "check",
    "conjecture",
    "equal",
    "replay",
    "select",
    "strategies",
]
