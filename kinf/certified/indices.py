"""The inverses of Kinf and kl: upper and lower confidence bounds on a mean."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import product
from typing import Any, overload

from flint import arb, ctx, fmpq

from kinf.arithmetic import exact
from kinf.arithmetic.certify import certify
from kinf.arithmetic.enclosure import Enclosure
from kinf.arithmetic.precision import (
    GUARD_BITS,
    checked_digits,
    lost_bits,
    power_of_two,
    working_precision,
)
from kinf.certified import float_path, shift_search
from kinf.certified.arguments import (
    Enclosures,
    Scalar,
    Side,
    checked_side,
    covering,
    elementwise,
    ends_within,
)
from kinf.certified.divergence import digits_for, law_on, raised, unit_ends
from kinf.certified.dual import room_bracket
from kinf.laws import Bernoulli, Law
from kinf.laws.support import UNIT, Support, SupportLike
from kinf.reading.spelling import LawLike


@overload
def index(
    nu: LawLike,
    radius: Scalar,
    digits: int = 15,
    *,
    side: Side = "upper",
    support: SupportLike = None,
) -> Enclosure: ...
@overload
def index(
    nu: LawLike,
    radius: Iterable[Any],
    digits: int = 15,
    *,
    side: Side = "upper",
    support: SupportLike = None,
) -> Enclosures: ...
def index(
    nu: LawLike, radius: Any, digits: int = 15, *, side: Side = "upper", support: SupportLike = None
) -> Any:
    """The KL-UCB index of (6): the largest mean mu with Kinf(nu, mu) <= radius.

    Radius 0 gives the mean. An infinite radius, or a Dirac mass at 1, gives 1.

    Parameters
    ----------
    nu : law
        As for `kinf`: `0.8` is a Bernoulli law, `[0.2, 0.8]` a sample, and text a spelling.
    radius : number, str, Enclosure, or an array of them
        At least 0, and possibly infinite. For an enclosure, the result covers all such points.
    digits : int
        How many significant digits to prove.
    side : {"upper", "lower"}
        With "lower", the least mu whose lower Kinf is at most the radius.
    support : pair of numbers, optional
        The interval (low, high) on which all laws lie, if not (0, 1). The values of a sample or of
        a finite law are on that scale, and so is the result.

    Returns
    -------
    Enclosure, or a numpy array of them in the shape of `radius`

    Raises
    ------
    InputError
        If `nu` is no law on the support, or the radius is negative.
    PrecisionError
        If the digits cannot be proved. It carries the best enclosure reached.

    Examples
    --------
    >>> print(index("dirac(0.5)", "1.7", digits=10))
    [0.908658237973, 0.908658237974]
    >>> for side in ("lower", "upper"):
    ...     print(f"{index([1, 4, 5], 0.1, side=side, support=(1, 5)):.3f}")
    [2.546, 2.547]
    [4.012, 4.013]
    """
    law, scale = law_on(nu, support)
    wanted, chosen = digits_for(law, digits), checked_side(side)

    def at(level: fmpq | None) -> Enclosure:
        return index_at(law, level, chosen, scale, wanted)

    def value(radius: Scalar) -> Enclosure:
        radii = _radii(radius)  # the index is monotone in the radius
        return covering(at, radii) if len(radii) > 1 else at(*radii)

    return elementwise(value, radius)


@overload
def kl_index(  # type: ignore[overload-overlap]
    p: Scalar, radius: Scalar, digits: int = 15, *, side: Side = "upper"
) -> Enclosure: ...
@overload
def kl_index(
    p: Scalar | Iterable[Any],
    radius: Scalar | Iterable[Any],
    digits: int = 15,
    *,
    side: Side = "upper",
) -> Enclosures: ...
def kl_index(p: Any, radius: Any, digits: int = 15, *, side: Side = "upper") -> Any:
    """The largest q in [0, 1] with kl(p, q) <= radius, which is the index of Bernoulli(p).

    Parameters
    ----------
    p, radius : number, str, Enclosure, or arrays of them
        A mean in [0, 1], and a radius that is at least 0. Arrays broadcast as in numpy.
    digits : int
        How many significant digits to prove.
    side : {"upper", "lower"}
        With "lower", the least such q.

    Returns
    -------
    Enclosure, or a numpy array of them

    Raises
    ------
    InputError
        If `p` is no number in [0, 1], or the radius is negative.

    Examples
    --------
    >>> print(kl_index(0, 1, digits=5), kl_index(1, 100, digits=5, side="lower"))
    [0.6321205, 0.6321206] [3.720075e-44, 3.720076e-44]
    """
    wanted, chosen = checked_digits(digits), checked_side(side)

    def at(point: tuple[fmpq, fmpq | None]) -> Enclosure:
        mean, level = point
        return index_at(Bernoulli(mean), level, chosen, UNIT, wanted)

    def value(p: Scalar, radius: Scalar) -> Enclosure:
        corners = list(product(unit_ends(p, "p"), _radii(radius)))  # it is monotone in both
        return covering(at, corners) if len(corners) > 1 else at(*corners)

    return elementwise(value, p, radius)


def _radii(radius: Scalar) -> tuple[fmpq | None, ...]:
    """A radius, or both ends of an enclosure. None stands for +inf."""
    if isinstance(radius, Enclosure):
        return ends_within(radius, fmpq(0), None, "the radius")
    return (None if exact.infinite_sign(radius) > 0 else exact.nonnegative(radius, "the radius"),)


def index_at(law: Law, radius: fmpq | None, side: Side, scale: Support, digits: int) -> Enclosure:
    """The index at an exact radius, None being +inf, of a law that was mapped from `scale`."""
    low, high = fmpq(scale.low), fmpq(scale.high)

    def formula() -> arb:
        # Exact results stay exact, since on another scale they may be 0.
        if radius is None:
            return arb(high if side == "upper" else low)
        if radius == 0 and law.rational_mean is not None:
            return arb(scale.from_unit(fmpq(law.rational_mean)))
        # Counting from the end that is nearer to 0 cancels the least.
        if high <= 0:
            opposite = lower_index_ball if side == "upper" else index_ball
            return high - (high - low) * opposite(law.reflected(), arb(radius))
        share = (index_ball if side == "upper" else lower_index_ball)(law, arb(radius))
        return share if scale is UNIT else low + (high - low) * share

    least, most = int(low.floor()), int(high.ceil())
    return certify(formula, digits, cap=law.max_bits, at_least=least, at_most=most)


def index_ball(law: Law, radius: arb) -> arb:
    """The index at the working precision, for every radius >= 0 in the ball."""
    bits = ctx.prec - GUARD_BITS
    atoms = law.float_atoms() if bits <= float_path.MOST_BITS and radius > 0 else None
    if atoms is not None:
        ball = float_path.index(atoms, radius, bits, lambda room: 1 - room)
        if ball is not None:
            return ball
    mean = law.mean_ball()
    if radius.is_zero() or law.mean_value() == 1:
        return mean
    if not (radius.is_finite() and mean.is_finite()):
        return arb.nan()
    lost = lost_bits(radius) + 4
    if not radius > 0 or lost > 2 * bits:
        pinsker = mean.union(mean + (radius.upper() / 2).sqrt())  # (7)
        if not radius > 0 or pinsker.rel_accuracy_bits() >= bits or bits + lost > law.max_bits:
            return pinsker
    if radius > ctx.prec:
        # The law that moves all but e^-radius of the mass to 1 is within the radius.
        return arb(1, power_of_two(-ctx.prec))

    guess = shift_search.guess_for_index(law.sketch(), float(radius))
    with working_precision(raised(lost)):
        transform = law.transform()
        return shift_search.narrow_bracket(
            lambda shift: 1 - room_bracket(transform, radius, shift, transform.sums(shift, True)),
            guess,
            lambda needed: shift_search.index_shifts(transform, radius, guess, needed, lost),
            bits,
        )


def lower_index_ball(law: Law, radius: arb) -> arb:
    """The lower index at the working precision, for every radius >= 0 in the ball.

    It is the room 1 - U of the law of 1 - X. It can be tiny, so U itself is never formed.
    """
    bits, mirror = ctx.prec - GUARD_BITS, law.reflected()
    atoms = mirror.float_atoms() if bits <= float_path.MOST_BITS and radius > 0 else None
    if atoms is not None:
        ball = float_path.index(atoms, radius, bits, lambda room: room)
        if ball is not None:
            return ball
    mean = law.mean_ball()
    if radius.is_zero() or mean.is_zero():
        return mean
    if not (radius.is_finite() and mean.is_finite()):
        return arb.nan()
    lost = lost_bits(radius) + 4
    if not radius > 0 or lost > 2 * bits:
        pinsker = mean.union(mean - (radius.upper() / 2).sqrt())  # (7)
        if not radius > 0 or pinsker.rel_accuracy_bits() >= bits:
            return pinsker
    # The result can be as small as e^(-radius / mean), whose exponent takes bits of its own.
    # Kinf then moves by only about the mean for each unit of that exponent, which takes more.
    lost += lost_bits(mean / radius) + lost_bits(mean)
    if not mean > 0 or bits + lost > law.max_bits:
        return mean.union(0)

    guess = shift_search.guess_for_index(mirror.sketch(), float(radius))
    with working_precision(raised(lost)):
        transform = mirror.transform()
        return shift_search.narrow_bracket(
            lambda shift: room_bracket(transform, radius, shift, transform.sums(shift, True)),
            guess,
            lambda needed: shift_search.room_shifts(transform, radius, guess, needed, lost),
            bits,
        )
