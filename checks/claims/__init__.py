"""The paper's statements as property tests that can fail, and the means to state your own."""

from checks.claims import strategies
from checks.claims.campaigns import check_all, check_terms
from checks.claims.comparisons import at_most, ball, below, equal
from checks.claims.model import Claim, conjecture
from checks.claims.registry import CLAIMS, select
from checks.claims.result import Result
from checks.claims.results import Results
from checks.claims.runner import check, check_case, replay

__all__ = [
    "CLAIMS",
    "Claim",
    "Result",
    "Results",
    "at_most",
    "ball",
    "below",
    "check",
    "check_all",
    "check_case",
    "check_terms",
    "conjecture",
    "equal",
    "replay",
    "select",
    "strategies",
]
