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


@dataclass(frozen=True)
class Hypothesis:
    """`subject relation limit`, where `sides` computes both from the inputs."""

    subject: str
    relation: Literal["<", "<=", ">", ">="]
    limit: str
    sides: Callable[[Any], tuple[Value, Value]]

    def __str__(self) -> str:
        return f"{self.subject} {self.relation} {self.limit}"

    def failure(self, inputs: Any) -> str | None:
        """Why the hypothesis fails, or None if it is proved."""

        def difference() -> arb:
            subject, limit = self.sides(inputs)
            return arb(subject - limit)

        order = sign(difference, f"whether {self}", cap=limits.INTEGRATED_BITS)
        if order in {"<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1)}[self.relation]:
            return None
        subject, needed = (self._shown(inputs, side) for side in (0, 1))
        target = self.limit if self.limit[0].isdecimal() else f"{self.limit} = {needed}"
        return f"needs {self.subject} {self.relation} {target}, but {self.subject} = {subject}"

    def _shown(self, inputs: Any, side: int) -> str:
        """A side as it is, if that is short, or else rounded so that the failure still shows."""
        with working_precision(64):
            value = self.sides(inputs)[side]
        if not isinstance(value, arb) and len(text := spell(value)) < 10:
            return text
        found = certify(lambda: arb(self.sides(inputs)[side]), 9, cap=limits.INTEGRATED_BITS)
        return found.decimals(5)[(">" in self.relation) == bool(side)]


def first_failure(hypotheses: Iterable[Hypothesis], inputs: Any) -> str | None:
    """Why the first hypothesis to fail does. Later ones may rely on earlier ones."""
    return next(filter(None, (hypothesis.failure(inputs) for hypothesis in hypotheses)), None)


def is_below(value: Enclosure, formula: Callable[[], arb], trivial: Callable[[], Value]) -> bool:
    """Whether a bound is proved to beat the trivial one.

    If the two cannot be told apart, it is not.
    """
    with working_precision(128):
        if value.ends()[1] < trivial():
            return True
        if value.ends()[0] >= trivial():
            return False
    try:
        return sign(lambda: formula() - trivial(), "which is less", cap=1024) < 0
    except UndecidedError:
        return False
