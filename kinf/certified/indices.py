"""The inverses of Kinf as balls: upper and lower confidence bounds on a mean."""

from __future__ import annotations

from flint import arb, ctx, fmpq

from kinf.arithmetic.certify import certify
from kinf.arithmetic.enclosure import Enclosure
from kinf.arithmetic.precision import GUARD_BITS, lost_bits, power_of_two, working_precision
from kinf.certified import float_path, shift_search
from kinf.certified.arguments import Side
from kinf.certified.divergence import raised
from kinf.certified.dual import room_bracket
from kinf.laws import Law
from kinf.laws.support import UNIT, Support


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
    if (ball := float_path.index(law, radius, bits, lambda room: 1 - room)) is not None:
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
    if (ball := float_path.index(mirror, radius, bits, lambda room: room)) is not None:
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
