"""Certified Kinf and Bernoulli kl."""

from __future__ import annotations

from flint import arb, ctx, fmpq

from kinf.arithmetic import exact
from kinf.arithmetic.certify import certify
from kinf.arithmetic.enclosure import Enclosure
from kinf.arithmetic.exact import Number
from kinf.arithmetic.precision import GUARD_BITS, checked_digits, lost_bits, working_precision
from kinf.certified import shift_search
from kinf.certified.dual import kinf_bracket
from kinf.exceptions import InputError
from kinf.laws import Law, LawLike, as_law
from kinf.laws.base import Transform

_ZERO = arb(0)
_ABSORBED = 16  # lost bits that the guard bits make up for


def kinf(nu: LawLike, mu: Number, digits: int = 15) -> Enclosure:
    """Kinf(nu, mu) = inf { KL(nu, nu') : nu' a law on [0, 1] with mean above mu }.

    It is exactly 0 for mu <= E(nu) with mu < 1, and +inf at mu = 1 for every law. The value comes
    from the variational formula (45) of Lemma 21.

    >>> print(kinf("counts(0.1: 2, 0.4: 3, 0.9: 1)", "0.5", digits=10))
    [0.0785220237709, 0.078522023771]
    """
    law, level = as_law(nu), exact.unit(mu, "mu")
    return certify(lambda: kinf_ball(law, level), digits_for(law, digits), cap=law.max_bits)


def kl(p: Number, q: Number, digits: int = 15) -> Enclosure:
    """The divergence from Bernoulli(p) to Bernoulli(q), with 0 ln 0 = 0.

    >>> print(kl(1, "0.5", digits=5), kl("0.5", 1))
    [0.6931471, 0.6931472] [inf, inf]
    """
    first, second = exact.unit(p, "p"), exact.unit(q, "q")
    return certify(lambda: kl_ball(first, second), checked_digits(digits))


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
    gap = arb(mu - law.mean_value())
    bits = ctx.prec - GUARD_BITS
    lost = 2 * lost_bits(gap) + 4  # Kinf is at least 2 gap^2, and its terms are near 1
    if not gap > _ZERO or bits + lost > law.max_bits:
        # Kinf is 0 up to the mean, and (19) with epsilon = gap bounds it beyond.
        return _ZERO if gap <= 0 or mu == 0 else (gap / room).union(0)
    guess = shift_search.guess_for_kinf(law.sketch(), float(room))
    if lost <= _ABSORBED:
        return _solved(law.transform(), room, gap, guess, bits, lost)
    with working_precision(raised(lost)):
        return _solved(law.transform(), arb(1 - mu), gap, guess, bits, lost)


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
