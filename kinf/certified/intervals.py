"""Confidence intervals for the mean of a sample."""

from __future__ import annotations

from flint import arb

from kinf.arithmetic import exact
from kinf.arithmetic.certify import certify
from kinf.arithmetic.enclosure import Enclosure
from kinf.arithmetic.exact import Number
from kinf.arithmetic.precision import GUARD_BITS, bits_for, working_precision
from kinf.certified.divergence import digits_for
from kinf.certified.indices import index_ball
from kinf.exceptions import InputError, quoted
from kinf.laws import Finite, Law, LawLike, as_law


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
