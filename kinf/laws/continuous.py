"""Continuous and mixed laws on [0, 1].

*Clipped* moves the mass outside [0, 1] to the ends; *truncated* conditions on [0, 1]. Parameters
are those of the law before either. `Law` states what all constructors share.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from flint import arb, fmpq

from kinf.arithmetic import exact
from kinf.arithmetic.exact import Number
from kinf.arithmetic.rational import Rational
from kinf.exceptions import InputError, quoted
from kinf.laws import sketch
from kinf.laws.parametric import Integrated, Parametric
from kinf.laws.quadrature import Density
from kinf.laws.sketch import Sketch
from kinf.laws.transform import Transform

if TYPE_CHECKING:
    import numpy as np

    from kinf.arithmetic.array_types import Floats

_HALF = fmpq(1, 2)
# The float 1e-6 is just under a millionth.
_LEAST_SCALE, _LARGEST_SCALE = fmpq(999_999, 10**12), 10**6


class Uniform(Parametric):
    """The uniform law on [low, high], where 0 <= low < high <= 1.

    Examples
    --------
    >>> Uniform("0.2", "0.7").rational_mean
    9/20
    """

    family, parameter_names = "uniform", ("low", "high")

    def __init__(self, low: Number = 0, high: Number = 1) -> None:
        start, stop = self.parameters = exact.unit(low, "low"), exact.unit(high, "high")
        if start >= stop:
            raise InputError("uniform(low, high) needs low < high; a single point is dirac(x)")
        self.rational_mean = Rational((start + stop) / 2)

    def mean_ball(self) -> arb:
        return arb(self.rational_mean)

    def square_ball(self) -> arb:
        low, high = self.parameters
        return arb((low * low + low * high + high * high) / 3)

    def _cdf(self, x: fmpq) -> arb:
        low, high = self.parameters
        return arb((min(max(x, low), high) - low) / (high - low))

    def reflected(self) -> Uniform:
        low, high = self.parameters
        return Uniform(1 - high, 1 - low)

    def transform(self) -> Transform[arb]:
        low, high = self.parameters
        nearest, farthest, width = arb(1 - high), arb(1 - low), arb(high - low)

        def sums(shift: arb, with_log: bool) -> tuple[arb, arb, arb]:
            near, far = shift + nearest, shift + farthest
            first = (width / near).log1p() / width
            return first, 1 / (near * far), far.log() + near * first - 1

        return Transform(sums, (nearest + farthest) / 2, nearest, farthest)

    def sketch(self) -> Sketch | None:
        low, high = self.parameters
        return sketch.of_uniform(float(1 - high), float(high - low))

    def sample(self, generator: np.random.Generator, size: int) -> Floats:
        low, high = map(float, self.parameters)
        return generator.uniform(low, high, size)

    def quantiles(self, levels: Floats) -> Floats:
        low, high = map(float, self.parameters)
        return low + (high - low) * levels


class Beta(Integrated):
    """The law with density proportional to x^(a-1) (1-x)^(b-1), for a and b from 1e-6 to 1e6.

    Examples
    --------
    >>> Beta(2, 5).rational_mean
    2/7
    """

    family, parameter_names = "beta", ("a", "b")

    def __init__(self, a: Number, b: Number) -> None:
        p, q = self.parameters = _scale(a, "a"), _scale(b, "b")
        self.rational_mean = Rational(p / (p + q))

    def mean_ball(self) -> arb:
        return arb(self.rational_mean)

    def moment_up_to(self, power: Literal[0, 1, 2], x: fmpq) -> arb:
        a, b = self.parameters
        moment = fmpq(1)
        for _ in range(power):  # x times the density is the mean times that of beta(a + 1, b)
            moment, a = moment * a / (a + b), a + 1
        # The incomplete beta function converges quickly on the side of the smaller tail.
        if x < (a + 1) / (a + b + 2):
            return moment * arb(x).beta_lower(arb(a), arb(b), regularized=1)
        return moment * (1 - arb(1 - x).beta_lower(arb(b), arb(a), regularized=1))

    def reflected(self) -> Beta:
        a, b = self.parameters
        return Beta(b, a)

    def density(self) -> Density:
        p, q = map(arb, self.parameters)
        return Density(p, q, (p + q).lgamma() - p.lgamma() - q.lgamma(), arb(0), arb(0), arb(0))

    def sample(self, generator: np.random.Generator, size: int) -> Floats:
        a, b = map(float, self.parameters)
        return generator.beta(a, b, size)

    def quantiles(self, levels: Floats) -> Floats:
        from scipy.special import betaincinv

        values: Floats = betaincinv(*map(float, self.parameters), levels)
        return values


class _Normal(Integrated):
    parameter_names = ("mean", "sd")

    def __init__(self, mean: Number, sd: Number) -> None:
        self.parameters = exact.rational(mean, "mean"), _scale(sd, "sd")
        if abs(self.parameters[0]) > 100:
            raise InputError(f"the normal's mean must lie in [-100, 100], not {quoted(mean)}")
        if self.parameters[0] == _HALF:
            self.rational_mean = Rational(_HALF)  # by symmetry

    def _ends(self, x: fmpq | int = 1) -> tuple[arb, arb]:
        """0 and x in units of sd * sqrt(2) from the mean, as erfc wants them."""
        mean, sd = self.parameters
        return arb(-mean / sd) / arb(2).sqrt(), arb((x - mean) / sd) / arb(2).sqrt()

    def _inside(self, x: fmpq | int = 1) -> arb:
        """P[0 < Z < x], from the side on which the two tails do not cancel."""
        start, stop = self._ends(x)
        if 2 * self.parameters[0] > x:
            start, stop = -stop, -start
        return _upper_tail(start) - _upper_tail(stop)

    def _moment_inside(self, power: Literal[0, 1, 2], x: fmpq | int = 1) -> arb:
        """E[Z^power; 0 < Z < x], by parts: (z - mean) f(z) = -sd^2 f'(z) for the density f."""
        mass = self._inside(x)
        if power == 0:
            return mass
        mean, sd = map(arb, self.parameters)
        left, right = (sd * (-z * z).exp() / (2 * arb.pi()).sqrt() for z in self._ends(x))
        first = mean * mass + (left - right)
        return first if power == 1 else mean * first + sd * sd * mass - x * right

    def _density(self, mass: arb) -> Density:
        mean, sd = map(arb, self.parameters)
        constant = -(mass * sd * (2 * arb.pi()).sqrt()).log()
        return Density(arb(1), arb(1), constant, arb(0), mean, 1 / (sd * arb(2).sqrt()))


