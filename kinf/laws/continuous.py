"""Continuous and mixed laws on [0, 1].

*Clipped* moves the mass outside [0, 1] to the ends; *truncated* conditions on [0, 1]. Parameters
are those of the law before either.
"""

from __future__ import annotations

from abc import abstractmethod
from typing import TYPE_CHECKING, ClassVar

from flint import arb, ctx, fmpq

from kinf import limits
from kinf.arithmetic import exact
from kinf.arithmetic.exact import Number, spell
from kinf.arithmetic.precision import working_precision
from kinf.exceptions import InputError, quoted
from kinf.laws.base import Law, Sketch, Transform
from kinf.laws.quadrature import Density

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

_HALF = fmpq(1, 2)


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

    def __str__(self) -> str:
        return f"{self.family}({', '.join(map(spell, self.parameters))})"


class Uniform(Parametric):
    """The uniform law on [low, high]."""

    family, parameter_names = "uniform", ("low", "high")

    def __init__(self, low: Number = 0, high: Number = 1) -> None:
        start, stop = self.parameters = exact.unit(low, "low"), exact.unit(high, "high")
        if start >= stop:
            raise InputError("uniform(low, high) needs low < high; a single point is dirac(x)")
        self.rational_mean = (start + stop) / 2

    def mean_ball(self) -> arb:
        return arb(self.rational_mean)

    def transform(self) -> Transform[arb]:
        low, high = self.parameters
        nearest, farthest, width = arb(1 - high), arb(1 - low), arb(high - low)

        def sums(shift: arb, with_log: bool) -> tuple[arb, arb, arb]:
            near, far = shift + nearest, shift + farthest
            first = (width / near).log1p() / width
            return first, 1 / (near * far), far.log() + near * first - 1

        return Transform(sums, (nearest + farthest) / 2, nearest, farthest)

    def sample(self, generator: np.random.Generator, size: int) -> NDArray[np.float64]:
        low, high = map(float, self.parameters)
        return generator.uniform(low, high, size)


class Integrated(Parametric):
    """A density on (0, 1), with possibly an atom at each end."""

    max_digits, max_bits = limits.INTEGRATED_DIGITS, limits.INTEGRATED_BITS

    @abstractmethod
    def density(self) -> Density:
        """The continuous part, at the working precision."""

    def end_masses(self) -> tuple[arb, arb]:
        """The probabilities of 0 and of 1."""
        return arb(0), arb(0)

    def sketch(self) -> Sketch | None:
        with working_precision(192):
            return self.density().sketch(float(self.mean_ball()), *map(float, self.end_masses()))

    def transform(self) -> Transform[arb]:
        # Within the parameters' ranges, closed forms lose fewer bits than this to cancellation.
        spare = 160
        with working_precision(ctx.prec + spare):
            density, centre = self.density(), 1 - self.mean_ball()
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


class Beta(Integrated):
    """The law with density proportional to x^(a-1) (1-x)^(b-1)."""

    family, parameter_names = "beta", ("a", "b")

    def __init__(self, a: Number, b: Number) -> None:
        p, q = self.parameters = _scale(a, "a"), _scale(b, "b")
        self.rational_mean = p / (p + q)

    def mean_ball(self) -> arb:
        return arb(self.rational_mean)

    def density(self) -> Density:
        p, q = map(arb, self.parameters)
        return Density(p, q, (p + q).lgamma() - p.lgamma() - q.lgamma(), arb(0), arb(0), arb(0))

    def sample(self, generator: np.random.Generator, size: int) -> NDArray[np.float64]:
        a, b = map(float, self.parameters)
        return generator.beta(a, b, size)


class _Normal(Integrated):
    parameter_names = ("mean", "sd")

    def __init__(self, mean: Number, sd: Number) -> None:
        self.parameters = exact.rational(mean, "mean"), _scale(sd, "sd")
        if abs(self.parameters[0]) > 100:
            raise InputError(f"the normal's mean must lie in [-100, 100], not {quoted(mean)}")
        if self.parameters[0] == _HALF:
            self.rational_mean = _HALF  # by symmetry

    def _ends(self) -> tuple[arb, arb]:
        """0 and 1 in units of sd * sqrt(2) from the mean, as erfc wants them."""
        mean, sd = self.parameters
        return arb(-mean / sd) / arb(2).sqrt(), arb((1 - mean) / sd) / arb(2).sqrt()

    def _inside(self) -> arb:
        """The probability of (0, 1), from the side on which the two tails do not cancel."""
        start, stop = self._ends()
        if self.parameters[0] > _HALF:
            start, stop = -stop, -start
        return _upper_tail(start) - _upper_tail(stop)

    def _moment_inside(self) -> arb:
        """E[X; 0 < X < 1]."""
        mean, sd = map(arb, self.parameters)
        start, stop = self._ends()
        heights = (-start * start).exp() - (-stop * stop).exp()
        return mean * self._inside() + sd * heights / (2 * arb.pi()).sqrt()

    def _density(self, mass: arb) -> Density:
        mean, sd = map(arb, self.parameters)
        constant = -(mass * sd * (2 * arb.pi()).sqrt()).log()
        return Density(arb(1), arb(1), constant, arb(0), mean, 1 / (sd * arb(2).sqrt()))


