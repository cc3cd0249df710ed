"""Distribution-free bounds from the paper's proofs with less rounding, for any switch exponent.

Derived here; docs/derivations.md has the argument.
"""

from __future__ import annotations

from fractions import Fraction

from flint import arb, fmpq

from bounds.framework.guarantee import Guarantee, Setting, Terms
from bounds.paper import constants
from bounds.paper.distribution_free import power_sum, round_weights
from kinf.bandit.policies.policy import threshold


def sharp(setting: Setting) -> Terms:
    """The terms of Proposition 19 at the best peeling ratio, and the cost of the KL mode."""
    left = constants.left_constant(constants.peeling_series(constants.BEST_RATIO))
    right = constants.right_constant(constants.log_integral())
    if setting.policy.uses_phi:
        right = arb(constants.printed("sharp-right-phi"))
    terms = {
        "first pulls": arb(setting.arms - 1),
        "left deviations": left * round_weights(setting),
        "right deviations": right * setting.scale,
    }
    if (alpha := setting.policy.switch_exponent) is not None:
        # The constant in the proof of Corollary 15, before e / sqrt(8) is rounded up to 1.
        terms["KL mode"] = arb.const_e() * (arb.pi() / 8).sqrt() * _kl_sum(setting, alpha)
    return terms


def _kl_sum(setting: Setting, alpha: Fraction) -> arb:
    """Bounds the sum over K <= t < T of (K / tau_t) S(f), where S(f) sums (2n+1) sqrt n up to f."""
    arms, horizon, policy = setting.arms, setting.horizon, setting.policy
    if policy.needs_horizon:
        most = threshold(horizon, arms, alpha)
        weights = 2 * power_sum(fmpq(3, 2), 1, most) + power_sum(fmpq(1, 2), 1, most)
        return weights * fmpq(arms * max(horizon - arms, 0), horizon)

    def rounds(power: fmpq) -> arb:
        """The sum of (K / t) f^power, with (t / K)^alpha for f."""
        exponent = power * fmpq(*alpha.as_integer_ratio()) - 1
        return power_sum(exponent, arms, horizon - 1) * arb(arms) ** arb(-exponent)

    # S(f) is at most 3 f^(5/2), and at most the integral up to f plus the last term.
    leading = rounds(fmpq(5, 2))
    return (3 * leading).min(4 * leading / 5 + 8 * rounds(fmpq(3, 2)) / 3 + rounds(fmpq(1, 2)))


SHARP = Guarantee(
    "sharp",
    "Theorem 1 at the best peeling ratio, with finite sums: 19.93 in place of 23 for alpha <= 1/5",
    sharp,
    "switch",
    lambda p: p.is_switch_or_moss and p.needs_horizon,
    derived=True,
)
SHARP_ANYTIME = Guarantee(
    "sharp-anytime",
    "Theorem 3 likewise, with the exact integral: 36.82 in place of 44 for alpha <= 1/5",
    sharp,
    "switch-anytime",
    lambda p: p.is_switch_or_moss and not p.needs_horizon,
    derived=True,
)