class ClippedNormal(_Normal):
    """The law of min(1, max(0, Z)) for a normal Z. It has atoms at 0 and 1.

    The `mean` of Z is in [-100, 100], and its standard deviation `sd` from 1e-6 to 1e6.

    Examples
    --------
    >>> print(ClippedNormal("0.9", "0.2").mean(digits=3))
    [0.86044, 0.86045]
    """

    family = "clipped-normal"

    def end_masses(self) -> tuple[arb, arb]:
        start, stop = self._ends()
        return _upper_tail(-start), _upper_tail(stop)

    def mean_ball(self) -> arb:
        return self._moment_inside(1) + self.end_masses()[1]

    def moment_up_to(self, power: Literal[0, 1, 2], x: fmpq) -> arb:
        return self._moment_inside(power, x)

    def density(self) -> Density:
        return self._density(arb(1))

    def sample(self, generator: np.random.Generator, size: int) -> Floats:
        mean, sd = map(float, self.parameters)
        return generator.normal(mean, sd, size).clip(0, 1)

    def quantiles(self, levels: Floats) -> Floats:
        from scipy.special import ndtri

        mean, sd = map(float, self.parameters)
        values: Floats = mean + sd * ndtri(levels)
        return values.clip(0, 1)


class TruncatedNormal(_Normal):
    """The law of a normal Z, conditioned on [0, 1]. The parameters are as for `ClippedNormal`.

    Examples
    --------
    >>> print(TruncatedNormal("0.9", "0.2").mean(digits=3))
    [0.79817, 0.79818]
    """

    family = "truncated-normal"

    def mean_ball(self) -> arb:
        return self._moment_inside(1) / self._inside()

    def moment_up_to(self, power: Literal[0, 1, 2], x: fmpq) -> arb:
        return self._moment_inside(power, x) / self._inside()

    def density(self) -> Density:
        return self._density(self._inside())

    def sample(self, generator: np.random.Generator, size: int) -> Floats:
        return self._from_the_near_end(generator.random(size))

    def quantiles(self, levels: Floats) -> Floats:
        rising = float(self.parameters[0]) < 0.5
        return self._from_the_near_end(levels if rising else 1 - levels.clip(2.0**-53))

    def _from_the_near_end(self, levels: Floats) -> Floats:
        """Quantiles, counted from the end of [0, 1] that is nearer to the mean."""
        import numpy as np
        from scipy.special import log_ndtr, ndtri_exp

        mean, sd = map(float, self.parameters)
        # Invert the distribution function in logarithms, on the side where it is small.
        centre = max(mean, 1 - mean)
        start, stop = log_ndtr(-centre / sd), log_ndtr((1 - centre) / sd)
        level = stop + np.log1p(levels * np.expm1(start - stop))
        draws: Floats = (centre + sd * ndtri_exp(level)).clip(0, 1)
        return draws if centre == mean else 1 - draws


