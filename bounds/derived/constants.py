"""The constants of docs/distribution-free.md, each beside the number that it is rounded up to."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

from flint import arb, ctx, fmpq

from bounds.derived import chords
from bounds.paper import constants as paper
from bounds.paper.constants import CONSTANTS, Constant, printed
from kinf.bandit.policies.policy import PAPER_ALPHA

#: The paper's peeling holds for any ratio in (1, 2); this one is the best to six decimals.
BEST_RATIO = fmpq(1_330_226, 1_000_000)


def left_factor(uses_phi: bool) -> fmpq:
    """c_L, as the bounds use it."""
    return printed("sharp-left-phi" if uses_phi else "sharp-left")


def right_factor(uses_phi: bool) -> fmpq:
    """c_R, as the bounds use it."""
    return printed("sharp-bonus-phi" if uses_phi else "sharp-bonus")


def phi_discount(alpha: Fraction) -> arb:
    """rho = 1 + ln(2^(1 / alpha - 1))^2: what phi saves in KL mode, from the second pull on."""
    logarithm = fmpq(alpha.denominator - alpha.numerator, alpha.numerator) * arb.const_log2()
    return 1 + logarithm * logarithm


def _bonus_for_phi() -> arb:
    """Lemma 4: the root of max phi(x) / 2x, which is where q(l) = q'(l), for l = ln x."""

    def level(point: arb) -> arb:
        return point + (point * point).log1p()

    def rise(point: arb) -> arb:
        return 1 + 2 * point / (1 + point * point)

    # q - q' has one root, and goes from negative at 1 to positive at 2.
    low, high = arb(1), arb(2)
    for _ in range(ctx.prec):
        middle = ((low + high) / 2).mid()
        if level(middle) < rise(middle):
            low = middle
        elif level(middle) > rise(middle):
            high = middle
        else:
            break
    root = low.union(high)
    return (level(root) * (-root).exp() / 2).sqrt()


def _peak() -> arb:
    """(3 / 4e)^(3/2), the largest n^(3/2) exp(-2n)."""
    return (3 / (4 * arb.const_e())).sqrt() ** 3


def _kl_by_threshold() -> arb:
    """c_F of Lemma 9."""
    return 2 * (arb.pi() / 8).sqrt() * arb(fmpq(3, 2)).sqrt().erf() + 4 * _peak() / 3


def _kl_for_any_threshold() -> arb:
    """c_A of Lemma 9."""
    return 3 * (2 * _peak()).root(3) / 2


def _moss() -> arb:
    return arb(left_factor(uses_phi=False) + right_factor(uses_phi=False))


def _moss_anytime(uses_phi: bool) -> arb:
    return arb(2 * left_factor(uses_phi) + right_factor(uses_phi))


def _kl_anytime() -> arb:
    """c_F times the largest (5 N^(1/5) - 8) / sqrt(N), which is at N^(1/5) = 8/3."""
    return printed("sharp-kl") * fmpq(16, 3) / arb(fmpq(8, 3)).sqrt() ** 5


def _declare(id: str, *, rounded: str, meaning: str, formula: Callable[[], arb]) -> None:
    CONSTANTS[id] = Constant(id=id, printed=rounded, meaning=meaning, formula=formula, derived=True)


# The paper's own series and integral, before it relaxes them. No bound of ours rests on these two.
_declare(
    "sharp-peeling",
    rounded="16.64",
    meaning="the series at ratio 1.330226",
    formula=lambda: paper.peeling_series(BEST_RATIO),
)
_declare(
    "sharp-right-phi",
    rounded="4.07",
    meaning="6.4 with the exact integral",
    formula=lambda: paper.right_constant(paper.phi_integral()),
)

# The factors of the terms.
_declare(
    "sharp-left",
    rounded="0.735",
    meaning="c_L, left deviations with ln+",
    formula=lambda: chords.left_constant(uses_phi=False),
)
_declare(
    "sharp-left-phi",
    rounded="0.638",
    meaning="c_L with phi",
    formula=lambda: chords.left_constant(uses_phi=True),
)
_declare(
    "sharp-bonus",
    rounded="0.429",
    meaning="c_R, right deviations with ln+",
    formula=lambda: (2 * arb.const_e()).rsqrt(),
)
_declare("sharp-bonus-phi", rounded="0.562", meaning="c_R with phi", formula=_bonus_for_phi)
_declare("sharp-kl", rounded="1.343", meaning="c_F, the KL mode", formula=_kl_by_threshold)
_declare(
    "sharp-kl-any",
    rounded="0.993",
    meaning="c_A, the KL mode at any alpha",
    formula=_kl_for_any_threshold,
)

# Theorem D: a known horizon.
_declare("sharp-moss", rounded="1.17", meaning="MOSS, in place of 17", formula=_moss)
_declare(
    "sharp-switch",
    rounded="1.64",
    meaning="switch, in place of 23",
    formula=lambda: _moss() + printed("sharp-kl") / arb(8).sqrt(),
)
_declare(
    "sharp-switch-half",
    rounded="2.51",
    meaning="the same for alpha <= 1/2",
    formula=lambda: _moss() + printed("sharp-kl"),
)

# Theorem E: anytime.
_declare(
    "sharp-moss-anytime",
    rounded="1.84",
    meaning="anytime MOSS, in place of 33",
    formula=lambda: _moss_anytime(uses_phi=True),
)
_declare(
    "sharp-switch-anytime",
    rounded="1.91",
    meaning="anytime switch, in place of 44",
    formula=lambda: _moss_anytime(uses_phi=True) + _kl_anytime() / phi_discount(PAPER_ALPHA),
)
_declare(
    "sharp-switch-anytime-half",
    rounded="3.66",
    meaning="the same for alpha <= 1/2",
    formula=lambda: (
        _moss_anytime(uses_phi=True) + 2 * printed("sharp-kl") / phi_discount(Fraction(1, 2))
    ),
)
_declare(
    "sharp-moss-anytime-log",
    rounded="1.9",
    meaning="the 1.84 with ln+, in place of 30",
    formula=lambda: _moss_anytime(uses_phi=False),
)
_declare(
    "sharp-switch-anytime-log",
    rounded="2.52",
    meaning="the 1.91 with ln+",
    formula=lambda: _moss_anytime(uses_phi=False) + _kl_anytime(),
)
_declare(
    "sharp-switch-anytime-log-half",
    rounded="4.59",
    meaning="the same for alpha <= 1/2",
    formula=lambda: _moss_anytime(uses_phi=False) + 2 * printed("sharp-kl"),
)
