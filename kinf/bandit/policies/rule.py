"""The policies' indices, certified, written as the paper writes them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import assert_never

from flint import arb, fmpq

from kinf.arithmetic.precision import GUARD_BITS, bits_for, doubling, refine
from kinf.bandit.policies.definitions import Index, Kernel, Level
from kinf.bandit.policies.policy import Policy
from kinf.certified.divergence import kinf_ball
from kinf.certified.indices import index_ball
from kinf.exceptions import InputError, UndecidedError
from kinf.laws import Bernoulli, Finite

#: Indices that this many digits cannot separate are tied.
TIE_DIGITS = 60


class History:
    """The rewards that one arm has given."""

    def __init__(self) -> None:
        self.pulls = 0
        self._total = fmpq(0)
        #: How often each reward came, by its numerator and denominator.
        self.counts: Counter[tuple[int, int]] = Counter()
        self._law: Finite | None = None

    def add(self, reward: fmpq, times: int = 1) -> None:
        self.pulls += times
        self._total += times * reward
        self.counts[int(reward.p), int(reward.q)] += times
        self._law = None

    @property
    def mean(self) -> fmpq:
        return self._total / self.pulls

    @property
    def law(self) -> Finite:
        """The empirical law."""
        if self._law is None:
            atoms = [fmpq(*atom) for atom in self.counts]
            self._law = Finite.from_counts(atoms, self.counts.values())
        return self._law


def log_plus(x: fmpq) -> arb:
    """max(ln x, 0)."""
    return arb(x - 1).log1p() if x > 1 else arb(0)


def phi(x: fmpq) -> arb:
    """The augmented exploration function (9), ln+(x (1 + ln+(x)^2))."""
    logarithm = log_plus(x)
    return logarithm + (logarithm * logarithm).log1p()


def moss_index(mean: fmpq, radius: arb) -> arb:
    """The index of (5) and (11)."""
    return mean + (radius / 2).sqrt()


def imed_score(history: History, best_mean: fmpq) -> arb:
    """N Kinf + ln N. An arm at the best empirical mean has Kinf = 0, even if that mean is 1."""
    divergence = arb(0) if history.mean == best_mean else kinf_ball(history.law, best_mean)
    if divergence == arb.pos_inf():  # a sum with it would no longer be exact
        return divergence
    return history.pulls * divergence + arb(history.pulls).log()


@dataclass(frozen=True)
class Rule:
    """An index policy facing K arms. `time` is t, the number of pulls made so far."""

    policy: Policy
    arms: int
    horizon: int | None

    def __post_init__(self) -> None:
        if self.policy.needs_horizon and self.horizon is None:
            raise InputError(
                f"{self.policy.name} needs the horizon T; give it, or use an anytime policy"
            )

    def _clock(self, time: int) -> int:
        return self.horizon if self.policy.needs_horizon and self.horizon else time

    def in_kl_mode(self, pulls: int, time: int) -> bool:
        """Whether the arm's index is the KL one: N_a(t) <= f(T, K), or f(t, K) in (13)."""
        return pulls <= self.policy.kl_pulls(self._clock(time), self.arms)

    def uses_empirical_law(self, pulls: int, time: int) -> bool:
        """Whether the arm is judged by all its rewards. If not, their mean is enough."""
        return self.policy.definition.uses_empirical_law and self.in_kl_mode(pulls, time)

    def level(self, pulls: int, time: int) -> arb:
        """N_a(t) times the radius."""
        match self.policy.definition.level:
            case Level.HORIZON_RATIO | Level.TIME_RATIO:
                ratio = fmpq(self._clock(time), self.arms * pulls)
                return phi(ratio) if self.policy.uses_phi else log_plus(ratio)
            case Level.LOG_TIME:
                return arb(time).log()
            case Level.FOUR_LOG_TIME:
                return 4 * arb(time).log()
            case None:
                raise InputError(f"{self.policy} has no upper confidence bound")
            case other:
                assert_never(other)

    def upper_bound(self, history: History, radius: arb, time: int) -> arb:
        """The index at any radius, in the mode that the arm has at this time."""
        match self.policy.definition.index:
            case Index.KL:
                return index_ball(history.law, radius)  # (6) and (10)
            case Index.MOSS:
                return moss_index(history.mean, radius)
            case Index.SWITCH:  # (13)
                if self.in_kl_mode(history.pulls, time):
                    return index_ball(history.law, radius)
                return moss_index(history.mean, radius)
            case Index.BERNOULLI_KL:
                return index_ball(Bernoulli(history.mean), radius)
            case None:
                raise InputError(f"{self.policy} has no upper confidence bound")
            case other:
                assert_never(other)

    def index(self, arm: int, histories: Sequence[History], time: int) -> arb:
        """U_a(t) at the working precision, or IMED's score. Every arm must have been pulled."""
        history = histories[arm]
        match self.policy.definition.kernel:
            case Kernel.UPPER_CONFIDENCE:
                radius = self.level(history.pulls, time) / history.pulls
                return self.upper_bound(history, radius, time)
            case Kernel.IMED:
                return imed_score(history, max(other.mean for other in histories))
            case Kernel.TSALLIS | Kernel.THOMPSON:
                raise InputError(f"{self.policy} draws its arms at random, and has no index")
            case other:
                assert_never(other)

    def merit(self, arm: int, histories: Sequence[History], time: int) -> arb:
        """What the policy maximises: the index, or minus IMED's score."""
        value = self.index(arm, histories, time)
        return -value if self.policy.definition.kernel is Kernel.IMED else value

    def best_arms(self, histories: Sequence[History], time: int) -> list[int]:
        """The arms that the policy may pull next."""
        needed = bits_for(TIE_DIGITS)
        contenders = list(range(self.arms))

        def eliminate() -> bool:
            """Drop the arms that are proved worse than another, and say if that settles it."""
            merits = {arm: self.merit(arm, histories, time) for arm in contenders}
            contenders[:] = (
                arm
                for arm, own in merits.items()
                if not any(own < other for other in merits.values())
            )
            are_tied = all(merits[arm].rel_accuracy_bits() >= needed for arm in contenders)
            return len(contenders) == 1 or are_tied

        if not refine(eliminate, bool, (64, *doubling(needed + GUARD_BITS))):
            raise UndecidedError(f"could not order the indices of {self.policy} at t = {time}")
        return contenders
