"""From what users pass to exact atoms and counts, one Python object each."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from operator import itemgetter
from typing import Any

from flint import arb, fmpq

from kinf import limits
from kinf.arithmetic import exact
from kinf.arithmetic.containers import listed
from kinf.arithmetic.float_mode import keeps_subnormals
from kinf.arithmetic.precision import working_precision
from kinf.exceptions import InputError
from kinf.laws.support import Support

_WEIGHT_SLACK = fmpq(1, 10**6)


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


def paired(
    atoms: object, masses: object, name: str, support: Support
) -> tuple[list[fmpq], list[Any]]:
    """The atoms, mapped onto [0, 1], and one mass for each, which is yet to be read."""
    points, given = listed(atoms, "atoms"), listed(masses, name)
    if len(points) != len(given):
        raise InputError(f"{len(points)} atoms but {len(given)} {name}; give one for each atom")
    if len(points) > limits.ATOMS:
        _refuse_early(point for point, mass in zip(points, given, strict=True) if float(mass))
    return [support.to_unit(point, "an atom") for point in points], given


def tallied(values: list[Any], support: Support) -> tuple[list[fmpq], list[int]]:
    """The values of a sample, mapped onto [0, 1], and how often each occurs."""
    if len(values) > limits.ATOMS:
        _refuse_early(values)
    # Numbers of different types can compare equal after rounding, so types stay apart. Where
    # subnormals compare equal to 0, all values do.
    kinds = map(type, values) if keeps_subnormals() else range(len(values))
    try:
        tally = Counter(zip(kinds, values, strict=True))
    except TypeError:
        raise InputError(
            "samples must be one-dimensional; for atoms and weights, use Finite(atoms, weights)"
        ) from None
    points = []
    for _, value in tally:
        try:
            points.append(support.to_unit(value, "its value"))
        except InputError:
            position = next(i for i, other in enumerate(values) if other is value)
            check_sample(value, position, support)
            raise
    return points, list(tally.values())


def check_sample(value: object, position: int, support: Support) -> None:
    """Refuse a value that is no number in the support, and say where it stands."""
    try:
        support.to_unit(value, "its value")
    except InputError as error:
        remedy = "; for data on another scale, give support=(low, high)"
        hint = remedy if "must lie in [0, 1]" in str(error) else ""
        raise InputError(f"sample at position {position}: {error}{hint}") from None


def merged(
    points: Sequence[fmpq], counts: Sequence[int]
) -> tuple[tuple[fmpq, ...], tuple[int, ...]]:
    """The distinct points of positive count in increasing order, and their counts."""
    pairs = [pair for pair in zip(points, counts, strict=True) if pair[1]]
    pairs.sort(key=lambda pair: float(pair[0]))  # leaves little for the slow exact sort to do
    pairs.sort(key=itemgetter(0))
    distinct: list[fmpq] = []
    totals: list[int] = []
    for point, count in pairs:
        if distinct and point == distinct[-1]:
            totals[-1] += count
        else:
            distinct.append(point)
            totals.append(count)
    check_atoms(len(distinct))
    return tuple(distinct), tuple(totals)


def check_atoms(count: int) -> None:
    """Refuse a law with this many distinct atoms, if that is too many."""
    if count > limits.ATOMS:
        raise InputError(f"a law has at most {limits.ATOMS:,} atoms; round the values first")


def _refuse_early(values: Iterable[Any]) -> None:
    """Values that differ as floats are different atoms, and floats are quick to count."""
    rounded: set[float] = set()
    with suppress(TypeError, ValueError, OverflowError):  # such as "1/3"; exact reading follows
        rounded = set(map(float, values))
    check_atoms(len(rounded))


def weighted_mean(points: Sequence[fmpq], counts: Sequence[int]) -> fmpq:
    """The exact mean."""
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