class _Exponential(Integrated):
    parameter_names = ("mean",)

    def __init__(self, mean: Number) -> None:
        self.parameters = (_scale(mean, "mean"),)

    def _rate(self) -> arb:
        return arb(1 / self.parameters[0])

    def _inside(self) -> arb:
        return -(-self._rate()).expm1()

    def _moment_inside(self, power: int, x: fmpq) -> arb:
        """E[Z^power; Z < x]."""
        mean = self.parameters[0]
        return arb(x / mean).gamma_lower(power + 1) * mean**power

    def _density(self, mass: arb) -> Density:
        rate = self._rate()
        return Density(arb(1), arb(1), (rate / mass).log(), -rate, arb(0), arb(0))


class ClippedExponential(_Exponential):
    """The law of min(1, Z) for an exponential Z of `mean` 1e-6 to 1e6. It has an atom at 1.

    Examples
    --------
    >>> print(ClippedExponential("0.5").mean(digits=3))
    [0.43233, 0.43234]
    """

    family = "clipped-exponential"

    def end_masses(self) -> tuple[arb, arb]:
        return arb(0), (-self._rate()).exp()

    def mean_ball(self) -> arb:
        return self._inside() / self._rate()

    def moment_up_to(self, power: Literal[0, 1, 2], x: fmpq) -> arb:
        return self._moment_inside(power, x)

    def density(self) -> Density:
        return self._density(arb(1))

    def sample(self, generator: np.random.Generator, size: int) -> Floats:
        return generator.exponential(float(self.parameters[0]), size).clip(0, 1)

    def quantiles(self, levels: Floats) -> Floats:
        import numpy as np

        values: Floats = -float(self.parameters[0]) * np.log1p(-levels)
        return values.clip(0, 1)


class TruncatedExponential(_Exponential):
    """The law of an exponential Z of `mean` 1e-6 to 1e6, conditioned on [0, 1].

    Examples
    --------
    >>> print(TruncatedExponential("0.5").mean(digits=3))
    [0.34348, 0.34349]
    """

    family = "truncated-exponential"

    def mean_ball(self) -> arb:
        return 1 / self._rate() - 1 / self._rate().expm1()

    def moment_up_to(self, power: Literal[0, 1, 2], x: fmpq) -> arb:
        return self._moment_inside(power, x) / self._inside()

    def density(self) -> Density:
        return self._density(self._inside())

    def sample(self, generator: np.random.Generator, size: int) -> Floats:
        return self.quantiles(generator.random(size))

    def quantiles(self, levels: Floats) -> Floats:
        import numpy as np

        mean = float(self.parameters[0])
        values: Floats = -mean * np.log1p(levels * np.expm1(-1 / mean))
        return values.clip(0, 1)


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
    """erfc(z) / 2. Far out Arb's erfc is useless, and its incomplete gamma function is slow."""
    if z > 1000:
        # sqrt(pi) erfc(z) = Gamma(1/2, z^2) = exp(-z^2) U(1/2, 1/2, z^2), with Tricomi's U.
        return (-z * z).exp() * (z * z).hypgeom_u(_HALF, _HALF) / (2 * arb.const_sqrt_pi())
    return z.erfc() / 2


def _scale(value: Number, name: str) -> fmpq:
    result = exact.rational(value, name)
    if not _LEAST_SCALE <= result <= _LARGEST_SCALE:
        raise InputError(f"{name} must lie between 1e-6 and 1e6, not {quoted(value)}")
    return result