class ClippedNormal(_Normal):
    """min(1, max(0, Z)) for a normal Z."""

    family = "clipped-normal"

    def end_masses(self) -> tuple[arb, arb]:
        start, stop = self._ends()
        return _upper_tail(-start), _upper_tail(stop)

    def mean_ball(self) -> arb:
        return self._moment_inside() + self.end_masses()[1]

    def density(self) -> Density:
        return self._density(arb(1))

    def sample(self, generator: np.random.Generator, size: int) -> NDArray[np.float64]:
        mean, sd = map(float, self.parameters)
        return generator.normal(mean, sd, size).clip(0, 1)


class TruncatedNormal(_Normal):
    """A normal law conditioned on [0, 1]."""

    family = "truncated-normal"

    def mean_ball(self) -> arb:
        return self._moment_inside() / self._inside()

    def density(self) -> Density:
        return self._density(self._inside())

    def sample(self, generator: np.random.Generator, size: int) -> NDArray[np.float64]:
        import numpy as np
        from scipy.special import log_ndtr, ndtri_exp

        mean, sd = map(float, self.parameters)
        # Invert the distribution function in logarithms, on the side where it is small.
        centre = max(mean, 1 - mean)
        start, stop = log_ndtr(-centre / sd), log_ndtr((1 - centre) / sd)
        level = stop + np.log1p(generator.random(size) * np.expm1(start - stop))
        draws: NDArray[np.float64] = (centre + sd * ndtri_exp(level)).clip(0, 1)
        return draws if centre == mean else 1 - draws


class _Exponential(Integrated):
    parameter_names = ("mean",)

    def __init__(self, mean: Number) -> None:
        self.parameters = (_scale(mean, "mean"),)

    def _rate(self) -> arb:
        return arb(1 / self.parameters[0])

    def _inside(self) -> arb:
        return -(-self._rate()).expm1()

    def _density(self, mass: arb) -> Density:
        rate = self._rate()
        return Density(arb(1), arb(1), (rate / mass).log(), -rate, arb(0), arb(0))


class ClippedExponential(_Exponential):
    """min(1, Z) for an exponential Z."""

    family = "clipped-exponential"

    def end_masses(self) -> tuple[arb, arb]:
        return arb(0), (-self._rate()).exp()

    def mean_ball(self) -> arb:
        return self._inside() / self._rate()

    def density(self) -> Density:
        return self._density(arb(1))

    def sample(self, generator: np.random.Generator, size: int) -> NDArray[np.float64]:
        return generator.exponential(float(self.parameters[0]), size).clip(0, 1)


class TruncatedExponential(_Exponential):
    """An exponential law conditioned on [0, 1]."""

    family = "truncated-exponential"

    def mean_ball(self) -> arb:
        return 1 / self._rate() - 1 / self._rate().expm1()

    def density(self) -> Density:
        return self._density(self._inside())

    def sample(self, generator: np.random.Generator, size: int) -> NDArray[np.float64]:
        import numpy as np

        mean = float(self.parameters[0])
        draws: NDArray[np.float64] = -mean * np.log1p(generator.random(size) * np.expm1(-1 / mean))
        return draws.clip(0, 1)


FAMILIES: dict[str, type[Parametric]] = {
    law.family: law
    for law in (
        Uniform,
        Beta,
        ClippedNormal,
        TruncatedNormal,
        ClippedExponential,
        TruncatedExponential,
    )
}


def _upper_tail(z: arb) -> arb:
    """erfc(z) / 2. Far out Arb's erfc is useless, and its incomplete gamma is not."""
    if z > 1000:
        return (z * z).gamma_upper(_HALF) / (2 * arb.const_sqrt_pi())
    return z.erfc() / 2


def _scale(value: Number, name: str) -> fmpq:
    result = exact.rational(value, name)
    if not 0.999999e-6 <= arb(result) <= 10**6:  # the float 1e-6 is just under a millionth
        raise InputError(f"{name} must lie between 1e-6 and 1e6, not {quoted(value)}")
    return result
