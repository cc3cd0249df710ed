"""The atoms of a large sample, held exactly in numpy arrays: unsorted, and with repeats."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from kinf.arithmetic.array_types import Floats, Integers, Mask
from kinf.arithmetic.error_free import CHUNK, product_error
from kinf.arithmetic.exact import fraction, spell
from kinf.arithmetic.float_mode import require_unflushed
from kinf.caching import cached_property
from kinf.exceptions import InputError, quoted
from kinf.laws.atoms import check_sample
from kinf.laws.float_sums import FloatAtoms
from kinf.laws.support import UNIT, Support

#: The largest power of ten, either way, by which a decimal may be scaled.
PLACES = 40
#: Every whole number below this is a float.
WHOLE_FLOATS = 2**53
_TWO, _TEN = fmpq(2), fmpq(10)
_UNITS = np.array([float(f"1e{-places}") for places in range(-PLACES, PLACES + 1)])


@dataclass(eq=False)
class Binaries:
    """Floats, each of which means its binary value."""

    values: Floats

    def __len__(self) -> int:
        return len(self.values)

    def _readable(self) -> Floats:
        """The values. The mode of floats may have changed since they were taken in."""
        require_unflushed(self.values)
        return self.values

    def chosen(self, kept: Mask) -> Binaries:
        """Those that are kept."""
        return Binaries(self.values[kept])

    def extremes(self) -> tuple[fmpq, fmpq]:
        """The least value and the largest."""
        least, largest = Binaries(np.array(self.span)).exact()
        return least, largest

    @cached_property
    def span(self) -> tuple[float, float]:
        """The same in floats. Both are NaN if any value is."""
        values = self._readable()
        return values.item(values.argmin()), values.item(values.argmax())

    def exact(self) -> list[fmpq]:
        """Every value."""
        return [fmpq(*value.as_integer_ratio()) for value in self._readable().tolist()]

    def in_floats(self) -> tuple[Floats, Floats | None]:
        """Each value as a float, and what that leaves over if anything."""
        return self.values, None

    def total(self, counts: Integers | None) -> fmpq:
        """The sum of the values, each taken so many times."""
        mantissas, exponents = np.frexp(self._readable())
        whole = (np.abs(mantissas) * WHOLE_FLOATS).astype(np.uint64)
        return _total(whole, mantissas < 0, _TWO, exponents - 53, counts)

    def merged(self, counts: Integers | None) -> tuple[Binaries, Integers]:
        """The distinct values, and how often each occurs."""
        values, merged = _merged(self._readable(), counts)
        return Binaries(values), merged


@dataclass(eq=False)
class Decimals:
    """The numbers digits / 10^places, negated where `negative`. The digits are below 10^19."""

    digits: NDArray[np.uint64]
    places: Integers
    negative: Mask

    def __len__(self) -> int:
        return len(self.digits)

    def chosen(self, kept: Mask) -> Decimals:
        """Those that are kept."""
        return Decimals(self.digits[kept], self.places[kept], self.negative[kept])

    def extremes(self) -> tuple[fmpq, fmpq]:
        """The least value and the largest."""
        rough = self.digits * _UNITS[self.places + PLACES]
        np.negative(rough, out=rough, where=self.negative)
        # In any mode, a rough value is within 2^-50 of the true one, in relative terms.
        least, largest, slack = rough.min(), rough.max(), 2.0**-47
        lowest = self.chosen(rough <= least + slack * abs(least))
        highest = self.chosen(rough >= largest - slack * abs(largest))
        return min(lowest.merged(None)[0].exact()), max(highest.merged(None)[0].exact())

    @cached_property
    def span(self) -> tuple[float, float]:
        """The least and the largest of the first floats of `in_floats`."""
        return Binaries(self._pairs[0]).span

    def exact(self) -> list[fmpq]:
        """Every value."""
        units = {places: _TEN**-places for places in np.unique(self.places).tolist()}
        columns = self.digits.tolist(), self.places.tolist(), self.negative.tolist()
        return [
            (-digits if negative else digits) * units[places]
            for digits, places, negative in zip(*columns, strict=True)
        ]

    def in_floats(self) -> tuple[Floats, Floats | None]:
        """Each value as the sum of two floats, to within 2^-100 of the first."""
        return self._pairs

    @cached_property
    def _pairs(self) -> tuple[Floats, Floats]:
        units = np.array([_pair(_TEN**-places) for places in range(-PLACES, PLACES + 1)])
        high, low = np.empty(len(self)), np.empty(len(self))
        for start in range(0, len(self), CHUNK):
            part = slice(start, start + CHUNK)
            unit, unit_rest = units[self.places[part] + PLACES].T
            digits = self.digits[part].astype(np.float64)
            rest = (self.digits[part] - digits.astype(np.uint64)).view(np.int64)
            high[part] = digits * unit
            low[part] = product_error(digits, unit, high[part]) + (digits * unit_rest + rest * unit)
        np.negative(high, out=high, where=self.negative)
        np.negative(low, out=low, where=self.negative)
        return high, low

    def total(self, counts: Integers | None) -> fmpq:
        """The sum of the values, each taken so many times."""
        return _total(self.digits, self.negative, _TEN, -self.places, counts)

    def merged(self, counts: Integers | None) -> tuple[Decimals, Integers]:
        """The distinct values, and how often each occurs."""
        digits, places = self.digits.copy(), np.where(self.digits == 0, 0, self.places)
        # Without their trailing zeros, equal numbers are spelt alike.
        round_ones = np.flatnonzero(digits)
        while len(round_ones := round_ones[digits[round_ones] % 10 == 0]):
            digits[round_ones] //= 10
            places[round_ones] -= 1
        kinds = 2 * places + (self.negative & (digits > 0))
        groups = []
        for kind in np.unique(kinds):
            chosen = kinds == kind
            distinct, merged = _merged(digits[chosen], None if counts is None else counts[chosen])
            groups.append((distinct, np.full(len(distinct), kind), merged))
        digits, kinds, merged = map(np.concatenate, zip(*groups, strict=True))
        return Decimals(digits, kinds // 2, kinds % 2 == 1), merged


@dataclass(eq=False)
class AtomArrays:
    """Atoms on a scale of their own, whose values `zero` and `one` stand for 0 and 1.

    `counts` says how often each occurs, at least once; None means once each. `size` is their sum.
    """

    atoms: Binaries | Decimals
    counts: Integers | None
    size: int
    zero: fmpq
    one: fmpq

    def reflected(self) -> AtomArrays:
        """The atoms 1 - x."""
        return replace(self, zero=self.one, one=self.zero)

    def mean(self) -> fmpq:
        """The mean, on [0, 1]."""
        return (self.atoms.total(self.counts) / self.size - self.zero) / (self.one - self.zero)

    def extremes(self) -> tuple[fmpq, fmpq]:
        """The least atom and the largest, on [0, 1]."""
        ends = [(end - self.zero) / (self.one - self.zero) for end in self.atoms.extremes()]
        return min(ends), max(ends)

    def tally(self) -> tuple[list[fmpq], list[int]]:
        """The distinct atoms, on [0, 1], and how often each occurs."""
        atoms, counts = self._distinct
        points, width = atoms.exact(), self.one - self.zero
        if self.zero != 0 or width != 1:
            points = [(point - self.zero) / width for point in points]
        return points, counts.tolist()

    def count_distinct(self) -> int:
        """How many different atoms there are."""
        return len(self._distinct[1])

    @cached_property
    def _distinct(self) -> tuple[Binaries | Decimals, Integers]:
        return self.atoms.merged(self.counts)

    @cached_property
    def in_floats(self) -> FloatAtoms | None:
        """The same atoms for float arithmetic, unless their size could make it overflow."""
        one, width = self.one, self.one - self.zero
        if not FloatAtoms.fits(one, width):
            return None
        (high, low), span = self.atoms.in_floats(), self.atoms.span
        if one < self.zero:
            high, low, span = -high, None if low is None else -low, (-span[1], -span[0])
            one, width = -one, -width
        return FloatAtoms(high, low, self.counts, self.size, span, one, width)

    def __getstate__(self) -> tuple[Any, ...]:
        atoms = replace(self.atoms)  # without what it has cached
        return atoms, self.counts, self.size, self.zero, self.one

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self.atoms, self.counts, self.size, self.zero, self.one = state


def from_samples(samples: Any, support: Support) -> AtomArrays | None:
    """A sample in arrays, or None if floats cannot hold its values."""
    values = _as_floats(samples)
    if values is None:
        return None
    atoms = Binaries(values)
    position = _outside(atoms, support)
    if position is not None:
        check_sample(values.item(position), position, support)
    return AtomArrays(atoms, None, len(values), fmpq(support.low), fmpq(support.high))


def from_counts(atoms: Any, counts: Any, support: Support) -> AtomArrays | None:
    """Atoms with counts in arrays, or None if floats cannot hold them or they are not valid."""
    values, whole = _as_floats(atoms), _as_counts(counts)
    if values is None or whole is None or len(values) != len(whole):
        return None
    position = _outside(Binaries(values), support)
    if position is not None:
        support.to_unit(values.item(position), "an atom")
    kept, low, high = whole > 0, fmpq(support.low), fmpq(support.high)
    return AtomArrays(Binaries(values[kept]), whole[kept], int(whole.sum()), low, high)


def from_decimals(digits: Any, places: Any, counts: Any, support: Support) -> AtomArrays:
    """The numbers digits / 10^places in arrays."""
    digits = _integers(digits, "digits", 10**19 - 1)
    places = _integers(np.atleast_1d(places), "places", PLACES).astype(np.int64)
    if len(places) not in (1, len(digits)):
        raise InputError(
            f"{len(digits)} digits but {len(places)} places; give one, or one for each"
        )
    places = np.broadcast_to(places, digits.shape)
    atoms, unit = _decimals(digits, places)
    for end in atoms.extremes():
        support.to_unit(spell(end * unit), "an atom")
    low, high = fmpq(support.low) / unit, fmpq(support.high) / unit
    if counts is None:
        return AtomArrays(atoms, None, len(atoms), low, high)
    whole = _as_counts(np.atleast_1d(counts))
    if whole is None or len(whole) != len(atoms):
        raise InputError("give a whole count for each value, with a sum from 1 to 2^52")
    kept = whole > 0
    return AtomArrays(atoms.chosen(kept), whole[kept], int(whole.sum()), low, high)


def _integers(values: Any, name: str, most: int) -> NDArray[Any]:
    try:
        array: NDArray[Any] = np.asarray(values)
    except ValueError:  # rows of different lengths
        array = np.empty(0)
    if array.ndim != 1 or array.dtype.kind not in "iu" or not len(array) or np.ma.is_masked(values):
        raise InputError(f"{name} must be an array of integers, not {quoted(values)}")
    if max(int(array.max()), -int(array.min())) > most:
        raise InputError(f"{name} must lie between -{most:,} and {most:,}")
    return array.astype(np.int64 if array.dtype.kind == "i" else np.uint64, copy=False)


def _as_floats(values: Any) -> Floats | None:
    """A copy of an array, a Series or a list in float64, if that changes no value."""
    if isinstance(values, (list, tuple)):
        kinds = set(map(type, values))
        if not kinds <= {float, int, bool, np.float64}:
            return None
        may_round = int in kinds
    else:
        kind = getattr(values, "dtype", None)
        if not isinstance(kind, np.dtype) or kind.kind not in "fiub" or kind.itemsize > 8:
            return None
        if (
            values.ndim != 1
            or not len(values)
            or (type(values) is not np.ndarray and np.ma.is_masked(values))
        ):
            return None
        require_unflushed(values)
        may_round = kind.kind != "f"
    try:
        floats = np.array(values, dtype=np.float64)
    except OverflowError:
        return None
    return None if may_round and not np.abs(floats).max() < WHOLE_FLOATS else floats


def _as_counts(values: Any) -> Integers | None:
    """Whole numbers from 0 on in int64, if they are such and their sum is a float."""
    floats = _as_floats(values)
    require_unflushed(floats)
    if floats is None or not (floats.min() >= 0 and floats.max() < WHOLE_FLOATS):
        return None
    if not (0 < floats.sum() < WHOLE_FLOATS / 2 and (floats == np.floor(floats)).all()):
        return None
    return floats.astype(np.int64)


def _outside(atoms: Binaries, support: Support) -> int | None:
    """The position of a value that is not in the support, if there is one."""
    least, largest = atoms.span
    low, high = (0, 1) if support is UNIT else map(fraction, support)
    if not least >= low:  # also for a NaN, at which argmin stops
        return int(atoms.values.argmin())
    return int(atoms.values.argmax()) if largest > high else None


def _decimals(digits: Any, places: Integers) -> tuple[Binaries | Decimals, fmpq]:
    """The numbers digits / 10^places as multiples of a unit, and that unit.

    They are whole floats if one power of ten makes them all fit in 53 bits.
    """
    most = int(places.max())
    powers = np.array([float(10**power) for power in range(2 * PLACES + 1)])
    scaled = digits * powers[most - places]
    # Rounding is monotone, so a result below 2^53 is the exact product of two exact factors.
    if np.abs(scaled).max() < WHOLE_FLOATS:
        return Binaries(scaled), _TEN**-most
    return Decimals(np.abs(digits).astype(np.uint64), places, digits < 0), fmpq(1)


def _pair(value: fmpq) -> tuple[float, float]:
    """The nearest float, and the float nearest to what that leaves."""
    high = int(value.p) / int(value.q)
    rest = value - fmpq(*high.as_integer_ratio())
    return high, int(rest.p) / int(rest.q)


def _merged(values: NDArray[Any], counts: Integers | None) -> tuple[NDArray[Any], Integers]:
    if counts is None:
        return np.unique(values, return_counts=True)
    distinct, places = np.unique(values, return_inverse=True)
    return distinct, np.bincount(places, counts).astype(np.int64)  # exact: the sum is below 2^53


def _total(
    whole: NDArray[np.uint64],
    negative: Mask,
    base: fmpq,
    exponents: NDArray[Any],
    counts: Integers | None,
) -> fmpq:
    """The exact sum of +-count * whole * base^exponent.

    The whole numbers are cut into limbs so short that no sum of count * limb reaches 2^53, and
    floats then add them without rounding.
    """
    times = np.where(negative, -1.0, 1.0)
    if counts is not None:
        times *= counts
    limb_bits = 53 - int(np.abs(times).sum()).bit_length()
    least = int(exponents.min())
    bins = (exponents - least).astype(np.intp)
    total = fmpq(0)
    for shift in range(0, int(whole.max()).bit_length(), limb_bits):
        limbs = (whole >> shift) & (2**limb_bits - 1)
        sums = np.bincount(bins, times * limbs)
        for place in np.flatnonzero(sums).tolist():
            total += (int(sums[place]) << shift) * base ** (least + place)
    return total
