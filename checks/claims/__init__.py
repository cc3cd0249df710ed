"""The paper's statements as property tests that can fail, and the means to state your own."""

from importlib import import_module

from checks.claims import strategies
from checks.claims.campaigns import check_all, check_terms
from checks.claims.claim import Claim, conjecture
from checks.claims.comparisons import at_most, ball, below, equal
from checks.claims.registry import CLAIMS, select
from checks.claims.results import Result, Results
from checks.claims.runner import check, check_case, replay
from kinf.moved import keep_importable

import_module("checks.claims.paper")
import_module("checks.claims.derived")

keep_importable("checks.claims.model", "checks.claims.claim")
keep_importable("checks.claims.result", "checks.claims.results")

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
