"""The optimisers behind Kinf: lambda* of Lemma 21, and the law nu' of (69)."""

from __future__ import annotations

from fractions import Fraction

from flint import arb, ctx, fmpq

from kinf.arithmetic import exact
from kinf.arithmetic.certify import certify, certify_all, sign
from kinf.arithmetic.enclosure import Enclosure
from kinf.arithmetic.exact import Number, spell
from kinf.arithmetic.precision import GUARD_BITS, lost_bits, power_of_two, working_precision
from kinf.certified import shift_search
from kinf.certified.arguments import Side, checked_side
from kinf.certified.divergence import by_moments, digits_for, raised
from kinf.certified.functions import law_on
from kinf.exceptions import InputError
from kinf.laws import Finite, Law
from kinf.laws.support import Support, SupportLike
from kinf.reading.spelling import LawLike


def lambda_star(
    nu: LawLike, mu: Number, digits: int = 15, *, side: Side = "upper", support: SupportLike = None
) -> Enclosure:
    """The lambda in [0, 1] that attains the maximum in (45), for mu < 1; 0 if mu <= E(nu).

    A `mu` at which Kinf is infinite is an `InputError`, and one that cannot be told from an
    irrational mean an `UndecidedError`.

    Parameters
    ----------
    nu, mu, digits, side, support
        As for `kinf`, but `mu` is one exact number. The lower side gives lambda* of the law of
        1 - X at 1 - mu.

    Examples
    --------
    >>> print(lambda_star("dirac(0.2)", "0.5"), lambda_star("0.5", "0.6", digits=3))
    [1, 1] [0.16666, 0.16668]
    """
    law, level, _ = _upper_problem(nu, mu, side, support)
    wanted = digits_for(law, digits)
    return certify(Multiplier(law, level).ball, wanted, cap=law.max_bits, at_least=0, at_most=1)


def optimal_law(
    nu: LawLike, mu: Number, digits: int = 15, *, side: Side = "upper", support: SupportLike = None
) -> dict[Fraction, Enclosure]:
    """The weights, by atom, of the law closest to a finite nu among those with mean >= mu.

    When lambda* = 1 it has an atom at 1 that nu lacks.

    Parameters
    ----------
    nu, mu, digits, side, support
        As for `lambda_star`, but `nu` is finite. On the lower side the mean is at most `mu`, and
        the added atom is at 0.

    Returns
    -------
    dict of Fraction to Enclosure
        The atoms are on the scale of `support`, in increasing order.

    Examples
    --------
    >>> {str(x): float(w) for x, w in optimal_law("dirac(0.2)", "0.5").items()}
    {'1/5': 0.625, '1': 0.375}
    """
    law, level, scale = _upper_problem(nu, mu, side, support)
    if not isinstance(law, Finite):
        raise InputError(
            "this law is not finite; (69) gives its optimal law from lambda_star(nu, mu)"
        )
    multiplier = Multiplier(law, level)
    atoms = [*law.points, fmpq(1)] if multiplier.excess > 0 else list(law.points)

    def weights() -> list[arb]:
        if multiplier.idle:
            return [arb(mass) for _, mass in law.masses()]
        shift = multiplier.shift()
        tilted = [mass * (shift + (1 - level)) / (shift + (1 - x)) for x, mass in law.masses()]
        return [*tilted, 1 - sum(tilted, arb(0))][: len(atoms)]

    enclosures = certify_all(weights, digits_for(law, digits), at_most=1)
    if side == "lower":
        atoms, enclosures = [1 - atom for atom in reversed(atoms)], enclosures[::-1]
    places = (exact.fraction(scale.from_unit(atom)) for atom in atoms)
    return dict(zip(places, enclosures, strict=True))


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
        """lambda* at the working precision."""
        if self.idle:
            return arb(0)
        is_far = self._gap() > power_of_two(GUARD_BITS - ctx.prec)
        if not is_far and (close := by_moments(self.law, self.mu)) is not None:
            return close[1]
        return 1 / (1 + self.shift() / arb(1 - self.mu))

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
                slack = (shift + room).mid() * power_of_two(-bits - 2)
                for width in (shift * power_of_two(-bits - 2), slack):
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


def _upper_problem(
    nu: LawLike, mu: Number, side: Side, support: SupportLike
) -> tuple[Law, fmpq, Support]:
    """The law on [0, 1] and the mu < 1 whose upper side is asked for, and the caller's scale."""
    law, scale = law_on(nu, support)
    level = scale.to_unit(mu, "mu")
    end, beyond, remedy = spell(scale.high), "above", "<"
    if checked_side(side) == "lower":
        law, level = law.reflected(), 1 - level
        end, beyond, remedy = spell(scale.low), "below", ">"
    if level == 1:
        raise InputError(
            f"no law has a mean {beyond} {end}, so there is no optimiser; take mu {remedy} {end}"
        )
    return law, level, scale
