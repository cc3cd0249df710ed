"""False twins: small changes that make a claim false, and that its check must notice."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from flint import fmpq

from kinf.arithmetic import exact


@dataclass(frozen=True)
class Twin:
    """How a false statement differs from the claim that it is made from."""

    description: str
    #: A factor of every right side.
    scale: fmpq | int = 1
    #: The text of a hypothesis that is not assumed.
    drop: str | None = None
    #: Keyword arguments for the judge.
    constants: Mapping[str, object] = field(default_factory=dict)
    #: Terms that bounds lose, each as "TERM" or as "BOUND:TERM".
    lost_terms: tuple[str, ...] = ()
    #: If there are any, the only terms that bounds keep.
    kept_terms: tuple[str, ...] = ()

    def keeps(self, bound: str, term: str) -> bool:
        """Whether this term of this bound is still there."""
        if self.kept_terms:
            return term in self.kept_terms
        return term not in self.lost_terms and f"{bound}:{term}" not in self.lost_terms


def scaled(factor: str, description: str = "") -> Twin:
    """The twin whose bound is smaller by a factor."""
    return Twin(description or f"the bound times {factor}", scale=exact.rational(factor))


def without(hypothesis: str) -> Twin:
    """The twin that lacks a hypothesis."""
    return Twin(f"without {hypothesis}", drop=hypothesis)


def changed(description: str, **constants: object) -> Twin:
    """The twin whose judge gets these keyword arguments."""
    return Twin(description, constants=constants)


def without_terms(*terms: str) -> Twin:
    """The twin whose bound lacks these terms."""
    return Twin(f"without {' and '.join(map(repr, terms))}", lost_terms=terms)


def only_terms(*terms: str, factor: str = "1") -> Twin:
    """The twin whose bound is these terms alone, times a factor."""
    times = "" if factor == "1" else f", times {factor}"
    return Twin(
        f"only {' and '.join(map(repr, terms))}{times}", exact.rational(factor), kept_terms=terms
    )
