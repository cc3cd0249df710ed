"""What the continuous families share: exact parameters, quadrature, and mirror images."""

from __future__ import annotations

from abc import abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from flint import arb, ctx, fmpq

from kinf import limits
from kinf.arithmetic.exact import spell
from kinf.arithmetic.precision import working_precision
from kinf.arithmetic.rational import Rational
from kinf.laws import sketch
from kinf.laws.law import Law
from kinf.laws.quadrature import Density
from kinf.laws.sketch import Sketch
from kinf.laws.transform import Transform

if TYPE_CHECKING:
    import numpy as np

    from kinf.arithmetic.array_types import Floats

# Within the parameters' ranges, closed forms lose fewer bits than this to cancellation.
_SPARE_BITS = 160


class Parametric(Law):
    """A law named by a family and exact parameters."""

    family: ClassVar[str]
    parameter_names: ClassVar[tuple[str, ...]]
    parameters: tuple[fmpq, ...]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Parametric):
            return NotImplemented
        return (self.family, self.parameters) == (other.family, other.parameters)

    def __hash__(self) -> int:
        return hash((self.family, self.parameters))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if self.rational_mean is not None:  # release 0.1.0 stored a bare fmpq
            self.rational_mean = Rational(self.rational_mean)

    def __str__(self) -> str:
        return f"{self.family}({', '.join(map(spell, self.parameters))})"


class Integrated(Parametric):
    """A density on (0, 1), with possibly an atom at each end."""

    max_digits, max_bits = limits.INTEGRATED_DIGITS, limits.INTEGRATED_BITS

    @abstractmethod
    def density(self) -> Density:
        """The continuous part, at the working precision."""

    def end_masses(self) -> tuple[arb, arb]:
        """The probabilities of 0 and of 1."""
        return arb(0), arb(0)

    @abstractmethod
    def moment_up_to(self, power: Literal[0, 1, 2], x: fmpq) -> arb:
        """E[X^power; 0 < X < x] for 0 < x <= 1, from a closed form that may cancel."""

    def square_ball(self) -> arb:
        with working_precision(ctx.prec + _SPARE_BITS):
            return self.moment_up_to(2, fmpq(1)) + self.end_masses()[1]

    def _cdf(self, x: fmpq) -> arb:
        with working_precision(ctx.prec + _SPARE_BITS):
            at_zero, _ = self.end_masses()
            return at_zero + self.moment_up_to(0, x) if x > 0 else at_zero

    def reflected(self) -> Law:
        return Reflected(self)

    def _distance_to_one(self) -> arb:
        return 1 - self.mean_ball()

    def sketch(self) -> Sketch | None:
        with working_precision(192):
            mean, (at_zero, at_one) = float(self.mean_ball()), map(float, self.end_masses())
            return sketch.of_density(self.density(), mean, at_zero, at_one)

    def transform(self) -> Transform[arb]:
        with working_precision(ctx.prec + _SPARE_BITS):
            density, centre = self.density(), self._distance_to_one()
            at_zero, at_one = self.end_masses()

        def sums(shift: arb, with_log: bool) -> tuple[arb, arb, arb]:
            with working_precision(ctx.prec + 16):
                first, second, logarithm = density.sums(shift, with_log)
            for mass, shifted in ((at_zero, shift + 1), (at_one, shift)):
                first += mass / shifted
                second += mass / (shifted * shifted)
                logarithm += mass * shifted.log()
            return first, second, logarithm

        return Transform(sums, centre, arb(0), arb(1))


class Reflected(Integrated):
    """The law of 1 - X, where that is not in the family of X. `law.reflected()` makes it."""

    family, parameter_names = "reflected", ("law",)

    def __init__(self, law: Integrated) -> None:
        self.law, self.parameters = law, law.parameters
        if law.rational_mean is not None:
            self.rational_mean = 1 - law.rational_mean

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Reflected) and self.law == other.law

    def __hash__(self) -> int:
        return hash((self.family, self.law))

    def __str__(self) -> str:
        return f"reflected({self.law})"

    def reflected(self) -> Law:
        return self.law

    def mean_ball(self) -> arb:
        return 1 - self.law.mean_ball()

    def _distance_to_one(self) -> arb:
        return self.law.mean_ball()

    def density(self) -> Density:
        return self.law.density().reflected()

    def end_masses(self) -> tuple[arb, arb]:
        at_zero, at_one = self.law.end_masses()
        return at_one, at_zero

    def moment_up_to(self, power: Literal[0, 1, 2], x: fmpq) -> arb:
        def beyond(power: Literal[0, 1, 2]) -> arb:
            whole = self.law.moment_up_to(power, fmpq(1))
            return whole - self.law.moment_up_to(power, 1 - x) if x < 1 else whole

        if power == 0:
            return beyond(0)
        if power == 1:
            return beyond(0) - beyond(1)
        return beyond(0) - 2 * beyond(1) + beyond(2)

    def sample(self, generator: np.random.Generator, size: int) -> Floats:
        return 1 - self.law.sample(generator, size)

    def quantiles(self, levels: Floats) -> Floats:
        return 1 - self.law.quantiles(1 - levels.clip(2.0**-53))
