"""The inverses of Kinf and kl: upper confidence bounds on a mean."""

from __future__ import annotations

import math

from flint import arb, ctx

from kinf import exact, search
from kinf.divergence import digits_for, raised
from kinf.dual import room_bracket
from kinf.enclosure import Enclosure
from kinf.errors import InputError, quoted
from kinf.exact import Number
from kinf.laws import Bernoulli, Finite, Law, LawLike, as_law
from kinf.precision import GUARD_BITS, bits_for, certify, lost_bits, working_precision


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


def interval(nu: LawLike, level: Number = "0.95", digits: int = 15) -> Enclosure:
    """A confidence interval for the mean of the law that a sample was drawn from.

    `nu` is the sample: counts, a data file or an array. For independent draws from any law on
    [0, 1], the interval misses the mean with probability at most 1 - level. Each side spends half
    of that on Proposition 14, and is rounded outward at `digits` decimal places.

    >>> print(f"{interval('counts(0: 20, 1: 80)'):.4}")
    [0.5901, 0.935]
    """
    law, coverage = as_law(nu), exact.rational(level, "the level")
    if not 0 < coverage < 1:
        raise InputError(
            f"the level must lie strictly between 0 and 1, like 0.95, not {quoted(level)}"
        )
    if not isinstance(law, Finite) or law.size is None:
        raise InputError(
            f"{law.label} has no sample size; give data as counts(0: 20, 1: 80) or samples(FILE)"
        )
    size, wanted = law.size, digits_for(law, digits)

    def upper_end(sample: Law) -> arb:
        def formula() -> arb:
            # The radius at which Proposition 14's bound e (2n + 1) exp(-n radius) is the risk.
            return index_ball(sample, (1 + arb((2 * size + 1) * 2 / (1 - coverage)).log()) / size)

        return certify(formula, wanted, at_most=1).ends()[1]

    high, mirrored = upper_end(law), upper_end(law.reflected())
    with working_precision(bits_for(wanted) + GUARD_BITS):
        return Enclosure((1 - mirrored).lower(), high, wanted)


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

    guess = search.guess_for_index(law.sketch(), float(radius))
    with working_precision(raised(lost)):
        transform = law.transform()
        return search.narrow_bracket(
            lambda shift: 1 - room_bracket(transform, radius, shift, transform.sums(shift, True)),
            guess,
            lambda needed: search.index_shifts(transform, radius, guess, needed, lost),
            bits,
        )
