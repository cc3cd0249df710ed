"""A bound's value together with what it is worth."""

from __future__ import annotations

import html
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal

from kinf import Enclosure
from kinf.arithmetic.exact import rational, spell
from kinf.exceptions import unknown

Status = Literal["informative", "vacuous", "not-applicable", "asymptotic"]
#: "lower" bounds hold in the limit or for the worst problem; a "quantity" bounds nothing.
Kind = Literal["upper", "lower", "worst-case-lower", "quantity"]


@dataclass(frozen=True, eq=False, repr=False)
class Bound:
    """One evaluated bound.

    For a bound of a bandit problem, `arm` is None if it is on the regret, and otherwise the arm
    whose expected pulls it is on. `value` is the sum of `terms`, and None if a hypothesis fails;
    `reason` then says which. `quantities` are ingredients, such as T0.
    """

    id: str
    status: Status
    value: Enclosure | None
    kind: Kind = "upper"
    derived: bool = False
    reason: str | None = None
    terms: dict[str, Enclosure] = field(default_factory=dict)
    quantities: dict[str, Enclosure] = field(default_factory=dict)
    policy: str | None = None
    horizon: int | None = None
    arm: int | None = None
    delta: Fraction | None = None
    #: The first horizons at which the bound applies and beats the trivial one, if searched for.
    first_horizons: tuple[int | None, int | None] | None = None

    @property
    def dominant(self) -> str | None:
        """The name of the largest term."""
        return max(self.terms, key=lambda name: self.terms[name].ends()[1], default=None)

    def shown(self, digits: int = 6) -> str:
        """The value, rounded so that it is still a bound: down if it is a lower one, or else up."""
        if self.value is None:
            return ""
        return self.value.decimals(digits)[not self.kind.endswith("lower")]

    def to_json(self) -> dict[str, Any]:
        """The form that `--json` prints. Horizons are text, as they can exceed any float."""
        row: dict[str, Any] = {
            "id": self.id,
            "arm": self.arm,
            "status": self.status,
            "value": None if self.value is None else self.value.to_json(),
            "terms": {name: term.to_json() for name, term in self.terms.items()},
            "kind": self.kind,
            "origin": "derived" if self.derived else "paper",
            "policy": self.policy,
            "horizon": _text(self.horizon),
            "delta": _text(self.delta),
            "dominant": self.dominant,
            "quantities": {name: value.to_json() for name, value in self.quantities.items()},
        }
        if self.reason is not None:
            row["reason"] = self.reason
        if self.first_horizons is not None:
            row["applies_from"], row["informative_from"] = map(_text, self.first_horizons)
        return row

    def _cells(self) -> list[str]:
        target = (
            ""
            if self.horizon is None
            else "regret"
            if self.arm is None
            else f"pulls of arm {self.arm}"
        )
        return [self.id, self.policy or "", target, self.shown(), self.status, self.reason or ""]

    def __repr__(self) -> str:
        return f"<{', '.join(filter(None, self._cells()))}>"

    def _repr_html_(self) -> str:
        return Bounds([self])._repr_html_()


class Bounds(list[Bound]):
    """A list of bounds that displays as a table."""

    def find(self, id: str, arm: int | None = None) -> Bound:
        """The first bound with this id on the regret, or on the pulls of `arm`."""
        for bound in self:
            if (bound.id, bound.arm) == (id, arm):
                return bound
        raise unknown(
            "bound", id, {b.id: None for b in self if b.arm == arm} or ["none for this arm"]
        )

    def __repr__(self) -> str:
        return "\n".join(map(repr, self))

    def _repr_html_(self) -> str:
        def row(tag: str, cells: list[str]) -> str:
            return (
                "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"
            )

        head = row("th", ["bound", "policy", "on", "value", "status", "note"])
        return f"<table>{head}{''.join(row('td', bound._cells()) for bound in self)}</table>"


def _text(value: int | Fraction | None) -> str | None:
    return None if value is None else spell(value if isinstance(value, int) else rational(value))
