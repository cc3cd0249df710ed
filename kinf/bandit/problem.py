"""A bandit problem: the arms' laws, and what follows from their means."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TypeAlias

from flint import arb, ctx, fmpq

from kinf import limits
from kinf.arithmetic import exact
from kinf.arithmetic.certify import certify, sign
from kinf.arithmetic.enclosure import Enclosure
from kinf.arithmetic.exact import Number
from kinf.arithmetic.precision import checked_digits, doubling, lost_bits, refine, working_precision
from kinf.caching import cached_property
from kinf.certified.divergence import kinf_ball
from kinf.exceptions import InputError
from kinf.laws import Law
from kinf.reading.arm_lists import Arm, ArmsLike, as_arms, distinct_names, renamed


@dataclass(frozen=True, init=False)
class Problem:
    """The arms of a bandit, numbered from 0.

    `name`, `gap` and `kinf` raise `InputError` if there is no such arm. Whatever depends on the
    best arm raises `UndecidedError` if the means cannot be ordered.

    Parameters
    ----------
    laws : list of laws, str, dict, DataFrame or Problem
        A law for each arm. `"arms(FILE)"`, alone or in the list, gives the arms in a data file.
        A dict maps names to laws, and a DataFrame is read like a file.
    arms : int, optional
        K. If it exceeds the number of laws, the last law is repeated.
    names : list of str, optional
        A name for each law, in place of any that `laws` has.

    Attributes
    ----------
    laws : tuple of Law
    names : tuple of str, or None
        No two are the same. They play no part in comparing problems.

    Raises
    ------
    InputError
        If a law cannot be read, or if there are fewer than 2 arms or more than 100,000.

    Examples
    --------
    >>> problem = Problem(["0.9", "beta(2, 2)"], arms=3)
    >>> problem.suboptimal, float(problem.gap(2))
    ((1, 2), 0.4)
    >>> problem = Problem({"old": [0, 1, 0, 0], "new": {0: 20, 1: 80}})
    >>> problem.name(problem.best)
    'new'
    """

    laws: tuple[Law, ...]
    names: tuple[str, ...] | None = field(default=None, compare=False)

    def __init__(
        self,
        laws: ProblemLike,
        arms: Number | None = None,
        *,
        names: Iterable[str] | None = None,
    ) -> None:
        asked = None if arms is None else exact.integer(arms, "K", 2, limits.ARMS)
        if isinstance(laws, Problem):
            given = list(map(Arm, laws.names or [None] * laws.arms, laws.laws))
        else:
            given = as_arms(laws)
        if names is not None:
            given = renamed(given, names)
        count = asked or len(given)
        if count < len(given):
            raise InputError(f"K is {count}, but {len(given)} laws are given; leave K out")
        if not 2 <= count <= limits.ARMS:
            raise InputError(f"a problem has 2 to {limits.ARMS:,} arms; give more laws, or K")
        given += [Arm(None, given[-1].law)] * (count - len(given))
        object.__setattr__(self, "laws", tuple(arm.law for arm in given))
        object.__setattr__(self, "names", distinct_names(given))

    @property
    def arms(self) -> int:
        """K."""
        return len(self.laws)

    def name(self, arm: int) -> str:
        """What to call an arm in a table or a plot: its name, or else its number.

        >>> Problem({"A": 0.9, "B": 0.8}).name(1), Problem([0.9, 0.8]).name(1)
        ('B', '1')
        """
        chosen = exact.integer(arm, "the arm", 0, self.arms - 1)
        return str(chosen) if self.names is None else self.names[chosen]

    @cached_property
    def alike(self) -> dict[int, list[int]]:
        """The arms that share a law, under the first of them."""
        groups: dict[Law, list[int]] = {}
        for arm, law in enumerate(self.laws):
            groups.setdefault(law, []).append(arm)
        return {arms[0]: arms for arms in groups.values()}

    @cached_property
    def best(self) -> int:
        """The first arm with the largest mean."""
        best = 0
        for arm in self.alike:
            if self._order(arm, best) > 0:
                best = arm
        return best

    @cached_property
    def suboptimal(self) -> tuple[int, ...]:
        """The arms with a positive gap."""
        worse = (arms for first, arms in self.alike.items() if self._order(first, self.best) < 0)
        return tuple(sorted(arm for arms in worse for arm in arms))

    def gap(self, arm: int, digits: int = 15) -> Enclosure:
        """The best mean less this arm's, with `digits` significant digits proved.

        >>> float(Problem(["0.9", "0.8"]).gap(1))
        0.1
        """
        chosen = exact.integer(arm, "the arm", 0, self.arms - 1)
        return certify(
            lambda: arb(self.gap_value(chosen)), checked_digits(digits), cap=self.max_bits
        )

    def kinf(self, arm: int, digits: int = 15) -> Enclosure:
        """Kinf of this arm's law at the best mean, with `digits` significant digits proved.

        >>> round(float(Problem(["0.9", "0.8"]).kinf(1)), 6)
        0.044403
        """
        chosen = exact.integer(arm, "the arm", 0, self.arms - 1)
        return certify(lambda: self.kinf_ball(chosen), checked_digits(digits), cap=self.max_bits)

    @cached_property
    def max_bits(self) -> int:
        """The highest working precision that all the laws allow."""
        return min(self.laws[arm].max_bits for arm in self.alike)

    def best_mean(self) -> fmpq | arb:
        """mu*, the largest mean: a rational, or else a ball at the working precision."""
        with working_precision(ctx.prec + self._cancelled_bits):
            return self.laws[self.best].mean_value()

    def gap_value(self, arm: int) -> fmpq | arb:
        """An arm's gap: a rational, or else a ball at the working precision."""
        with working_precision(ctx.prec + self._cancelled_bits):
            return self._difference(self.best, arm)

    @cached_property
    def _cancelled_bits(self) -> int:
        """Bits that are lost in the gaps and in 1 - mu* when means are known only as balls."""

        def attempt() -> tuple[int, list[fmpq | arb]]:
            gaps = [self._difference(self.best, arm) for arm in self.alike]
            return ctx.prec, [*gaps, 1 - self.laws[self.best].mean_value()]

        def is_accurate(attempted: tuple[int, list[fmpq | arb]]) -> bool:
            return all(isinstance(x, fmpq) or x.rel_accuracy_bits() >= 64 for x in attempted[1])

        bits, _ = refine(attempt, is_accurate, doubling(96, 2 * self.max_bits))
        return bits - 96

    def kinf_ball(self, arm: int) -> arb:
        """Kinf(law of the arm, mu*) at the working precision."""
        if self.gap_value(arm) == 0 and self.best_mean() != 1:
            return arb(0)
        best_mean, lost = self.best_mean(), lost_bits(arb(self.gap_value(arm)))
        with working_precision(ctx.prec + min(lost, self._cancelled_bits)):
            return kinf_ball(self.laws[arm], best_mean)

    def float_gaps(self) -> list[float]:
        """The gaps for statistical use, which needs no proof that two means are equal."""
        with working_precision(256):
            means = {first: self.laws[first].mean_ball().mid() for first in self.alike}
            top = max(means.values())
            gaps = {first: float(top - mean) for first, mean in means.items()}
        by_arm = {arm: gaps[first] for first, arms in self.alike.items() for arm in arms}
        return [by_arm[arm] for arm in range(self.arms)]

    def _difference(self, first: int, second: int) -> fmpq | arb:
        one, other = self.laws[first], self.laws[second]
        return fmpq(0) if one == other else one.mean_value() - other.mean_value()

    def _order(self, first: int, second: int) -> int:
        one, other = self.laws[first].rational_mean, self.laws[second].rational_mean
        if one is not None and other is not None:
            if one == other:
                return 0
            return 1 if one > other else -1
        question = f"whether arms {second} and {first} have the same mean"
        return sign(lambda: arb(self._difference(first, second)), question, cap=self.max_bits)


ProblemLike: TypeAlias = Problem | ArmsLike


def as_problem(problem: ProblemLike) -> Problem:
    """A problem, or one made from whatever `Problem` takes."""
    return problem if isinstance(problem, Problem) else Problem(problem)
