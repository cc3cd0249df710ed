"""Certified Kinf and Bernoulli kl."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from flint import arb, ctx, fmpq

from kinf import exact, search
from kinf.dual import kinf_bracket
from kinf.enclosure import Enclosure
from kinf.errors import InputError
from kinf.exact import Number
from kinf.laws import Law, LawLike, as_law
from kinf.precision import GUARD_BITS, certify, checked_digits, lost_bits, working_precision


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


def kl_ball(p: fmpq, q: fmpq) -> arb:
    """kl(p, q) at the working precision."""
    total = arb(0)
    for mass, other in ((p, q), (1 - p, 1 - q)):
        if mass != 0:
            if other == 0:
                return arb.pos_inf()
            total += arb(mass) * arb(mass / other).log()
    return total


def kinf_ball(law: Law, mu: fmpq | arb) -> arb:
    """Kinf at the working precision. If `mu` is a ball, the result covers all its points."""
    if mu == 1:
        return arb.pos_inf()
    if isinstance(mu, fmpq) and law.rational_mean is not None:
        gap = arb(mu - law.rational_mean)
    else:
        gap = mu - law.mean_ball()
    rough_room = arb(1 - mu)
    if not rough_room > 0:
        return arb.nan()
    if gap <= 0 or mu == 0:
        return arb(0)

    bits = ctx.prec - GUARD_BITS
    lost = 2 * lost_bits(gap) + 4  # Kinf is at least 2 gap^2, and its terms are near 1
    if not gap > 0 or bits + lost > law.max_bits:
        return (gap / rough_room).union(0)  # (19) with epsilon = gap
    guess = search.guess_for_kinf(law.sketch(), float(rough_room))
    with working_precision(raised(lost)):
        transform, room = law.transform(), arb(1 - mu)
        # Stopping at this floor, instead of going on to lambda = 1, loses 2^-precision of Kinf.
        floor = room.mid() * arb((1, -ctx.prec))
        step = search.kinf_step(transform, room)
        return first_narrow(
            search.shifts(step, guess, floor, (2 / gap).mid(), bits // 3 + 4, lost),
            lambda shift: kinf_bracket(transform, room, shift, transform.sums(shift, True)),
            bits,
        )


def raised(lost: int) -> int:
    """The working precision that makes up for `lost` bits; the guard bits absorb the first few."""
    return ctx.prec + (lost + 47) // 64 * 64


def first_narrow(shifts: Iterable[arb], bracket: Callable[[arb], arb], bits: int) -> arb:
    """The first bracket that is good to `bits` bits, or else the last."""
    ball = arb.nan()
    for shift in shifts:
        ball = bracket(shift) if shift > 0 else arb.nan()
        if ball.rel_accuracy_bits() >= bits and ball.is_finite():
            break
    return ball


def digits_for(law: Law, digits: object) -> int:
    """The `digits` argument, validated against what the law allows."""
    result = checked_digits(digits)
    if result > law.max_digits:
        raise InputError(
            f"{law.label} is integrated numerically; ask for {law.max_digits} digits or fewer"
        )
    return result
