"""Kinf and the Bernoulli kl as balls, at the working precision."""

from __future__ import annotations

from flint import arb, ctx, fmpq

from kinf import limits
from kinf.arithmetic.precision import GUARD_BITS, checked_digits, lost_bits, working_precision
from kinf.certified import float_path, shift_search
from kinf.certified.dual import kinf_bracket, near_mean
from kinf.exceptions import InputError
from kinf.laws import Law
from kinf.laws.transform import Transform

_ZERO = arb(0)
_ABSORBED = 16  # lost bits that the guard bits make up for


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
    if (ball := float_path.kinf(law, mu, bits)) is not None:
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
