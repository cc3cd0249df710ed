"""Kinf, kl and their inverses as users call them: arguments in, proved digits out."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import product
from typing import Any, cast, overload

from flint import fmpq

from kinf.arithmetic import exact
from kinf.arithmetic.certify import certify
from kinf.arithmetic.enclosure import Enclosure
from kinf.arithmetic.precision import checked_digits
from kinf.certified.arguments import (
    Enclosures,
    Scalar,
    Side,
    checked_side,
    covering,
    elementwise,
    ends_within,
)
from kinf.certified.divergence import digits_for, kinf_ball, kl_ball
from kinf.certified.indices import index_at
from kinf.laws import Bernoulli, Finite, Law
from kinf.laws.support import UNIT, Support, SupportLike, as_support
from kinf.reading.spelling import LawLike, as_law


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
            return covering(at, _unit_ends(mu, "mu", scale))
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
        firsts, seconds = _unit_ends(p, "p"), _unit_ends(q, "q")
        points = list(product(firsts, seconds))
        if firsts[0] <= seconds[-1] and seconds[0] <= firsts[-1]:
            points.append((fmpq(0), fmpq(0)))
        return covering(at, points)

    return elementwise(value, p, q)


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
    nu, digits, support
        As for `kinf`, whose errors it also raises. The result is on the scale of `support`.
    radius : number, str, Enclosure, or an array of them
        At least 0, and possibly infinite. For an enclosure, the result covers all such points.
    side : {"upper", "lower"}
        With "lower", the least mu whose lower Kinf is at most the radius.

    Returns
    -------
    Enclosure, or a numpy array of them in the shape of `radius`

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
    p : number, str, Enclosure, or an array of them
        A mean in [0, 1]. It broadcasts with `radius` as in numpy.
    radius, digits, side
        As for `index`.

    Returns
    -------
    Enclosure, or a numpy array of them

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
        corners = list(product(_unit_ends(p, "p"), _radii(radius)))  # it is monotone in both
        return covering(at, corners) if len(corners) > 1 else at(*corners)

    return elementwise(value, p, radius)


def _radii(radius: Scalar) -> tuple[fmpq | None, ...]:
    """A radius, or both ends of an enclosure. None stands for +inf."""
    if isinstance(radius, Enclosure):
        return ends_within(radius, fmpq(0), None, "the radius")
    return (None if exact.infinite_sign(radius) > 0 else exact.nonnegative(radius, "the radius"),)


def law_on(nu: LawLike, support: SupportLike) -> tuple[Law, Support]:
    """The arguments `nu` and `support`, as a law on [0, 1] and the interval that it stands for."""
    scale, given = as_support(support), cast(Any, nu)
    # An array is a sample. Ruling out all else that `as_law` reads would add 5% to a call.
    if type(nu).__name__ == "ndarray" and given.ndim == 1:
        return Finite.from_samples(given, support=scale), scale
    return as_law(nu, None if support is None else scale), scale


def _unit_ends(value: Scalar, name: str, scale: Support = UNIT) -> list[fmpq]:
    """A number, or both ends of an enclosure, mapped onto [0, 1]."""
    if not isinstance(value, Enclosure):
        return [scale.to_unit(value, name)]
    low, high = fmpq(scale.low), fmpq(scale.high)
    ends = ends_within(value, low, high, name)
    return [(end - low) / (high - low) for end in ends if end is not None]
