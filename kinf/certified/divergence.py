"""Certified Kinf and Bernoulli kl."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import product
from typing import Any, cast, overload

from flint import arb, ctx, fmpq

from kinf import limits
from kinf.arithmetic import exact
from kinf.arithmetic.certify import certify
from kinf.arithmetic.enclosure import Enclosure
from kinf.arithmetic.precision import GUARD_BITS, checked_digits, lost_bits, working_precision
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
from kinf.certified.dual import kinf_bracket, near_mean
from kinf.exceptions import InputError
from kinf.laws import Finite, Law
from kinf.laws.support import UNIT, Support, SupportLike, as_support
from kinf.laws.transform import Transform
from kinf.reading.spelling import LawLike, as_law

_ZERO = arb(0)
_ABSORBED = 16  # lost bits that the guard bits make up for


@overload
def kinf(
    nu: LawLike, mu: Scalar, digits: int = 15, *, side: Side = "upper", support: SupportLike = None
) -> Enclosure: ...
@overload
def kinf(
    nu: LawLike,
    mu: Iterable[Any],
    digits: int = 15,
    *,
    side: Side = "upper",
    support: SupportLike = None,
) -> Enclosures: ...
def kinf(
    nu: LawLike, mu: Any, digits: int = 15, *, side: Side = "upper", support: SupportLike = None
) -> Any:
    """Kinf(nu, mu): the least KL divergence from the law `nu` to a law with a mean above `mu`.

    It is exactly 0 for mu <= E(nu) with mu < 1, and +inf at mu = 1 for every law. The value comes
    from the variational formula (45) of Lemma 21.

    Parameters
    ----------
    nu : law
        A number, such as `0.8`, is the Bernoulli law of that mean. A list, an array or a Series,
        such as `[0.2, 0.8]`, is a sample, and stands for its empirical law. A dict is
        `{atom: count}`. Text is a spelling, such as `"beta(2, 5)"` or `"samples(rewards.csv)"`.
        A `Law` and a frozen scipy law are taken too.
    mu : number, str, Enclosure, or an array of them
        Text means the decimal that it spells and a float its binary value, so `"0.9"` and `0.9`
        differ. For an enclosure, the result covers all its points in the support.
    digits : int
        How many significant digits to prove, up to 10,000 (500 for laws that need quadrature).
    side : {"upper", "lower"}
        With "lower", the least divergence to a law with a mean *below* `mu`. That is 0 for
        mu >= E(nu) with mu > 0, and +inf at mu = 0.
    support : pair of numbers, optional
        The interval (low, high) on which all laws lie, if not (0, 1). `mu`, and the values of a
        sample or of a finite law, are on that scale.

    Returns
    -------
    Enclosure, or a numpy array of them in the shape of `mu`

    Raises
    ------
    InputError
        If `nu` is no law, or a value is outside the support.
    PrecisionError
        If the digits cannot be proved. It carries the best enclosure reached.

    Examples
    --------
    >>> print(kinf(0.8, "0.9", digits=5))  # Bernoulli(0.8)
    [0.044403, 0.04440301]
    >>> print(f"{kinf([0.2, 0.8], 0.9):.4f}")  # a sample of two
    [1.3862, 1.3863]
    >>> print(f"{kinf([1, 4, 5], 2, side='lower', support=(1, 5)):.4f}")
    [0.3064, 0.3065]
    >>> kinf("0.8", ["0.7", "0.9", "1"]).astype(float).round(4)
    array([0.    , 0.0444,    inf])
    """
    law, scale = law_on(nu, support)
    wanted, is_lower = digits_for(law, digits), checked_side(side) == "lower"
    if is_lower:
        law = law.reflected()

    def at(level: fmpq) -> Enclosure:
        target = 1 - level if is_lower else level
        return certify(lambda: kinf_ball(law, target), wanted, cap=law.max_bits, at_least=0)

    def value(mu: Scalar) -> Enclosure:
        if isinstance(mu, Enclosure):  # Kinf is monotone in mu
            return covering(at, unit_ends(mu, "mu", scale))
        return at(scale.to_unit(mu, "mu"))

    return elementwise(value, mu)


@overload
def kl(p: Scalar, q: Scalar, digits: int = 15) -> Enclosure: ...  # type: ignore[overload-overlap]
@overload
def kl(p: Scalar | Iterable[Any], q: Scalar | Iterable[Any], digits: int = 15) -> Enclosures: ...
def kl(p: Any, q: Any, digits: int = 15) -> Any:
    """The divergence from Bernoulli(p) to Bernoulli(q), with 0 ln 0 = 0.

    Parameters
    ----------
    p, q : number, str, Enclosure, or arrays of them
        Means in [0, 1]. Arrays broadcast as in numpy.
    digits : int
        How many significant digits to prove.

    Returns
    -------
    Enclosure, or a numpy array of them

    Raises
    ------
    InputError
        If a mean is no number in [0, 1].

    Examples
    --------
    >>> print(kl(1, "0.5", digits=5), kl("0.5", 1))
    [0.6931471, 0.6931472] [inf, inf]
    """
    wanted = checked_digits(digits)

    def at(means: tuple[fmpq, fmpq]) -> Enclosure:
        return certify(lambda: kl_ball(*means), wanted, at_least=0)

    def value(p: Scalar, q: Scalar) -> Enclosure:
        if not isinstance(p, Enclosure) and not isinstance(q, Enclosure):
            return at((exact.unit(p, "p"), exact.unit(q, "q")))
        # kl grows as p and q move apart. So it is largest at a corner, and least at a corner too
        # unless they can be equal.
        firsts, seconds = unit_ends(p, "p"), unit_ends(q, "q")
        points = list(product(firsts, seconds))
        if firsts[0] <= seconds[-1] and seconds[0] <= firsts[-1]:
            points.append((fmpq(0), fmpq(0)))
        return covering(at, points)

    return elementwise(value, p, q)


def law_on(nu: LawLike, support: SupportLike) -> tuple[Law, Support]:
    """The arguments `nu` and `support`, as a law on [0, 1] and the interval that it stands for."""
    scale, given = as_support(support), cast(Any, nu)
    # An array is a sample. Ruling out all else that `as_law` reads would add 5% to a call.
    if type(nu).__name__ == "ndarray" and given.ndim == 1:
        return Finite.from_samples(given, support=scale), scale
    return as_law(nu, None if support is None else scale), scale


def unit_ends(value: Scalar, name: str, scale: Support = UNIT) -> list[fmpq]:
    """A number, or both ends of an enclosure, mapped onto [0, 1]."""
    if not isinstance(value, Enclosure):
        return [scale.to_unit(value, name)]
    low, high = fmpq(scale.low), fmpq(scale.high)
    ends = ends_within(value, low, high, name)
    return [(end - low) / (high - low) for end in ends if end is not None]


def kl_ball(p: fmpq | arb, q: fmpq | arb) -> arb:
    """kl(p, q) at the working precision. It is NaN for a ball that reaches past 0 or 1."""
    total = arb(0)
    for mass, other in ((p, q), (1 - p, 1 - q)):
        if mass == 0:
            continue
        if other == 0 and mass > 0:
            return arb.pos_inf()
        total += mass * arb(mass / other).log()
    return total


def kinf_ball(law: Law, mu: fmpq | arb) -> arb:
    """Kinf at the working precision. If `mu` is a ball, the result covers all its points."""
    room = arb(1 - mu)
    if not room > _ZERO:
        return arb.pos_inf() if room.is_zero() else arb.nan()
    bits = ctx.prec - GUARD_BITS
    atoms = law.float_atoms() if bits <= float_path.MOST_BITS else None
    if atoms is not None and (ball := float_path.kinf(atoms, mu, bits)) is not None:
        return ball
    gap = arb(mu - law.mean_value())
    if gap <= _ZERO or mu == 0:
        return _ZERO
    lost = 2 * lost_bits(gap) + 4  # Kinf is at least 2 gap^2, and its terms are near 1
    if lost > bits and (close := by_moments(law, mu)) is not None:
        return close[0]
    if not gap > _ZERO or bits + lost > law.max_bits:
        # Kinf is 0 up to the mean, and (19) with epsilon = gap bounds it beyond.
        return (gap / room).union(0)
    guess = shift_search.guess_for_kinf(law.sketch(), float(room))
    if lost <= _ABSORBED:
        return _solved(law.transform(), room, gap, guess, bits, lost)
    with working_precision(raised(lost)):
        return _solved(law.transform(), arb(1 - mu), gap, guess, bits, lost)


def by_moments(law: Law, mu: fmpq | arb) -> tuple[arb, arb] | None:
    """Kinf and lambda* without quadrature, if mu is so near the mean that moments settle them."""
    if law.max_bits == limits.WORKING_BITS:  # its sums are cheap at any precision
        return None
    bits = ctx.prec - GUARD_BITS
    with working_precision(ctx.prec + 2 * law.max_bits):
        gap = arb(mu - law.mean_value())
    if not gap > _ZERO:
        return None
    with working_precision(ctx.prec + 128):  # the variance cancels
        balls = near_mean(gap, law.square_ball(), arb(mu))
    return balls if balls is not None and balls[0].rel_accuracy_bits() >= bits else None


def _solved(
    law: Transform[arb], room: arb, gap: arb, guess: float | None, bits: int, lost: int
) -> arb:
    return shift_search.narrow_bracket(
        lambda shift: kinf_bracket(law, room, shift, law.sums(shift, True)),
        guess,
        lambda needed: shift_search.kinf_shifts(law, room, gap, guess, needed, lost),
        bits,
    )


def raised(lost: int) -> int:
    """The working precision that makes up for `lost` bits, in whole machine words."""
    return ctx.prec + (lost - _ABSORBED + 63) // 64 * 64


def digits_for(law: Law, digits: object) -> int:
    """The `digits` argument, validated against what the law allows."""
    result = checked_digits(digits)
    if result > law.max_digits:
        raise InputError(
            f"{law.label} is integrated numerically; ask for {law.max_digits} digits or fewer"
        )
    return result
