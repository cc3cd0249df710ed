"""Judging one case: raise the precision until each comparison is proved, refuted or tight."""

from __future__ import annotations

import inspect
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from flint import arb

from checks.claims.model import Case, Claim, Comparison
from kinf import Enclosure, InputError, Law, UndecidedError, limits
from kinf.arithmetic.precision import working_precision

_PRECISIONS = (80, 256)
_INTEGRATED_PRECISIONS = (64, 128)
#: Sides that overlap are tight if they agree to this many digits, and undecided otherwise.
TIGHT_DIGITS = 20

State = Literal["proved", "tight", "undecided", "refuted"]
_SEVERITY: list[State] = ["proved", "tight", "undecided", "refuted"]


@dataclass(frozen=True)
class Outcome:
    """What became of one case. `sides` are those of the refuted comparison."""

    state: State
    informative: bool = False
    ratio: float | None = None
    tight_digits: int | None = None
    risk: float = 0.0
    sides: tuple[Enclosure, str, Enclosure] | None = None


def is_costly(case: Case) -> bool:
    """Whether the case has a law that needs quadrature."""
    return any(isinstance(v, Law) and v.max_bits < limits.WORKING_BITS for v in case.values())


def settle(claim: Claim, case: Case) -> Outcome:
    """The outcome at the first precision that settles the case, or else at the last."""
    outcome = Outcome("undecided")
    for bits in _INTEGRATED_PRECISIONS if is_costly(case) else _PRECISIONS:
        try:
            with working_precision(bits):
                outcome = _judge(claim, case, bits)
        except UndecidedError:
            continue
        if outcome.state in ("proved", "refuted"):
            break
    return outcome


def _judge(claim: Claim, case: Case, bits: int) -> Outcome:
    twin = claim.falsified_by
    extras = dict(twin.constants) if twin else {}
    if "digits" in inspect.signature(claim.judge).parameters and "digits" not in case:
        extras["digits"] = bits // 4
    worst: State = "proved"
    informative, risk = False, 0.0
    ratios, digits = [], []
    judged = claim.judge(**case, **extras)
    for comparison in judged if isinstance(judged, Iterable) else [judged]:
        if not isinstance(comparison, Comparison):
            raise InputError("a judge must yield at_most(...), below(...) or equal(...)")
        if twin and twin.scale != 1:
            comparison = replace(comparison, right=comparison.right * twin.scale)
        state, agreement = _state(comparison)
        if state == "refuted":
            left, right = _apart(comparison)
            return Outcome(
                state, True, risk=comparison.risk, sides=(left, comparison.relation, right)
            )
        worst = max(worst, state, key=_SEVERITY.index)
        risk += comparison.risk
        digits += [agreement] * (state == "tight")
        if not comparison.vacuous:
            informative = True
            ratios += _ratio(comparison)
    return Outcome(worst, informative, max(ratios, default=None), min(digits, default=None), risk)


def _state(comparison: Comparison) -> tuple[State, int]:
    """Arb's comparisons are true only if they hold throughout both balls, and never for NaN."""
    left, right = comparison.left, comparison.right
    proved, refuted = {
        "<=": (left <= right, left > right),
        "<": (left < right, left >= right),
        "==": (left == right, left < right or left > right),
    }[comparison.relation]
    if proved or refuted:
        return "proved" if proved else "refuted", 0
    difference = left - right
    if comparison.relation == "<" or not difference.is_finite():
        return "undecided", 0
    # Digits are relative, unless both sides may be zero.
    size = arb(1) if left.contains(0) and right.contains(0) else abs(left).max(abs(right)).upper()
    agreement = int(float((size / abs(difference).upper()).log_base(10)))
    return "tight" if agreement >= TIGHT_DIGITS else "undecided", agreement


def _apart(comparison: Comparison) -> list[Enclosure]:
    """The two sides, set to print with enough digits to tell them apart."""
    sides = comparison.left, comparison.right
    agreement = abs(sides[0]).max(abs(sides[1])) / abs(sides[0] - sides[1])
    lost = (
        max(0, int(float(agreement.upper().log_base(10))))
        if agreement.is_finite() and agreement > 1
        else 0
    )
    return [Enclosure.around(side, 6 + lost) for side in sides]


def _ratio(comparison: Comparison) -> list[float]:
    if not (comparison.right > 0 and comparison.right.is_finite()):
        return []
    left = comparison.left if comparison.estimate is None else comparison.estimate
    ratio = float(left / comparison.right)
    return [ratio] if 0 <= ratio < math.inf else []
