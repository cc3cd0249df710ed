"""The policies that a log is compared with: ours, and the ways in which others often write them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal, get_args

from flint import arb, fmpq

from checks.crosscheck.exploration import ExplorationLevel, log_log
from kinf.arithmetic import exact
from kinf.bandit.policies.definitions import DEFINITIONS, RATIO_LEVELS, Index, Level
from kinf.bandit.policies.policy import PAPER_ALPHA, Exploration, Policy
from kinf.bandit.policies.rule import Rule
from kinf.caching import cached_property

#: The fields of `Variant` that can be fitted to a log. More of either means more exploration.
Constant = Literal["scale", "loglog"]

_ALPHAS = (PAPER_ALPHA, Fraction(1, 2), Fraction(8, 9))
_EXPLORATIONS: tuple[Exploration, ...] = get_args(Exploration)


@dataclass(frozen=True)
class Variant:
    """A policy with its exploration level changed. `str` says how."""

    policy: Policy
    #: What is added to t.
    shift: int = 0
    #: Whether the level has t / n in place of t / Kn.
    drops_arms: bool = False
    #: The factor of the MOSS or UCB bonus's level, or of the whole level if there is no such bonus.
    scale: Fraction = Fraction(1)
    #: The c of ln t + c ln ln t.
    loglog: Fraction = Fraction(0)

    @property
    def changes(self) -> int:
        """In how many ways it departs from the policy."""
        return sum((self.shift != 0, self.drops_arms, self.scale != 1, self.loglog != 0))

    def rule(self, arms: int, horizon: int) -> Rule:
        """Its indices, on a problem."""
        if not self.changes:
            return Rule(self.policy, arms, horizon)
        return _VariantRule(self.policy, arms, horizon, self)

    def __str__(self) -> str:
        changes = []
        if self.scale != 1:
            changes.append(self._scale_in_words())
        if self.loglog:
            changes.append(f"the level {ExplorationLevel(loglog=self.loglog)}")
        if self.drops_arms:
            clock = "T" if self.policy.needs_horizon else "t"
            changes.append(f"{clock} / n in place of {clock} / Kn")
        if self.shift:
            changes.append(f"t {'+' if self.shift > 0 else '-'} 1 in place of t")
        return f"{self.policy} with {' and '.join(changes)}" if changes else str(self.policy)

    def _scale_in_words(self) -> str:
        level = self.policy.definition.level
        if level in RATIO_LEVELS:
            function = "phi" if self.policy.uses_phi else "ln+"
            term = f"{function}({'T' if self.policy.needs_horizon else 't'} / Kn)"
        else:
            term = "ln t"
        if not _has_bonus(self.policy):
            return f"the level {float(self.scale):g} {term}"
        usual = bonus_constant(self.policy)
        return (
            f"the constant {float(self.scale * usual):g}, not {float(usual):g}, "
            f"in its bonus sqrt(c {term} / n)"
        )


@dataclass(frozen=True)
class _VariantRule(Rule):
    """Its level still grows with the time in each mode, which is what the referee relies on."""

    variant: Variant

    def in_kl_mode(self, pulls: int, time: int) -> bool:
        return super().in_kl_mode(pulls, time + self.variant.shift)

    def level(self, pulls: int, time: int) -> arb:
        plain, scale, loglog = self._parts
        clock = time + self.variant.shift
        level = plain.level(pulls, clock)
        if scale != 1 and not (_has_bonus(self.policy) and self.in_kl_mode(pulls, time)):
            level *= scale
        return level + loglog * log_log(clock) if loglog else level

    @cached_property
    def _parts(self) -> tuple[Rule, fmpq, fmpq]:
        """The rule whose level is changed, and the two constants in the rationals of Arb."""
        variant = self.variant
        plain = Rule(self.policy, 1 if variant.drops_arms else self.arms, self.horizon)
        return plain, exact.rational(variant.scale), exact.rational(variant.loglog)


def _has_bonus(policy: Policy) -> bool:
    return policy.definition.index in (Index.MOSS, Index.SWITCH)


def bonus_constant(policy: Policy) -> Fraction:
    """The c of the bonus sqrt(c L / n), with L the plain logarithm; 1 if there is no bonus."""
    if not _has_bonus(policy):
        return Fraction(1)
    return Fraction(2) if policy.definition.level is Level.FOUR_LOG_TIME else Fraction(1, 2)


def index_policies(first: Policy) -> list[Policy]:
    """This policy, then our other index policies with the options that the paper uses."""
    found = [first]
    for name, definition in DEFINITIONS.items():
        if not definition.is_randomised:
            alphas = (*_ALPHAS, first.alpha) if "alpha" in definition.options else (PAPER_ALPHA,)
            explorations = (
                _EXPLORATIONS if "exploration" in definition.options else _EXPLORATIONS[:1]
            )
            found += (Policy(name, a, e, first.ties) for a in alphas for e in explorations)
    others = (replace(policy, ties="random") for policy in dict.fromkeys(found) if policy != first)
    return [first, *others]


def _bases(first: Policy) -> list[Policy]:
    """The policies worth varying. Another alpha than the paper's is varied only if named."""
    return [
        policy
        for policy in index_policies(first)
        if policy.definition.level is not None and (policy == first or policy.alpha == PAPER_ALPHA)
    ]


def repeats(variant: Variant, named: Policy) -> bool:
    """Whether, on rewards of 0 and 1, this is a second copy of a variant that is tried anyway.

    On such rewards the two KL indices agree. The one kept is that of the policy named.
    """
    definition = variant.policy.definition
    if named.definition.index is Index.BERNOULLI_KL:
        return definition.index is Index.KL and definition.level is named.definition.level
    return definition.index is Index.BERNOULLI_KL


def fixed_variants(first: Policy) -> Iterator[Variant]:
    """The variants that have no constant to fit."""
    for policy in _bases(first):
        shifts = (0,) if policy.needs_horizon else (0, 1, -1)
        yield from (Variant(policy, shift) for shift in shifts if shift)
        if policy.definition.level in RATIO_LEVELS:
            yield from (Variant(policy, shift, drops_arms=True) for shift in shifts[:2])


def families(first: Policy) -> Iterator[tuple[Variant, Constant]]:
    """The variants with one constant to fit: first with the paper's t, and then with t + 1."""
    for shift in (0, 1):
        for policy in _bases(first):
            if shift and policy.needs_horizon:
                continue
            if policy.definition.level is Level.LOG_TIME:
                yield Variant(policy, shift), "loglog"
            if _has_bonus(policy) or policy.definition.level is Level.LOG_TIME:
                yield Variant(policy, shift), "scale"
