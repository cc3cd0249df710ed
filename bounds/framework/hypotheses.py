"""Hypotheses as data: an inequality, its text, and by how much it fails."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from flint import arb, fmpq

from kinf import Enclosure, UndecidedError, limits
from kinf.arithmetic.certify import certify, sign
from kinf.arithmetic.exact import spell
from kinf.arithmetic.precision import working_precision

#: Exact where possible, so that equality can be recognised.
Value: TypeAlias = arb | fmpq | int

_SIGNS_ALLOWED = {"<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1)}


@dataclass(frozen=True)
class Hypothesis:
    """`subject relation limit`, where `sides` computes both from the inputs."""

    subject: str
    relation: Literal["<", "<=", ">", ">="]
    limit: str
    sides: Callable[[Any], tuple[Value, Value]]

    def __str__(self) -> str:
        return f"{self.subject} {self.relation} {self.limit}"

    def holds(self, inputs: Any) -> bool:
        """Both answers are proved: sides that cannot be told apart raise `UndecidedError`."""

        def difference() -> arb:
            subject, limit = self.sides(inputs)
            return arb(subject - limit)

        order = sign(difference, f"whether {self}", cap=limits.INTEGRATED_BITS)
        return order in _SIGNS_ALLOWED[self.relation]

    def explain_failure(self, inputs: Any) -> str:
        """What is needed and what was given, rounded apart so that the failure still shows."""
        subject_least, subject_most = _decimals(lambda: self.sides(inputs)[0])
        limit_least, limit_most = _decimals(lambda: self.sides(inputs)[1])
        if self.relation in (">", ">="):
            given, needed = subject_least, limit_most
        else:
            given, needed = subject_most, limit_least
        target = self.limit if self.limit[0].isdecimal() else f"{self.limit} = {needed}"
        return f"needs {self.subject} {self.relation} {target}, but {self.subject} = {given}"


class NotApplicable(Exception):
    """A bound says nothing here. The reason is worded only if it is shown, as that takes time."""

    def __init__(self, reason: Callable[[], str]) -> None:
        self._reason = reason

    def __str__(self) -> str:
        return self._reason()


def require(hypotheses: Iterable[Hypothesis], inputs: Any) -> None:
    """Raise `NotApplicable` for the first hypothesis to fail. Later ones may rely on earlier."""
    failed = next((hypothesis for hypothesis in hypotheses if not hypothesis.holds(inputs)), None)
    if failed is not None:
        raise NotApplicable(lambda: failed.explain_failure(inputs))


def is_below(value: Enclosure, formula: Callable[[], arb], trivial: Callable[[], Value]) -> bool:
    """Whether a bound is proved to beat the trivial one.

    If the two cannot be told apart, it is not.
    """
    least, most = value.ends()
    with working_precision(128):
        if most < trivial():
            return True
        if least >= trivial():
            return False
    try:
        return sign(lambda: formula() - trivial(), "which is less", cap=1024) < 0
    except UndecidedError:
        return False


def _decimals(side: Callable[[], Value]) -> tuple[str, str]:
    """A side rounded down and up, or twice as it is, if that is short."""
    with working_precision(64):
        value = side()
    if not isinstance(value, arb) and len(text := spell(value)) < 10:
        return text, text
    return certify(lambda: arb(side()), 9, cap=limits.INTEGRATED_BITS).decimals(5)
