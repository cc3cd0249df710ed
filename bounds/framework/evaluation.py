"""From a declared guarantee and a problem to certified rows, each with an honest status."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from flint import arb, ctx, fmpq

from bounds.framework.bound import Bound, Status
from bounds.framework.guarantee import ArmSetting, Guarantee, Setting, SuboptimalArm, Terms
from bounds.framework.hypotheses import NotApplicable, Value, is_below, require
from kinf import Enclosure, limits
from kinf.arithmetic import exact
from kinf.arithmetic.certify import certify_all
from kinf.arithmetic.precision import bits_for, working_precision
from kinf.bandit.policies.policy import Policy, parse_policy
from kinf.bandit.problem import Problem
from kinf.caching import cached_property


@dataclass(frozen=True, kw_only=True)
class Request:
    """What the bounds are asked for, and the facts about the arms that they all share."""

    arms: int
    problem: Problem | None
    #: None for each guarantee's usual policy.
    policy: Policy | None
    delta: fmpq | None
    digits: int

    @cached_property
    def suboptimal(self) -> dict[int, SuboptimalArm]:
        """One for each suboptimal law, under the first arm that has it, by rising gap."""
        if self.problem is None:
            return {}
        worse, gaps = set(self.problem.suboptimal), self.problem.float_gaps()
        firsts = sorted(worse.intersection(self.problem.alike), key=lambda arm: (gaps[arm], arm))
        return {first: SuboptimalArm(self.problem, first, self.digits) for first in firsts}

    @cached_property
    def first_alike(self) -> dict[int, int]:
        """For each suboptimal arm, in order, its key in `suboptimal`."""
        pairs = (
            (arm, first)
            for first, facts in self.suboptimal.items()
            for arm in facts.problem.alike[first]
        )
        return dict(sorted(pairs))

    def trivial_pulls(self, horizon: int) -> int:
        """T - K + 1: every policy with a bound pulls each arm once before any arm twice."""
        return max(horizon - self.arms + 1, 1)

    def trivial_regret(self, horizon: int) -> Value:
        """The regret of pulling each arm once, and then the worst. With no laws, gaps are 1."""
        if self.problem is None:
            return horizon - 1 if horizon >= self.arms else horizon
        # Before round K, the T arms that have been pulled may be the worst ones.
        total, largest, rounds = arb(0), arb(0), horizon
        for first, arm in reversed(self.suboptimal.items()):
            pulled = min(rounds, len(self.problem.alike[first]))
            total, largest, rounds = total + pulled * arm.gap, largest.max(arm.gap), rounds - pulled
        return total + max(horizon - self.arms, 0) * largest


@dataclass
class Evaluation:
    """One guarantee at one horizon. `arm` is None for the regret, or a key of `suboptimal`."""

    guarantee: Guarantee
    request: Request
    horizon: int
    #: Settings whose hypotheses are proved, by arm.
    _settings: dict[int, ArmSetting] = field(default_factory=dict, init=False)
    #: By arm and working precision: the bound on the regret reuses those on the pulls.
    _known_terms: dict[tuple[int, int], Terms] = field(default_factory=dict, init=False)
    _shared: dict[object, Any] = field(default_factory=dict, init=False)

    @cached_property
    def policy(self) -> Policy:
        return self.request.policy or parse_policy(self.guarantee.policy or "switch")

    def row(self, arm: int | None) -> Bound:
        """The bound on the regret, or on an arm's pulls."""
        guarantee = self.guarantee
        bound = partial(
            Bound,
            id=guarantee.id,
            kind=guarantee.kind,
            derived=guarantee.derived,
            policy=str(self.policy) if guarantee.policy else None,
            horizon=self.horizon,
            arm=arm,
            trivial=self._trivial_regret if arm is None else self._trivial_pulls,
        )
        try:
            self._require(arm, self._admitted)
            terms, value = self._enclose(partial(self._terms, arm))
        except NotApplicable as failure:
            return bound(status="not-applicable", value=None, reason=str(failure))

        found = bound(status=self._status(arm, value), value=value, terms=terms)
        if arm is None:
            return found
        setting = self._admitted(arm)
        if guarantee.quantities is not None:
            quantities, _ = self._enclose(partial(guarantee.quantities, setting))
            found = replace(found, quantities=quantities)
        if setting.delta is not None:
            found = replace(found, delta=exact.fraction(setting.delta))
        elif self.guarantee.shown_delta is not None:
            found = replace(found, delta=exact.fraction(self.guarantee.shown_delta(setting)))
        return found

    def applies(self, arm: int | None) -> bool:
        """Whether the hypotheses hold. No delta is searched for: a search finds a valid one."""
        try:
            self._require(arm, self._as_given)
        except NotApplicable:
            return False
        return True

    def _require(self, arm: int | None, admit: Callable[[int], ArmSetting]) -> None:
        """Raise `NotApplicable` unless `admit` accepts every arm that the bound involves."""
        suboptimal = self.request.suboptimal
        if not self.guarantee.per_arm:
            require(self.guarantee.hypotheses, self._setting)
        elif arm is not None:
            admit(arm)
        elif not suboptimal:
            raise NotApplicable(
                lambda: "needs a suboptimal arm; all means are equal, so the regret is 0"
            )
        else:
            for first in suboptimal:  # the smallest gap, which is the most demanding, comes first
                try:
                    admit(first)
                except NotApplicable as failure:
                    if len(suboptimal) == 1:
                        raise
                    name = suboptimal[first].problem.name(first)
                    raise NotApplicable(partial("arm {} {}".format, name, failure)) from None

    @cached_property
    def _setting(self) -> Setting:
        return Setting(arms=self.request.arms, horizon=self.horizon, policy=self.policy)

    def _as_given(self, arm: int) -> ArmSetting:
        """The arm's setting with the user's delta, if any, once its hypotheses are proved."""
        setting = ArmSetting(
            arms=self.request.arms,
            horizon=self.horizon,
            policy=self.policy,
            arm=self.request.suboptimal[arm],
            memory=self._shared,
        )
        require(self.guarantee.hypotheses, setting)
        if self.request.delta is None or not self.guarantee.delta_hypotheses:
            return setting
        return self._with_delta(setting, self.request.delta)

    def _admitted(self, arm: int) -> ArmSetting:
        """The same, with the best delta if the bound needs one and the user gave none."""
        if arm not in self._settings:
            setting = self._as_given(arm)
            if setting.delta is None and self.guarantee.best_delta is not None:
                setting = self._with_delta(setting, self.guarantee.best_delta(setting))
            self._settings[arm] = setting
        return self._settings[arm]

    def _with_delta(self, setting: ArmSetting, delta: fmpq) -> ArmSetting:
        setting = replace(setting, delta=delta)
        require(self.guarantee.delta_hypotheses, setting)
        return setting

    def _terms(self, arm: int | None) -> Terms:
        if not self.guarantee.per_arm:
            return self.guarantee.terms(self._setting)
        if arm is not None:
            if (arm, ctx.prec) not in self._known_terms:
                self._known_terms[arm, ctx.prec] = self.guarantee.terms(self._admitted(arm))
            return self._known_terms[arm, ctx.prec]
        total: Terms = {}
        for first, facts in self.request.suboptimal.items():  # R_T is the sum of gap * E N_a(T)
            weight = len(facts.problem.alike[first]) * facts.gap
            for name, term in self._terms(first).items():
                total[name] = total.get(name, 0) + weight * term
        return total

    def _status(self, arm: int | None, value: Enclosure) -> Status:
        if self.guarantee.asymptotic:
            return "asymptotic"
        if self.guarantee.kind != "upper":
            return "informative"
        trivial = self.request.trivial_regret if arm is None else self.request.trivial_pulls
        beats = is_below(value, lambda: _total(self._terms(arm)), lambda: trivial(self.horizon))
        return "informative" if beats else "vacuous"

    @cached_property
    def _trivial_pulls(self) -> Enclosure:
        pulls = arb(self.request.trivial_pulls(self.horizon))
        return Enclosure(pulls, pulls, self.request.digits)

    @cached_property
    def _trivial_regret(self) -> Enclosure:
        with working_precision(bits_for(self.request.digits) + 64):
            regret = arb(self.request.trivial_regret(self.horizon))
            return Enclosure.around(regret, self.request.digits)

    def _enclose(self, formula: Callable[[], Terms]) -> tuple[dict[str, Enclosure], Enclosure]:
        """Each named value, and their total."""
        names: list[str] = []

        def values_then_total() -> list[arb]:
            named = formula()
            names[:] = named
            return [*named.values(), _total(named)]

        # exp(-gap^2 T) needs as many bits as T has, and the gap may cost as many again.
        cap = 4 * bits_for(self.request.digits) + 8 * limits.EXPONENT * 2
        *values, total = certify_all(values_then_total, self.request.digits, cap=cap, main=-1)
        return dict(zip(names, values, strict=True)), total


def _total(terms: Terms) -> arb:
    return sum(terms.values(), arb(0))
