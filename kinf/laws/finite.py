"""Laws with finitely many atoms, held exactly."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence, Set
from fractions import Fraction
from functools import cached_property
from operator import itemgetter
from typing import TYPE_CHECKING, Any

from flint import arb, ctx, fmpq

from kinf import limits
from kinf.arithmetic import exact
from kinf.arithmetic.exact import Number, spell
from kinf.arithmetic.precision import working_precision
from kinf.arithmetic.rational import Rational
from kinf.exceptions import InputError, quoted
from kinf.laws import atom_sums
from kinf.laws.base import Law, Sketch, Transform

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

_WEIGHT_SLACK = fmpq(1, 10**6)


class Finite(Law):
    """The law that puts `weights[i]` on `atoms[i]`.

    The weights must sum to 1 within 1e-6, and are then normalised exactly. Repeated atoms are
    merged and those of weight zero dropped. Two laws are equal if they are the same distribution.

    >>> Finite(["0.9", "0.1", "0.9"], ["1/3", "1/3", "1/3"])
    <law finite(0.1: 1/3, 0.9: 2/3)>
    """

    rational_mean: fmpq
    #: The atoms in increasing order, and positive integers proportional to their weights.
    points: tuple[fmpq, ...]
    counts: tuple[int, ...]
    #: How many observations the law was made from, or None if it was given by weights.
    size: int | None

    def __init__(self, atoms: Iterable[Number], weights: Iterable[Number]) -> None:
        points, given = _paired(atoms, weights, "weights")
        self._set(points, proportions(given), None)

    @staticmethod
    def from_counts(atoms: Iterable[Number], counts: Iterable[Number]) -> Finite:
        """The empirical law of a sample in which `atoms[i]` occurs `counts[i]` times."""
        points, given = _paired(atoms, counts, "counts")
        whole = [exact.integer(count, "a count") for count in given]
        if not any(whole):
            raise InputError("every count is 0; at least one must be positive")
        return _assemble(points, whole, sum(whole))

    @staticmethod
    def from_samples(samples: Iterable[Number]) -> Finite:
        """The empirical law of a list, a numpy array or a pandas Series."""
        values = listed(samples, "samples")
        try:
            # Numbers of different types can compare equal after rounding, so types stay apart.
            tally = Counter(zip(map(type, values), values, strict=True))
        except TypeError:
            raise InputError(
                "samples must be one-dimensional; for atoms and weights, use Finite(atoms, weights)"
            ) from None
        points = []
        for _, value in tally:
            try:
                points.append(exact.unit(value, "its value"))
            except InputError as error:
                position = next(i for i, other in enumerate(values) if other is value)
                raise InputError(f"sample at position {position}: {error}") from None
        return _assemble(points, list(tally.values()), len(values))

    def _set(self, points: Sequence[fmpq], counts: Sequence[int], size: int | None) -> None:
        pairs = [pair for pair in zip(points, counts, strict=True) if pair[1]]
        pairs.sort(key=lambda pair: float(pair[0]))  # leaves little for the slow exact sort to do
        pairs.sort(key=itemgetter(0))
        distinct: list[fmpq] = []
        merged: list[int] = []
        for point, count in pairs:
            if distinct and point == distinct[-1]:
                merged[-1] += count
            else:
                distinct.append(point)
                merged.append(count)
        if len(distinct) > limits.ATOMS:
            raise InputError(f"a law has at most {limits.ATOMS:,} atoms; round the values first")
        self.points, self.counts, self.size = tuple(distinct), tuple(merged), size
        self.rational_mean = Rational(_weighted_mean(distinct, merged))
        self._cached: tuple[int, Transform[arb]] | None = None

    @property
    def atoms(self) -> tuple[Fraction, ...]:
        """The support, in increasing order."""
        return tuple(map(exact.fraction, self.points))

    @property
    def weights(self) -> tuple[Fraction, ...]:
        """The probability of each atom."""
        return tuple(exact.fraction(mass) for _, mass in self.masses())

    def masses(self) -> list[tuple[fmpq, fmpq]]:
        """Each atom with its probability, in the rationals that Arb takes."""
        total = sum(self.counts)
        return [(x, fmpq(count, total)) for x, count in zip(self.points, self.counts, strict=True)]

    @property
    def is_bernoulli(self) -> bool:
        """Whether no atom lies strictly between 0 and 1."""
        return all(point.q == 1 for point in self.points)

    def recounted(self, counts: Sequence[int]) -> Finite:
        """The empirical law in which these atoms occur so many times each."""
        return _assemble(self.points, counts, sum(counts))

    def reflected(self) -> Finite:
        """The law of 1 - X."""
        return _assemble([1 - point for point in self.points], self.counts, self.size)

    def mean_ball(self) -> arb:
        return arb(self.rational_mean)

    def square_ball(self) -> arb:
        return sum((arb(mass * x * x) for x, mass in self.masses()), arb(0))

    def _cdf(self, x: fmpq) -> arb:
        return arb(self._partial_sums[bisect_right(self.points, x)][0])

    def _partial_mean(self, x: fmpq) -> arb:
        return arb(self._partial_sums[bisect_right(self.points, x)][1])

    @cached_property
    def _partial_sums(self) -> list[tuple[fmpq, fmpq]]:
        """The mass of the first k atoms, and their share of the mean, for each k from 0."""
        sums = [(fmpq(0), fmpq(0))]
        for x, mass in self.masses():
            sums.append((sums[-1][0] + mass, sums[-1][1] + mass * x))
        return sums

    def transform(self) -> Transform[arb]:
        if self._cached is None or self._cached[0] != ctx.prec:
            self._cached = (
                ctx.prec,
                atom_sums.in_balls(self.points, self.counts, self.rational_mean),
            )
        return self._cached[1]

    def sketch(self) -> Sketch:
        return self._sketch

    @cached_property
    def _sketch(self) -> Sketch:
        total = sum(self.counts)
        return atom_sums.in_floats(
            [float(1 - point) for point in self.points], [count / total for count in self.counts]
        )

    @cached_property
    def sampling_table(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The atoms and the distribution function at them, in floats."""
        from itertools import accumulate

        import numpy as np

        total = sum(self.counts)
        return (
            np.array([int(point.p) / int(point.q) for point in self.points]),
            np.array([partial / total for partial in accumulate(self.counts)]),
        )

    def sample(self, generator: np.random.Generator, size: int) -> NDArray[np.float64]:
        return self.quantiles(generator.random(size))

    def quantiles(self, levels: NDArray[np.float64]) -> NDArray[np.float64]:
        values, cumulative = self.sampling_table
        return values[cumulative.searchsorted(levels, side="right")]

    @cached_property
    def _reduced(self) -> tuple[int, ...]:
        divisor = math.gcd(*self.counts)
        return tuple(count // divisor for count in self.counts)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Finite):
            return NotImplemented
        return self is other or (self._reduced == other._reduced and self.points == other.points)

    def __hash__(self) -> int:
        return hash((len(self.points), int(self.rational_mean.p), int(self.rational_mean.q)))

    def __getstate__(self) -> tuple[Any, ...]:
        return self.points, self.counts, self.size, self.source

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._set(*state[:3])
        self.source = state[3] if len(state) > 3 else None

    def __str__(self) -> str:
        if self.size is not None:
            name, masses = "counts", [spell(count) for count in self.counts]
        elif self.is_bernoulli:
            return f"bernoulli({spell(self.rational_mean)})"
        elif len(self.points) == 1:
            return f"dirac({spell(self.rational_mean)})"
        else:
            name, masses = "finite", [spell(mass) for _, mass in self.masses()]
        entries = (f"{spell(x)}: {mass}" for x, mass in zip(self.points, masses, strict=True))
        return f"{name}({', '.join(entries)})"

    @property
    def label(self) -> str:
        if len(self.points) <= 4:
            return super().label
        if self.size is None:
            return f"finite, {len(self.points):,} atoms"
        return f"{spell(self.size)} samples, {len(self.points)} distinct"


class Bernoulli(Finite):
    """The law that is 1 with probability `p`, and 0 otherwise."""

    def __init__(self, p: Number) -> None:
        mean = exact.unit(p, "a Bernoulli mean")
        self._set([fmpq(0), fmpq(1)], [int(mean.q - mean.p), int(mean.p)], None)


class Dirac(Finite):
    """The law that is always `x`."""

    def __init__(self, x: Number) -> None:
        self._set([exact.unit(x, "the atom")], [1], None)


def listed(values: Any, name: str) -> list[Any]:
    """The items of a sequence, array or Series, of which there must be at least one."""
    if getattr(values, "shape", ())[1:] == (1,):  # one column of a table
        values = getattr(values, "values", values).ravel()
    if getattr(values, "ndim", 1) != 1:
        raise InputError(f"{name} must be one-dimensional; pick one column")
    if isinstance(values, str | bytes | Mapping | Set) or not isinstance(values, Iterable):
        raise InputError(f"{name} must be a list or an array, not {quoted(values)}")
    items = values.tolist() if hasattr(values, "tolist") else list(values)
    if not items:
        raise InputError(f"there are no {name}; give at least one")
    return list(items)


def proportions(weights: Sequence[object]) -> list[int]:
    """Whole numbers in the exact proportions of weights that sum to about 1."""
    masses = [exact.nonnegative(weight, "a weight") for weight in weights]
    scale = _common_denominator(int(mass.q) for mass in masses)
    _check_size(scale.bit_length() * len(masses))
    counts = [int(mass.p) * (scale // int(mass.q)) for mass in masses]
    total = fmpq(sum(counts), scale)
    if abs(total - 1) > _WEIGHT_SLACK:
        with working_precision(64):
            shown = arb(total).str(9, radius=False)
        raise InputError(
            f"the weights sum to {shown}, not 1; divide them by their sum, or give whole "
            "numbers as counts"
        )
    return counts


def _paired(atoms: object, masses: object, name: str) -> tuple[list[fmpq], list[Any]]:
    points, given = listed(atoms, "atoms"), listed(masses, name)
    if len(points) != len(given):
        raise InputError(f"{len(points)} atoms but {len(given)} {name}; give one for each atom")
    return [exact.unit(point, "an atom") for point in points], given


def _assemble(points: Sequence[fmpq], counts: Sequence[int], size: int | None) -> Finite:
    law = Finite.__new__(Finite)
    law._set(points, counts, size)
    return law


def _weighted_mean(points: Sequence[fmpq], counts: Sequence[int]) -> fmpq:
    by_denominator: defaultdict[int, int] = defaultdict(int)
    for point, count in zip(points, counts, strict=True):
        by_denominator[int(point.q)] += count * int(point.p)
    scale = _common_denominator(by_denominator)
    total = sum(part * (scale // denominator) for denominator, part in by_denominator.items())
    return fmpq(total, scale * sum(counts))


def _common_denominator(denominators: Iterable[int]) -> int:
    common = 1
    for denominator in set(denominators):
        common = math.lcm(common, denominator)
        if common.bit_length() > limits.NUMBER_BITS:
            raise InputError(
                f"the law's fractions have a common denominator of more than "
                f"{limits.NUMBER_BITS:,} bits; write them as decimals"
            )
    return common


def _check_size(bits: int) -> None:
    if bits > limits.LAW_BITS:
        raise InputError("the law's exact weights would not fit in memory; round them first")
