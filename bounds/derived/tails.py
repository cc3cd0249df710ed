"""Upper bounds on the chance that an arm's index, after n pulls, is on one side of a target.

Each function returns a ball whose upper end is at least the probability that it names.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from flint import arb

from bounds.paper.deviations import kinf_deviation
from kinf import Finite, Law
from kinf.certified.divergence import kinf_ball, kl_ball
from kinf.laws.empirical import count_of_outcomes, outcomes

_ZERO, _ONE = arb(0), arb(1)
_OUTCOMES = 3000  # the most empirical laws that are enumerated for one arm


def least(*bounds: arb) -> arb:
    """The best of several bounds on a probability, as an exact number. NaN is no bound."""
    best = _ONE
    for bound in bounds:
        if bound < best:
            best = bound.upper()
    return best


@dataclass
class Tails:
    """The tails of one law's empirical mean and KL index, around a target x in (0, 1)."""

    law: Law
    target: arb
    enumerate: bool
    _divergences: dict[int, list[tuple[arb, arb]]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.mean, self._bottom, self._top = self.law.mean_ball(), _ZERO, _ONE
        self._binary = isinstance(self.law, Finite) and self.law.is_bernoulli
        if isinstance(self.law, Finite):
            self._bottom, self._top = arb(self.law.points[0]), arb(self.law.points[-1])

    def rate(self, level: arb, *, above: bool) -> arb:
        """An exact c >= 0 with P[some mean of n >= N draws reaches the level] <= exp(-N c)."""
        if level > self._top if above else level < self._bottom:
            return arb.pos_inf()
        if not (level > self.mean if above else level < self.mean):
            return _ZERO
        width = self._top - self._bottom
        rate = kl_ball((level - self._bottom) / width, (self.mean - self._bottom) / width)
        if not rate > 0:  # across an end of the support, or lost in rounding: use Hoeffding's form
            rate = 2 * (level - self.mean) * (level - self.mean)
        return rate.lower() if rate > 0 else _ZERO

    def chernoff(self, first: int, level: arb, *, above: bool) -> arb:
        """The probability that `rate` is about."""
        rate = self.rate(level, above=above)
        return (-first * rate).exp() if rate.is_finite() else _ZERO

    def moss_level(self, radius: arb) -> arb:
        """The empirical mean at which the MOSS index is the target."""
        return self.target - (radius / 2).sqrt()

    def kl_low(self, first: int, last: int, level: arb) -> arb:
        """P[the KL index is below the target for some n in first..last], given the last's level."""
        radius = level / last
        # The index is at least 1 - (1 - mean) e^-radius.
        mean = 1 - (1 - self.target) * radius.exp()
        if mean < self._bottom:
            return _ZERO
        if self._binary:
            mean = mean.min(self._kl_inverse(radius, from_above=True))
        # Corollary 13 and Proposition 14, for each n; the level only falls as n grows.
        margin = self.mean - self.target
        generic = kinf_deviation(last, (level + 2 * first * margin * margin) / last) * (
            last - first + 1
        )
        bound = least(self.chernoff(first, mean, above=False), generic)
        if first == last and (known := self._enumerated(first)):
            bound = least(bound, sum((p for value, p in known if not value <= radius), _ZERO))
        return bound

    def kl_high_level(self, radius: arb) -> arb:
        """An empirical mean below which the KL index is below the target."""
        mean = self.moss_level(radius)  # (7)
        return mean.max(self._kl_inverse(radius, from_above=False)) if self._binary else mean

    def kl_high_exactly(self, n: int, radius: arb) -> arb:
        """P[the KL index of n draws is at least the target], or 1 if it is too costly to find."""
        known = self._enumerated(n)
        return sum((p for value, p in known if not value > radius), _ZERO) if known else _ONE

    def _enumerated(self, n: int) -> list[tuple[arb, arb]]:
        """Kinf(empirical law, target) and its probability, for each empirical law of n draws."""
        law = self.law
        if not (self.enumerate and isinstance(law, Finite) and n <= 32):
            return []
        if n not in self._divergences:
            spent = sum(map(len, self._divergences.values()))
            affordable = (
                spent + count_of_outcomes(law, n) * max(1, len(law.points) // 8) <= _OUTCOMES
            )
            self._divergences[n] = [
                (kinf_ball(law.recounted(counts), self.target), arb(chance))
                for counts, chance in (outcomes(law, n) if affordable else ())
            ]
        return self._divergences[n]

    def _kl_inverse(self, radius: arb, *, from_above: bool) -> arb:
        """A number on the chosen side of the y < target with kl(y, target) = radius."""
        x, r = float(self.target), float(radius)
        low, high = 0.0, x
        for _ in range(24 if 0 < x < 1 else 0):  # a guess, which is checked below
            y = (low + high) / 2
            if y * math.log(y / x) + (1 - y) * math.log((1 - y) / (1 - x)) > r:
                low = y
            else:
                high = y
        guess = arb(high if from_above else low)
        excess = kl_ball(guess, self.target) - radius
        if guess < self.target and (excess < 0 if from_above else excess > 0):
            return guess
        return self.target if from_above else -_ONE
