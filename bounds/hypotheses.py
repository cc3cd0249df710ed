"""Hypotheses as data: an inequality, its text, and by how much it fails."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from flint import arb, fmpq

from kinf import Enclosure, UndecidedError, limits
from kinf.precision import sign, working_precision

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
        with working_precision(128):
            subject, limit = (Enclosure.around(arb(side), 15) for side in self.sides(inputs))
        larger = ">" in self.relation
        needed = limit.decimals(5)[larger]  # rounded so that meeting it is enough
        target = self.limit if needed == self.limit else f"{self.limit} = {needed}"
        return (
            f"needs {self.subject} {self.relation} {target}, but {self.subject} = {_short(subject)}"
        )


def _short(value: Enclosure) -> str:
    """Six digits, or fewer if the value is a short decimal."""
    return min((end for digits in (6, 12) for end in value.decimals(digits)), key=len)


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
