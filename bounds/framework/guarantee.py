"""Bounds on the regret or the pulls in a bandit problem: how they are declared."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

from flint import arb, ctx, fmpq

from bounds.framework.hypotheses import Hypothesis
from bounds.framework.result import Kind
from kinf import Law, limits
from kinf.arithmetic.precision import bits_for, working_precision
from kinf.bandit.policies.policy import Policy
from kinf.bandit.problem import Problem

Terms = dict[str, arb]


@dataclass(frozen=True)
class Setting:
    """What a distribution-free bound depends on."""

    arms: int
    horizon: int
    policy: Policy

    @property
    def scale(self) -> arb:
        """sqrt(KT)."""
        return arb(self.arms * self.horizon).sqrt()


@dataclass
class Arm:
    """A suboptimal arm. Its Kinf is remembered, as it may have needed quadrature."""

    problem: Problem
    number: int
    digits: int
    _kinf: tuple[int, arb] = field(default=(0, arb.nan()), init=False)

    @property
    def law(self) -> Law:
        return self.problem.laws[self.number]

    @property
    def best_law(self) -> Law:
        return self.problem.laws[self.problem.best]

    @property
    def best_mean(self) -> arb | fmpq:
        return self.problem.best_mean()

    @property
    def gap(self) -> arb | fmpq:
        return self.problem.gap_value(self.number)

    @property
    def kinf(self) -> arb:
        """Kinf(nu_a, mu*)."""
        bits = max(ctx.prec, 128)
        if self.law.max_bits < limits.WORKING_BITS:
            # Terms like exp(-gap^2 T) may need far more bits than Kinf, and quadrature is slow.
            bits = min(bits, bits_for(self.digits) + 100)
        if self._kinf[0] < bits:
            with working_precision(bits):
                self._kinf = bits, self.problem.kinf_ball(self.number)
        return self._kinf[1]


@dataclass(frozen=True)
class ArmSetting(Setting):
    """What a bound on one arm's pulls depends on. `delta` is 0 until it has been chosen."""

    arm: Arm
    delta: fmpq


@dataclass(frozen=True)
class Guarantee:
    """One result: on the regret, or if `per_arm`, on the pulls of each suboptimal arm.

    `terms` add up to the bound; their argument is an `ArmSetting` if `per_arm`. `policy` is the
    one shown by default, and `covers` says which others the result is proved for. `best_delta`
    makes a choice, so it need not be rigorous: the hypotheses are checked afterwards.
    """

    id: str
    statement: str
    terms: Callable[..., Terms]
    policy: str | None
    covers: Callable[[Policy], bool]
    per_arm: bool = False
    kind: Kind = "upper"
    asymptotic: bool = False
    derived: bool = False
    hypotheses: tuple[Hypothesis, ...] = ()
    delta_hypotheses: tuple[Hypothesis, ...] = ()
    best_delta: Callable[[ArmSetting], fmpq] | None = None
    quantities: Callable[[ArmSetting], Terms] | None = None
    #: Whether an evaluation is a long sum, so that searches over horizons should be coarse.
    costly: bool = False
