"""Bounds on the regret or the pulls in a bandit problem: how they are declared."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from flint import arb, ctx, fmpq

from bounds.framework.bound import Kind
from bounds.framework.hypotheses import Hypothesis
from kinf import Enclosure, Law, limits
from kinf.arithmetic.precision import bits_for, working_precision
from kinf.bandit.policies.policy import Policy
from kinf.bandit.problem import Problem
from kinf.caching import cached_property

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
class SuboptimalArm:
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

    @cached_property
    def enclosed_gap(self) -> Enclosure:
        return self.problem.gap(self.number, self.digits)

    @property
    def kinf(self) -> arb:
        """Kinf(nu_a, mu*)."""
        bits = max(ctx.prec, 192)
        if self.law.max_bits < limits.WORKING_BITS:
            # Terms like exp(-gap^2 T) may need far more bits than Kinf, and quadrature is slow.
            bits = min(bits, bits_for(self.digits) + 112)
        if self._kinf[0] < bits:
            with working_precision(bits):
                self._kinf = bits, self.problem.kinf_ball(self.number)
        return self._kinf[1]


@dataclass(frozen=True)
class ArmSetting(Setting):
    """What a bound on one arm's pulls depends on."""

    arm: SuboptimalArm
    #: The user's delta, or else the one that `best_delta` chose, or else None.
    delta: fmpq | None = None
    #: For work that a guarantee keeps. All the arms share it, at one horizon and every precision.
    memory: dict[object, Any] = field(default_factory=dict, compare=False, repr=False)

    @property
    def given_delta(self) -> fmpq:
        """Delta, for a guarantee that has a `best_delta` and so is never evaluated without one."""
        if self.delta is None:
            raise ValueError("this guarantee needs a delta; declare its best_delta")
        return self.delta


@dataclass(frozen=True, kw_only=True)
class Guarantee:
    """One result: on the regret, or if `per_arm`, on the pulls of each suboptimal arm."""

    id: str
    statement: str
    #: The named terms that add up to the bound, from an `ArmSetting` if `per_arm`, and otherwise
    #: from a `Setting`.
    terms: Callable[..., Terms]
    #: The policy that it is shown for by default, or None if it is about no policy in particular.
    policy: str | None
    #: Whether it is proved for a policy.
    covers: Callable[[Policy], bool]
    per_arm: bool = False
    kind: Kind = "upper"
    #: Whether it is only a leading term, which bounds nothing at a finite horizon.
    asymptotic: bool = False
    #: Whether it is derived here, not in the paper.
    derived: bool = False
    #: Checked in order, before any delta is chosen.
    hypotheses: tuple[Hypothesis, ...] = ()
    #: A bound that has some takes a delta. They are checked whenever there is one.
    delta_hypotheses: tuple[Hypothesis, ...] = ()
    #: Chooses delta if the user gave none, and needs no proof. Without it, delta is optional.
    best_delta: Callable[[ArmSetting], fmpq] | None = None
    #: For a bound that needs no delta: the one to show when the user gave none.
    shown_delta: Callable[[ArmSetting], fmpq] | None = None
    #: Ingredients that are shown beside the terms.
    quantities: Callable[[ArmSetting], Terms] | None = None
    #: Whether an evaluation is a long sum, so that searches over horizons should be coarse.
    costly: bool = False
