"""The optimisers behind Kinf: lambda* of Lemma 21, and the law nu' of (69)."""

from __future__ import annotations

from fractions import Fraction

from flint import arb, ctx, fmpq

from kinf.arithmetic import exact
from kinf.arithmetic.certify import certify, certify_all, sign
from kinf.arithmetic.enclosure import Enclosure
from kinf.arithmetic.exact import Number
from kinf.arithmetic.precision import GUARD_BITS, lost_bits, working_precision
from kinf.certified import shift_search
from kinf.certified.divergence import digits_for, raised
from kinf.exceptions import InputError
from kinf.laws import Finite, Law, LawLike, as_law


def lambda_star(nu: LawLike, mu: Number, digits: int = 15) -> Enclosure:
    """The lambda in [0, 1] that attains the maximum in (45), for mu < 1; 0 if mu <= E(nu).

    >>> print(lambda_star("dirac(0.2)", "0.5"), lambda_star("0.5", "0.6", digits=3))
    [1, 1] [0.16666, 0.16668]
    """
    law, level = as_law(nu), _below_one(mu)
    wanted = digits_for(law, digits)
    return certify(Multiplier(law, level).ball, wanted, cap=law.max_bits, at_most=1)


def optimal_law(nu: LawLike, mu: Number, digits: int = 15) -> dict[Fraction, Enclosure]:
    """The weights, by atom, of the law closest to a finite nu among those with mean >= mu.

    When lambda* = 1 it has an atom at 1 that nu lacks.

    >>> {str(x): float(w) for x, w in optimal_law("dirac(0.2)", "0.5").items()}
    {'1/5': 0.625, '1': 0.375}
    """
    law, level = as_law(nu), _below_one(mu)
    if not isinstance(law, Finite):
        raise InputError(
            f"{law.label} is not finite; (69) gives its optimal law from lambda_star(nu, mu)"
        )
    multiplier = Multiplier(law, level)
    atoms = [*law.points, *[fmpq(1)] * (multiplier.excess > 0)]

    def weights() -> list[arb]:
        if multiplier.idle:
            return [arb(mass) for _, mass in law.masses()]
        shift = multiplier.shift()
        tilted = [mass * (shift + (1 - level)) / (shift + (1 - x)) for x, mass in law.masses()]
        return [*tilted, 1 - sum(tilted, arb(0))][: len(atoms)]

    enclosures = certify_all(weights, digits_for(law, digits), at_most=1)
    return dict(zip(map(exact.fraction, atoms), enclosures, strict=True))


class Multiplier:
    """lambda* for one law and mu, with its two extreme regimes decided beforehand."""

    def __init__(self, law: Law, mu: fmpq) -> None:
        self.law, self.mu = law, mu
        #: Whether lambda* = 0.
        self.idle = (
            mu == 0 or sign(self._gap, "whether mu is above the mean", cap=law.max_bits) <= 0
        )
        #: The sign of 1 - E[(1 - mu) / (1 - X)] for a finite law: lambda* = 1 unless negative.
        self.excess = -1
        if not self.idle and isinstance(law, Finite) and law.points[-1] != 1:
            self.excess = _excess(law, mu)

    def _gap(self) -> arb:
        return arb(self.mu - self.law.mean_value())

    def ball(self) -> arb:
        return arb(0) if self.idle else 1 / (1 + self.shift() / arb(1 - self.mu))

    def shift(self) -> arb:
        """A ball around the best shift a = (1 - mu) (1 - lambda*) / lambda*."""
        if self.excess >= 0:
            return arb(0)
        gap, bits = self._gap(), ctx.prec - GUARD_BITS
        lost = 2 * lost_bits(gap) + 64
        if not gap > 0 or bits + lost > self.law.max_bits:
            return arb.nan()
        guess = shift_search.guess_for_kinf(self.law.sketch(), float(1 - self.mu))
        with working_precision(raised(lost)):
            room = arb(1 - self.mu)
            transform = self.law.transform()
            step = shift_search.kinf_step(transform, room)
            for shift in shift_search.kinf_shifts(transform, room, gap, guess, bits + 8, lost):
                # The residual has the sign of -H', which changes once, at the best shift.
                slack = (shift + room).mid() * arb((1, -bits - 2))
                for width in (shift * arb((1, -bits - 2)), slack):
                    left, right = (shift - width).mid(), (shift + width).mid()
                    if step(right)[0] < 0:
                        if left > 0 and step(left)[0] > 0:
                            return left.union(right)
                        if right < 4 * slack:
                            return right.union(0)
        return arb.nan()


def _excess(law: Finite, mu: fmpq) -> int:
    terms = [count * (mu - x) / (1 - x) for x, count in zip(law.points, law.counts, strict=True)]
    with working_precision(256):
        estimate = sum(map(arb, terms), arb(0))
    if not estimate.contains(0):
        return 1 if estimate > 0 else -1
    while len(terms) > 1:  # pairwise, so that the denominators grow together
        terms = [sum(terms[i : i + 2], fmpq(0)) for i in range(0, len(terms), 2)]
    return (terms[0] > 0) - (terms[0] < 0)


def _below_one(mu: Number) -> fmpq:
    level = exact.unit(mu, "mu")
    if level == 1:
        raise InputError("no law has a mean above 1, so there is no optimiser; take mu < 1")
    return level
