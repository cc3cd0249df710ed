"""Laws with finitely many atoms, held exactly."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache
from itertools import accumulate
from typing import TYPE_CHECKING, Any

from flint import arb, ctx, fmpq

from kinf import limits
from kinf.arithmetic import exact
from kinf.arithmetic.containers import listed
from kinf.arithmetic.exact import Number, spell
from kinf.arithmetic.float_mode import rounds_to_nearest
from kinf.arithmetic.rational import Rational
from kinf.caching import cached_property
from kinf.exceptions import InputError
from kinf.laws import atom_sums, sketch
from kinf.laws.atoms import check_atoms, merged, paired, proportions, tallied, weighted_mean
from kinf.laws.law import Law
from kinf.laws.sketch import Sketch
from kinf.laws.support import UNIT, Support, SupportLike, as_support
from kinf.laws.transform import Transform

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike

    from kinf.arithmetic.array_types import Floats
    from kinf.laws.arrays import AtomArrays
    from kinf.laws.float_sums import FloatAtoms

# From this many values on, arrays cost less than a Python object for each.
_ARRAYS_FROM = 32


class Finite(Law):
    """The law that puts `weights[i]` on `atoms[i]`.

    Repeated atoms are merged and those of weight zero dropped. Two laws are equal if they are the
    same distribution. For data, see `from_samples` and `from_counts`.

    Parameters
    ----------
    atoms : sequence of numbers
        Text means the decimal that it spells, and a float its binary value.
    weights : sequence of numbers
        They must sum to 1 within 1e-6, and are then normalised exactly.
    support : pair of numbers, optional
        The interval (low, high) in which the atoms lie. It is mapped onto [0, 1]. Give the same
        `support` to `kinf`, `index` or `interval` to work on that scale.

    Attributes
    ----------
    atoms, weights : tuple of Fraction
        The atoms, on [0, 1] and in increasing order, and their probabilities.
    size : int or None
        How many observations the law was made from, or None if it was given by weights.

    Examples
    --------
    >>> Finite(["0.9", "0.1", "0.9"], ["1/3", "1/3", "1/3"])
    <law finite(0.1: 1/3, 0.9: 2/3)>
    >>> Finite([2, 5], ["0.5", "0.5"], support=(1, 5))
    <law finite(0.25: 0.5, 1: 0.5)>
    """

    size: int | None
    # A large sample is kept in arrays, and gets `points`, `counts` and its mean only on demand.
    _arrays: AtomArrays | None = None
    _cached: tuple[int, Transform[arb]] | None = None
    # A mixture of laws from different supports lies on [0, 1], and on no scale of its own.
    _mixes_scales = False

    def __init__(
        self, atoms: Iterable[Number], weights: Iterable[Number], *, support: SupportLike = None
    ) -> None:
        scale = as_support(support)
        points, given = paired(atoms, weights, "weights", scale)
        self._set(points, proportions(given), None, scale)

    @staticmethod
    def from_counts(
        atoms: Iterable[Number], counts: Iterable[Number], *, support: SupportLike = None
    ) -> Finite:
        """The empirical law of a sample in which `atoms[i]` occurs `counts[i]` times.

        The counts are whole numbers, not all 0. `support` is as for `Finite`.

        >>> Finite.from_counts([0, 1], [20, 80]).size
        100
        """
        scale = as_support(support)
        if _is_long(atoms) and _is_long(counts):
            held = _array_module().from_counts(atoms, counts, scale)
            if held is not None:
                return _in_arrays(held, scale)
        points, given = paired(atoms, counts, "counts", scale)
        whole = [exact.integer(count, "a count") for count in given]
        if not any(whole):
            raise InputError("every count is 0; at least one must be positive")
        return _assemble(points, whole, sum(whole), scale)

    @staticmethod
    def from_samples(samples: Iterable[Number], *, support: SupportLike = None) -> Finite:
        """The empirical law of a list, a numpy array or a pandas Series. It keeps a copy.

        `support` is as for `Finite`. A value that is missing or outside it raises `InputError`,
        which gives its position.

        >>> Finite.from_samples([0.25, 1, 0.25])
        <law counts(0.25: 2, 1: 1)>
        """
        scale = as_support(support)
        if getattr(samples, "ndim", 0) != 1:
            samples = listed(samples, "samples")
        if _is_long(samples):
            held = _array_module().from_samples(samples, scale)
            if held is not None:
                return _in_arrays(held, scale)
        values = listed(samples, "samples")
        return _assemble(*tallied(values, scale), len(values), scale)

    @staticmethod
    def from_decimals(
        digits: ArrayLike,
        places: ArrayLike,
        counts: ArrayLike | None = None,
        *,
        support: SupportLike = None,
    ) -> Finite:
        """The empirical law of the exact decimals `digits[i] / 10**places[i]`.

        `digits` are integers of at most 19 digits. `places` is one integer from -40 to 40, or one
        for each. `counts` says how often each value occurs, by default once. `support` is as for
        `Finite`.

        >>> Finite.from_decimals([1, 25, 10], [1, 2, 2])
        <law counts(0.1: 2, 0.25: 1)>
        """
        scale = as_support(support)
        law = _in_arrays(_array_module().from_decimals(digits, places, counts, scale), scale)
        if law._arrays is not None and len(law._arrays.atoms) < _ARRAYS_FROM:
            return _assemble(law.points, law.counts, law.size, scale)
        return law

    def _set(
        self,
        points: Sequence[fmpq],
        counts: Sequence[int],
        size: int | None,
        support: Support = UNIT,
    ) -> None:
        self.points, self.counts = merged(points, counts)
        self.size, self.support = size, support
        self.rational_mean = Rational(weighted_mean(self.points, self.counts))

    @cached_property
    def points(self) -> tuple[fmpq, ...]:
        """The atoms in increasing order, in the rationals that Arb takes."""
        return self._tally[0]

    @cached_property
    def counts(self) -> tuple[int, ...]:
        """Positive integers in proportion to the weights of the atoms."""
        return self._tally[1]

    @cached_property
    def _tally(self) -> tuple[tuple[fmpq, ...], tuple[int, ...]]:
        assert self._arrays is not None
        return merged(*self._arrays.tally())

    @cached_property
    def rational_mean(self) -> fmpq:  # type: ignore[override]
        """The mean, exactly."""
        assert self._arrays is not None
        return Rational(self._arrays.mean())

    def count_atoms(self) -> int:
        """How many distinct atoms there are. For a large sample it is quicker than `len(atoms)`."""
        return len(self.points) if self._arrays is None else self._arrays.count_distinct()

    @property
    def atoms(self) -> tuple[Fraction, ...]:
        """The atoms, in increasing order."""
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
        return self.count_atoms() <= 2 and all(point.q == 1 for point in self.points)

    def recounted(self, counts: Sequence[int]) -> Finite:
        """The empirical law in which these atoms occur so many times each."""
        return self._on_same_scale(self.points, counts, sum(counts))

    def _on_same_scale(
        self, points: Sequence[fmpq], counts: Sequence[int], size: int | None
    ) -> Finite:
        law = _assemble(points, counts, size, self.support)
        law._mixes_scales = self._mixes_scales
        return law

    def reflected(self) -> Finite:
        """The law of 1 - X."""
        return self._reflection

    @cached_property
    def _reflection(self) -> Finite:
        if self._arrays is not None:
            return _in_arrays(self._arrays.reflected(), self.support)
        return self._on_same_scale([1 - point for point in self.points], self.counts, self.size)

    def mapped_from(self, support: SupportLike) -> Finite:
        scale = as_support(support)
        if scale in (UNIT, self.support):
            return self
        if self._mixes_scales:
            raise InputError(
                "this law mixes laws from different supports; give all its parts one support="
            )
        if self.support != UNIT:
            raise InputError(f"this law was made from data in {self.support}; give that as support")
        points = [scale.to_unit(point, "an atom") for point in self.points]
        return _assemble(points, self.counts, self.size, scale)

    def mean_ball(self) -> arb:
        return arb(self.rational_mean)

    def square_ball(self) -> arb:
        return sum((arb(mass * x * x) for x, mass in self.masses()), arb(0))

    def _cdf(self, x: fmpq) -> arb:
        running = self._running_counts
        return arb(fmpq(running[bisect_right(self.points, x)], running[-1]))

    @cached_property
    def _running_counts(self) -> list[int]:
        return list(accumulate(self.counts, initial=0))

    def transform(self) -> Transform[arb]:
        if self._cached is None or self._cached[0] != ctx.prec:
            self._cached = (
                ctx.prec,
                atom_sums.in_balls(self.points, self.counts, fmpq(self.rational_mean)),
            )
        return self._cached[1]

    def float_atoms(self) -> FloatAtoms | None:
        # They are made and cached only here, so never in another mode.
        return self._arrays.in_floats if self._arrays is not None and rounds_to_nearest() else None

    def sketch(self) -> Sketch:
        return self._sketch

    @cached_property
    def _sketch(self) -> Sketch:
        total = sum(self.counts)
        return sketch.of_atoms(
            [float(1 - point) for point in self.points], [count / total for count in self.counts]
        )

    @cached_property
    def sampling_table(self) -> tuple[Floats, Floats]:
        """The atoms and the distribution function at them, in floats."""
        import numpy as np

        total = sum(self.counts)
        return (
            np.array([int(point.p) / int(point.q) for point in self.points]),
            np.array([partial / total for partial in accumulate(self.counts)]),
        )

    def sample(self, generator: np.random.Generator, size: int) -> Floats:
        return self.quantiles(generator.random(size))

    def quantiles(self, levels: Floats) -> Floats:
        values, cumulative = self.sampling_table
        return values[cumulative.searchsorted(levels, side="right")]

    @cached_property
    def _reduced(self) -> tuple[int, ...]:
        divisor = math.gcd(*self.counts)
        return tuple(count // divisor for count in self.counts)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Finite):
            return NotImplemented
        return self is other or (
            hash(self) == hash(other)  # cheap, even for a large sample
            and self._reduced == other._reduced
            and self.points == other.points
        )

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        """Of the whole law if it is small, and otherwise of what arrays tell cheaply."""
        if self.count_atoms() < _ARRAYS_FROM:
            numbers, counts = self.points, self._reduced
        else:
            held = self._arrays
            ends = (self.points[0], self.points[-1]) if held is None else held.extremes()
            numbers, counts = (*ends, self.rational_mean), (self.count_atoms(),)
        return hash((*((int(number.p), int(number.q)) for number in numbers), counts))

    def __getstate__(self) -> dict[str, Any]:
        state = {"size": self.size, "source": self.source, "support": tuple(self.support)}
        if self._mixes_scales:
            state["mixes_scales"] = True
        if self._arrays is not None:
            return state | {"arrays": self._arrays}
        return state | {"points": self.points, "counts": self.counts}

    def __setstate__(self, state: dict[str, Any] | tuple[Any, ...]) -> None:
        if isinstance(state, tuple):  # as release 0.1.0 wrote it
            self._set(*state[:3])
            return
        self.source, support = state["source"], as_support(state["support"])
        self._mixes_scales = state.get("mixes_scales", False)
        if "arrays" in state:
            self._arrays, self.size, self.support = state["arrays"], state["size"], support
        else:
            self._set(state["points"], state["counts"], state["size"], support)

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
        if self.count_atoms() <= 4:
            return super().label
        if self.size is None:
            return f"finite, {len(self.points):,} atoms"
        return f"{spell(self.size)} samples, {self.count_atoms()} distinct"


class Bernoulli(Finite):
    """The law that is 1 with probability `p`, and 0 otherwise.

    Examples
    --------
    >>> Bernoulli("0.8").weights
    (Fraction(1, 5), Fraction(4, 5))
    """

    def __init__(self, p: Number) -> None:
        mean = exact.unit(p, "a Bernoulli mean")
        self._set([fmpq(0), fmpq(1)], [int(mean.q - mean.p), int(mean.p)], None)


class Dirac(Finite):
    """The law that is always `x`, a number in [0, 1] or in `support`.

    Examples
    --------
    >>> Dirac("0.3")
    <law dirac(0.3)>
    """

    def __init__(self, x: Number, *, support: SupportLike = None) -> None:
        scale = as_support(support)
        self._set([scale.to_unit(x, "the atom")], [1], None, scale)


def mixed(parts: Sequence[tuple[Finite, fmpq]]) -> Finite:
    """The mixture of finite laws with these weights. It is no sample, so it has no size."""
    entries = [(atom, weight * mass) for law, weight in parts for atom, mass in law.masses()]
    result = Finite([atom for atom, _ in entries], [mass for _, mass in entries])
    supports = {law.support for law, _ in parts}
    if len(supports) > 1 or any(law._mixes_scales for law, _ in parts):
        result._mixes_scales = True
    else:
        result.support = supports.pop()
    return result


@cache
def _array_module() -> Any:
    """It is loaded on demand, as it needs numpy and `kinf value` does not."""
    from kinf.laws import arrays

    return arrays


def _is_long(values: Any) -> bool:
    is_flat = getattr(values, "ndim", 1) == 1
    return is_flat and hasattr(values, "__len__") and len(values) >= _ARRAYS_FROM


def _assemble(
    points: Sequence[fmpq], counts: Sequence[int], size: int | None, support: Support
) -> Finite:
    law = Finite.__new__(Finite)
    law._set(points, counts, size, support)
    return law


def _in_arrays(held: AtomArrays, support: Support) -> Finite:
    if len(held.atoms) > limits.ATOMS:
        check_atoms(held.count_distinct())
    law = Finite.__new__(Finite)
    law._arrays, law.size, law.support = held, held.size, support
    return law
