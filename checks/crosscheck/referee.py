"""Find the first round of a log in which the arm pulled does not maximise the certified index.

A resting arm's merit only grows with a *clock*: the time, or for IMED minus the best mean. So one
proved ceiling serves for many rounds, and most rounds cost a single comparison.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np
from flint import arb, fmpq

from checks.crosscheck.tracking import Tracker
from kinf.arithmetic.precision import GUARD_BITS, bits_for, working_precision
from kinf.bandit.policies.definitions import Kernel
from kinf.bandit.policies.rule import TIE_DIGITS, Rule

_BITS = 128


def _up(ball: arb) -> float:
    """A float that is not below the ball."""
    return math.inf if ball.is_nan() else math.nextafter(float(ball.upper()), math.inf)


def _down(ball: arb) -> float:
    return -math.inf if ball.is_nan() else math.nextafter(float(ball.lower()), -math.inf)


class Referee:
    """Follows one log under one index policy."""

    def __init__(self, rule: Rule, tolerance: fmpq) -> None:
        self.rule, self.time = rule, 0
        self.arms = [Tracker() for _ in range(rule.arms)]
        self._tolerance, self._is_imed = tolerance, rule.policy.definition.kernel is Kernel.IMED
        self._means, self._best_mean = [fmpq(0)] * rule.arms, fmpq(0)
        self._ceilings, self._expiries = np.full(rule.arms, math.inf), np.full(rule.arms, math.inf)
        self._strides = [1.0] * rule.arms

    def first_wrong(
        self, log: Sequence[tuple[int, fmpq]], progress: Callable[[int], None]
    ) -> int | None:
        """The position in the log. The referee is then left as it was just before that round."""
        for start in range(0, len(log), 1000):
            with working_precision(_BITS):
                for arm, reward in log[start : start + 1000]:
                    if not self._allows(arm):
                        return self.time
                    self._record(arm, reward)
            progress(min(1000, len(log) - start))
        return None

    def _record(self, arm: int, reward: fmpq) -> None:
        history = self.arms[arm]
        history.add(reward)
        self.time += 1
        self._ceilings[arm] = math.inf
        if self._is_imed:
            was_best, self._means[arm] = self._means[arm] == self._best_mean, history.mean
            self._best_mean = max(self._means if was_best else (self._best_mean, history.mean))
            if history.mean == self._best_mean:
                history.forget_shift()

    def _allows(self, arm: int) -> bool:
        if self.time < self.rule.arms:  # each arm once, in any order
            return self.arms[arm].pulls == 0
        clock = -float(self._best_mean) if self._is_imed else self.time
        self._ceilings[self._expiries < clock] = math.inf
        self._ceilings[arm] = -math.inf
        if not self._is_imed and self._ceilings.max() <= _down(arb(self.arms[arm].mean)):
            return True  # every index is at least its mean
        own = self._merit(arm) + self._tolerance
        for rival in np.flatnonzero(self._ceilings > _down(own)).tolist():
            if self._cap(rival, _down(own), clock):
                continue
            theirs = self._merit(rival)
            # Choose fresh shifts, for the wider bracket first, until the two are apart.
            for stale in sorted(
                (arm, rival), key=lambda a: (own if a == arm else theirs).rad(), reverse=True
            ):
                if not (theirs <= own or theirs > own):
                    self.arms[stale].forget_shift()
                    own, theirs = self._merit(arm) + self._tolerance, self._merit(rival)
            if not theirs <= own and (theirs > own or self._clearly_beats(rival, arm)):
                return False
        return True

    def _merit(self, arm: int, time: int | None = None, best_mean: fmpq | None = None) -> arb:
        """The merit now; or, in the arm's present mode, at a later time or a lower best mean."""
        history = self.arms[arm]
        if self._is_imed:
            mu = self._best_mean if best_mean is None else best_mean
            divergence = history.kinf(mu) if history.mean < mu else arb(0)
            return -(history.pulls * divergence + arb(history.pulls).log())
        radius = self.rule.level(history.pulls, time or self.time) / history.pulls
        if self.rule.uses_empirical_law(history.pulls, self.time):
            return history.index(radius)
        # A later switch to KL mode only lowers it.
        return self.rule.upper_bound(history, radius, self.time)

    def _cap(self, rival: int, level: float, clock: float) -> bool:
        """Try to prove a ceiling below `level` that lasts a while. The stride adapts to success."""
        stride = self._strides[rival]
        if self.rule.policy.needs_horizon:
            ceiling, expiry = _up(self._merit(rival)), math.inf
        elif self._is_imed:
            lower = fmpq(*(-clock * (1 - stride * 1e-9)).as_integer_ratio())
            ceiling, expiry = (
                _up(self._merit(rival, best_mean=lower)),
                math.nextafter(-float(lower), -math.inf),
            )
        else:
            expiry = self.time + int(stride)
            ceiling = _up(self._merit(rival, time=int(expiry)))
        if ceiling > level:
            self._strides[rival] = max(1.0, stride / 8)
            return False
        self._ceilings[rival], self._expiries[rival] = ceiling, expiry
        self._strides[rival] = min(2 * stride, 1e8)
        return True

    def _clearly_beats(self, rival: int, arm: int) -> bool:
        """The last resort. What 60 digits cannot separate is a tie."""
        with working_precision(bits_for(TIE_DIGITS) + 4 * GUARD_BITS):
            theirs, own = (self.rule.merit(number, self.arms, self.time) for number in (rival, arm))
            return theirs > own + self._tolerance
