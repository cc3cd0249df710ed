"""The variational formula and the function H behind it: Lemmas 21 and 28."""

from __future__ import annotations

from collections.abc import Callable

from flint import arb, fmpq

from checks.claims.common_domains import FINITE_LAW, LAW, SHARE, law_and_mu
from checks.claims.comparisons import Comparisons, SideComparison, at_most, below, equal
from checks.claims.domains import cases, one_of, ratios, weighted
from checks.claims.hypotheses import MEAN_BELOW_MU, MU_INSIDE
from checks.claims.registry import claim
from checks.claims.twins import changed, without
from kinf import Finite, InputError, Law
from kinf.arithmetic.precision import power_of_two, working_precision
from kinf.certified.divergence import kinf_ball
from kinf.certified.optimum import Multiplier

# These sums cancel when mu is within 1e-60 of the mean, or weights are as small.
_SPARE_BITS = 600


def _dual(law: Law, mu: fmpq, multiplier: arb | fmpq) -> tuple[arb, arb]:
    """H(lambda) and E[1 / w], where w = 1 - lambda (X - mu) / (1 - mu)."""
    if isinstance(law, Finite):
        with working_precision(_SPARE_BITS):
            terms = [(p, arb(1 - multiplier * (x - mu) / (1 - mu))) for x, p in law.masses()]
            value = sum((p * w.log() for p, w in terms), arb(0))
            return value, sum((p / w for p, w in terms), arb(0))
    scale, shift = arb((1 - mu) / multiplier), arb((1 - mu) * (1 - multiplier) / multiplier)
    inverse, _, logarithm = law.transform().sums(shift, True)
    return logarithm - scale.log(), scale * inverse


def _best(law: Law, mu: fmpq) -> arb:
    if isinstance(law, Finite):
        with working_precision(_SPARE_BITS):
            return Multiplier(law, mu).ball()
    # Quadrature needs lambda < 1, so this stops short of lambda* by a rounding error.
    best = Multiplier(law, mu).ball()
    return (best.lower() * (1 - power_of_two(-120))).lower()


@claim(
    "lemma-21-dual",
    "(45): H(lambda) <= Kinf(nu, mu) for every lambda in [0, 1]",
    domain=weighted(
        (4, cases(law_and_mu(LAW), multiplier=SHARE)),
        (2, cases(law_and_mu(FINITE_LAW), multiplier=one_of(fmpq(1), fmpq(0), fmpq(11, 10)))),
    ),
    twin=without("0 <= lambda <= 1"),
    given=MU_INSIDE
    | {
        "0 <= lambda <= 1": lambda c: 0 <= c.multiplier <= 1,
        "H(lambda) is defined": lambda c: (
            c.multiplier <= 1
            or (isinstance(c.nu, Finite) and c.multiplier * (c.nu.points[-1] - c.mu) < 1 - c.mu)
        ),
    },
    examples=[
        {"nu": f"counts(0: 1, {top}: 1)", "mu": "0.9", "multiplier": multiplier}
        for top, multiplier in (("0.5", "0"), ("0.5", "1"), ("1", "1"), ("0.5", "1.1"))
    ],
)
def _weak_duality(nu: Law, mu: fmpq, multiplier: fmpq) -> Comparisons:
    if multiplier in (0, 1) and not isinstance(nu, Finite):
        raise InputError("quadrature needs 0 < lambda < 1; use a finite law at the ends")
    if isinstance(nu, Finite) and multiplier == 1 and nu.points[-1] == 1:
        value = arb.neg_inf()
    else:
        value = _dual(nu, mu, multiplier)[0]
    yield at_most(value, kinf_ball(nu, mu), vacuous=not value > 0)


@claim(
    "lemma-21-primal",
    "Primal equals dual: if nu' has density proportional to 1 / (a + 1 - x), Kinf(nu, "
    "E(nu')) = KL(nu, nu')",
    domain=cases(nu=LAW, a=ratios(1, 300)),
    twin=changed("with KL(nu, nu') less 0.1%", share=fmpq(999, 1000)),
    given={
        "a > 0": lambda c: c.a > 0,
        "nu is no Dirac mass": lambda c: not isinstance(c.nu, Finite) or len(c.nu.points) > 1,
    },
    effort=0.6,
)
def _strong_duality(nu: Law, a: fmpq, share: fmpq | int = 1) -> Comparisons:
    if isinstance(nu, Finite):
        masses = nu.masses()
        total = sum((p / (a + 1 - x) for x, p in masses), fmpq(0))
        level: arb | fmpq = sum((p * x / (a + 1 - x) for x, p in masses), fmpq(0)) / total
        with working_precision(_SPARE_BITS):
            primal = sum((p * arb(total * (a + 1 - x)).log() for x, p in masses), arb(0))
    else:
        inverse, _, logarithm = nu.transform().sums(arb(a), True)
        level, primal = 1 + a - 1 / inverse, logarithm + inverse.log()
    yield equal(kinf_ball(nu, level), share * primal)


