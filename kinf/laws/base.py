"""What a law on [0, 1] must supply for Kinf, the index and the simulator to work on it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, TypeVar

from flint import arb, fmpq

from kinf import limits
from kinf.arithmetic.certify import certify
from kinf.arithmetic.enclosure import Enclosure
from kinf.arithmetic.precision import checked_digits

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Real = TypeVar("Real", float, arb)


@dataclass(frozen=True, slots=True)
class Transform(Generic[Real]):
    """A law as the dual problem sees it, through the distance to one, Y = 1 - X.

    `sums(a, with_log)` returns E 1/(a+Y), E 1/(a+Y)^2 and, if asked for, E ln(a+Y), for a > 0.
    Y lies between `nearest` and `farthest`, and has expectation `centre`.
    """

    sums: Callable[[Real, bool], tuple[Real, Real, Real]]
    centre: Real
    nearest: Real
    farthest: Real


@dataclass(frozen=True, slots=True)
class Sketch:
    """A law in floats. It serves to guess where to evaluate, and proves nothing."""

    transform: Transform[float]
    variance: float
    tilted_centre: float  # E[Y (Y - EY)^2] / Var Y


class Law(ABC):
    """A probability distribution on [0, 1]. `str(law)` is its spelling, which parses back."""

    #: The mean when it is known to be rational.
    rational_mean: fmpq | None = None
    #: The most digits, and the highest working precision, at which the law is evaluated.
    max_digits: int = limits.DIGITS
    max_bits: int = limits.WORKING_BITS

    def mean(self, digits: int = 15) -> Enclosure:
        """The expectation."""
        return certify(self.mean_ball, checked_digits(digits), at_most=1)

    def mean_value(self) -> fmpq | arb:
        """The expectation: exact if it is rational, and otherwise a ball."""
        return self.mean_ball() if self.rational_mean is None else self.rational_mean

    @abstractmethod
    def mean_ball(self) -> arb:
        """The expectation at the working precision."""

    @abstractmethod
    def transform(self) -> Transform[arb]:
        """The expectations behind Kinf, in balls, good up to the working precision."""

    def sketch(self) -> Sketch | None:
        """The same in floats, for laws where that is cheaper."""
        return None

    @abstractmethod
    def sample(self, generator: np.random.Generator, size: int) -> NDArray[np.float64]:
        """Random draws. Two calls give the same numbers as one call for both sizes."""

    @abstractmethod
    def __str__(self) -> str: ...

    @property
    def label(self) -> str:
        """The spelling, shortened for tables."""
        text = str(self)
        return text if len(text) <= 40 else f"{text[:36]}...)"

    def __repr__(self) -> str:
        return f"<law {self.label}>"
