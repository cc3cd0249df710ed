"""The six kinds of function that can be checked, their inputs, and the true value for an input."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from flint import fmpq

import kinf
from kinf import Enclosure, Finite, InputError
from kinf.arithmetic import exact
from kinf.exceptions import unknown

#: The parameters that are lists of numbers.
LISTS = ("atoms", "weights", "samples")
_DIGITS = 25


@dataclass(frozen=True)
class Kind:
    """A calling convention."""

    name: str
    parameters: tuple[str, ...]

    @property
    def is_index(self) -> bool:
        return self.parameters[-1] == "radius"

    @property
    def call(self) -> str:
        """The expected call, for messages."""
        arrays = "" if self.parameters[0] == "p" else ", with numpy arrays and a float"
        return f"f({', '.join(self.parameters)}){arrays}"


KINDS = {
    kind.name: kind
    for kind in (
        Kind("kinf", ("atoms", "weights", "mu")),
        Kind("index", ("atoms", "weights", "radius")),
        Kind("kinf-samples", ("samples", "mu")),
        Kind("index-samples", ("samples", "radius")),
        Kind("kl", ("p", "q")),
        Kind("kl-index", ("p", "radius")),
    )
}


def kind_named(name: str) -> Kind:
    """The kind with this name."""
    if name not in KINDS:
        raise unknown("kind", name, KINDS)
    return KINDS[name]


@dataclass(frozen=True)
class Case:
    """The floats of one call. Each argument is a float or a tuple of them."""

    kind: Kind
    regime: str
    arguments: tuple[Any, ...]

    @staticmethod
    def checked(kind: Kind, regime: str, arguments: Any) -> Case:
        """A case from outside, with the right shape. Its values are checked by `truth`."""
        try:
            named = zip(kind.parameters, arguments, strict=True)
            floats = tuple(
                tuple(map(float, value)) if name in LISTS else float(value) for name, value in named
            )
        except (TypeError, ValueError, OverflowError):
            raise InputError(
                f"a case of {kind.name} has the numbers {', '.join(kind.parameters)}"
            ) from None
        return Case(kind, regime, floats)

    @property
    def size(self) -> tuple[int, int]:
        """Smaller cases have fewer atoms, then fewer digits."""
        first = self.arguments[0]
        return len(first) if isinstance(first, tuple) else 1, len(repr(self.arguments))

    @property
    def is_convention(self) -> bool:
        """Kinf of a Dirac mass at 1, at mu = 1: infinite in the paper, and 0 if its > is a >=."""
        first, last = self.arguments[0], self.arguments[-1]
        return self.kind.name.startswith("kinf") and last == 1 and set(first) == {1}

    def call(self, name: str = "f") -> str:
        """The call, as Python."""
        shown = (
            f"np.array({list(a)})" if isinstance(a, tuple) else repr(a) for a in self.arguments
        )
        return f"{name}({', '.join(shown)})"

    def truth(self) -> Enclosure:
        """The certified value for exactly these floats. Weights are divided by their exact sum."""
        *law, last = self.arguments
        if self.kind.parameters[0] == "p":
            return (kinf.kl_index if self.kind.is_index else kinf.kl)(law[0], last, _DIGITS)
        if len(law) == 1:
            nu = Finite.from_samples(law[0])
        else:
            weights = [exact.nonnegative(weight, "a weight") for weight in law[1]]
            total = sum(weights, fmpq(0))
            nu = Finite(law[0], [weight / total for weight in weights] if total else weights)
        return (kinf.index if self.kind.is_index else kinf.kinf)(nu, last, _DIGITS)
