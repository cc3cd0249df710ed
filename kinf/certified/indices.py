"""The inverses of Kinf and kl: upper confidence bounds on a mean."""

from __future__ import annotations

import math

from flint import arb, ctx

from kinf.arithmetic import exact
from kinf.arithmetic.certify import certify
from kinf.arithmetic.enclosure import Enclosure
from kinf.arithmetic.exact import Number
from kinf.arithmetic.precision import GUARD_BITS, lost_bits, working_precision
from kinf.certified import shift_search
from kinf.certified.divergence import digits_for, raised
from kinf.certified.dual import room_bracket
from kinf.laws import Bernoulli, Law, LawLike, as_law


def index(nu: LawLike, radius: Number, digits: int = 15) -> Enclosure:
    """The KL-UCB index sup { mu in [0, 1] : Kinf(nu, mu) <= radius } of (6).

    Radius 0 gives the mean. An infinite radius, or a Dirac mass at 1, gives 1.

    >>> print(index("dirac(0.5)", "1.7", digits=10))
    [0.908658237973, 0.908658237974]
    """
    law = as_law(nu)
    wanted = digits_for(law, digits)
    if isinstance(radius, str | float) and radius in ("inf", math.inf):
        return certify(lambda: arb(1), wanted)
    level = exact.nonnegative(radius, "the radius")
    return certify(lambda: index_ball(law, arb(level)), wanted, cap=law.max_bits, at_most=1)


def kl_index(p: Number, radius: Number, digits: int = 15) -> Enclosure:
    """sup { q in [0, 1] : kl(p, q) <= radius }, which is the index of Bernoulli(p).

    >>> print(kl_index(0, 1, digits=5))
    [0.6321205, 0.6321206]
    """
    return index(Bernoulli(exact.unit(p, "p")), radius, digits)


def index_ball(law: Law, radius: arb) -> arb:
    """The index at the working precision, for every radius >= 0 in the ball."""
    mean, bits = law.mean_ball(), ctx.prec - GUARD_BITS
    if radius.is_zero() or law.rational_mean == 1:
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
        return arb(1, (1, -ctx.prec))

    guess = shift_search.guess_for_index(law.sketch(), float(radius))
    with working_precision(raised(lost)):
        transform = law.transform()
        return shift_search.narrow_bracket(
            lambda shift: 1 - room_bracket(transform, radius, shift, transform.sums(shift, True)),
            guess,
            lambda needed: shift_search.index_shifts(transform, radius, guess, needed, lost),
            bits,
        )