@claim(
    "lemma-21-optimal-law",
    "The law nu' of (69) has mean mu, and KL(nu, nu') = Kinf(nu, mu)",
    domain=law_and_mu(FINITE_LAW),
    twin=changed("without the atom at 1", atom_at_one=0),
    given=MU_INSIDE | MEAN_BELOW_MU,
)
def _optimal_law(nu: Finite, mu: fmpq, atom_at_one: int = 1) -> Comparisons:
    best = _best(nu, mu)
    value, mass = _dual(nu, mu, best)
    with working_precision(_SPARE_BITS):
        moment = sum((p * x / (1 - best * (x - mu) / (1 - mu)) for x, p in nu.masses()), arb(0))
        moment += atom_at_one * (1 - mass)
    yield equal(moment, mu)
    yield equal(value, kinf_ball(nu, mu))


@claim(
    "lemma-21-equation-46",
    "(46): E[1 / (1 - lambda* (X - mu) / (1 - mu))] <= 1",
    domain=law_and_mu(LAW),
    twin=changed("with equality always", relation=equal),
    given=MU_INSIDE | MEAN_BELOW_MU,
    effort=0.6,
    examples=('{"nu": "beta(2, 5)", "mu": "0.9"}', '{"nu": "beta(0.5, 0.5)", "mu": "0.8"}'),
)
def _mass(nu: Law, mu: fmpq, relation: Callable[..., SideComparison] = at_most) -> Comparisons:
    yield relation(_dual(nu, mu, _best(nu, mu))[1], 1)


@claim(
    "lemma-28-concavity",
    "H is strictly concave",
    domain=cases(law_and_mu(LAW), first=ratios(1, 99), second=ratios(1, 99)),
    twin=without("E(nu) < mu"),
    given=MU_INSIDE
    | MEAN_BELOW_MU
    | {"0 < first < second < 1": lambda c: 0 < c.first < c.second < 1},
    examples=('{"nu": "dirac(0.5)", "mu": "0.5", "first": "0.25", "second": "0.75"}',),
)
def _strictly_concave(nu: Law, mu: fmpq, first: fmpq, second: fmpq) -> Comparisons:
    left, middle, right = (_dual(nu, mu, x)[0] for x in (first, (first + second) / 2, second))
    with working_precision(_SPARE_BITS):
        bend = left + right - 2 * middle
    yield below(bend, 0)


@claim(
    "lemma-28-derivative",
    "(65): H'(lambda) = (1 - E[1 / w]) / lambda, which bounds the slope of every chord of H",
    domain=cases(law_and_mu(LAW), first=ratios(1, 99), second=ratios(1, 99)),
    twin=changed("without the factor 1 / lambda", power=0),
    given=MU_INSIDE | {"0 < first < second < 1": lambda c: 0 < c.first < c.second < 1},
)
def _derivative(nu: Law, mu: fmpq, first: fmpq, second: fmpq, power: int = 1) -> Comparisons:
    (start, start_mass), (stop, stop_mass) = _dual(nu, mu, first), _dual(nu, mu, second)
    chord = (stop - start) / (second - first)
    yield at_most(chord, (1 - start_mass) / first**power)
    yield at_most((1 - stop_mass) / second**power, chord)


@claim(
    "lemma-28-maximiser",
    "lambda* > 0; and E[1 / w] = 1 there, unless lambda* = 1 and nu has no atom at 1",
    domain=law_and_mu(FINITE_LAW),
    twin=without("E(nu) < mu"),
    given=MU_INSIDE | MEAN_BELOW_MU,
)
def _maximiser(nu: Finite, mu: fmpq) -> Comparisons:
    best = _best(nu, mu)
    yield below(0, best)
    yield below(nu.points[-1], 1) if best == 1 else equal(_dual(nu, mu, best)[1], 1)
