"""From a declared guarantee and a problem to certified rows, each with an honest status."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

from flint import arb, fmpq

from bounds.framework.guarantee import Arm, ArmSetting, Guarantee, Setting, Terms
from bounds.framework.hypotheses import Value, first_failure, is_below
from bounds.framework.result import Bound, Status
from kinf import Enclosure, limits
from kinf.arithmetic import exact
from kinf.arithmetic.certify import certify_all
from kinf.arithmetic.precision import bits_for
from kinf.bandit.policies.policy import Policy
from kinf.bandit.problem import Problem


def suboptimal_arms(problem: Problem, digits: int) -> dict[int, Arm]:
    """One `Arm` for each suboptimal law, under the first arm that has it."""
    worse = set(problem.suboptimal)
    return {first: Arm(problem, first, digits) for first in problem.alike if first in worse}


@dataclass
class Evaluation:
    """One guarantee for one policy and problem, at any horizon."""

    guarantee: Guarantee
    policy: Policy
    arms: int
    problem: Problem | None
    suboptimal: dict[int, Arm]
    delta: fmpq | None
    digits: int
    _settings: dict[tuple[int, int], ArmSetting | str] = field(default_factory=dict)

    def rows(self, horizon: int) -> list[Bound]:
        """The bound on the regret, then those on each suboptimal arm's pulls."""
        rows = [self.row(horizon, None)]
        if self.guarantee.per_arm and self.problem is not None:
            for first in self.suboptimal:
                shared = self.row(horizon, first)
                rows += (replace(shared, arm=arm) for arm in self.problem.alike[first])
        return sorted(rows, key=lambda row: -1 if row.arm is None else row.arm)

    def row(self, horizon: int, arm: int | None) -> Bound:
        """The bound on the regret if `arm` is None, and otherwise on that arm's pulls."""
        guarantee = self.guarantee
        named = str(self.policy) if guarantee.policy else None
        blank = Bound(
            guarantee.id,
            "not-applicable",
            None,
            guarantee.kind,
            guarantee.derived,
            policy=named,
            horizon=horizon,
            arm=arm,
        )
        if reason := self.obstacle(horizon, arm):
            return replace(blank, reason=reason)
        terms, quantities, delta = partial(self._terms, horizon, arm), None, None
        if arm is not None:
            setting = self._admitted(horizon, arm)
            delta = exact.fraction(setting.delta) if guarantee.best_delta else None
            if guarantee.quantities is not None:
                quantities = partial(guarantee.quantities, setting)

        def with_total() -> Terms:
            parts = terms()
            return {**parts, "": sum(parts.values(), arb(0))}

        enclosed = self._enclose(with_total, main=-1)
        value = enclosed.pop("")
        status: Status = "asymptotic" if guarantee.asymptotic else "informative"
        if guarantee.kind == "upper" and not guarantee.asymptotic:
            beats = is_below(value, lambda: with_total()[""], partial(self._trivial, horizon, arm))
            status = "informative" if beats else "vacuous"
        extras = self._enclose(quantities) if quantities else {}
        return replace(
            blank, status=status, value=value, terms=enclosed, quantities=extras, delta=delta
        )

    def obstacle(self, horizon: int, arm: int | None, *, tuned: bool = True) -> str | None:
        """Why the bound does not apply, if it does not.

        Unless `tuned`, no delta is searched for.
        """
        if not self.guarantee.per_arm:
            return None
        if arm is not None:
            setting = self._setting(horizon, arm, tuned)
            return setting if isinstance(setting, str) else None
        if not self.suboptimal:
            return "needs a suboptimal arm; all means are equal, so the regret is 0"
        # The arm with the smallest gap has the most demanding hypotheses.
        gaps = self.problem.float_gaps() if self.problem and len(self.suboptimal) > 1 else None
        for first in sorted(self.suboptimal, key=lambda number: gaps[number] if gaps else 0):
            if reason := self.obstacle(horizon, first, tuned=tuned):
                return f"arm {first} {reason}" if gaps else reason
        return None

    def _setting(self, horizon: int, arm: int, tuned: bool) -> ArmSetting | str:
        if (horizon, arm) in self._settings:
            return self._settings[horizon, arm]
        guarantee = self.guarantee
        given = fmpq(0) if self.delta is None else self.delta
        setting = ArmSetting(self.arms, horizon, self.policy, self.suboptimal[arm], given)
        if reason := first_failure(guarantee.hypotheses, setting):
            return reason
        if guarantee.best_delta is not None and self.delta is None:
            if not tuned:
                return setting
            setting = replace(setting, delta=guarantee.best_delta(setting))
        self._settings[horizon, arm] = first_failure(guarantee.delta_hypotheses, setting) or setting
        return self._settings[horizon, arm]

    def _admitted(self, horizon: int, arm: int) -> ArmSetting:
        setting = self._setting(horizon, arm, True)
        assert isinstance(setting, ArmSetting), setting
        return setting

    def _terms(self, horizon: int, arm: int | None) -> Terms:
        if not self.guarantee.per_arm or self.problem is None:
            return self.guarantee.terms(Setting(self.arms, horizon, self.policy))
        if arm is not None:
            return self.guarantee.terms(self._admitted(horizon, arm))
        total: Terms = {}
        for first, facts in self.suboptimal.items():  # R_T is the sum of gap * E N_a(T)
            for name, term in self._terms(horizon, first).items():
                total[name] = total.get(name, 0) + len(self.problem.alike[first]) * facts.gap * term
        return total

    def _trivial(self, horizon: int, arm: int | None) -> Value:
        """T pulls, or T times the largest gap."""
        if arm is not None or self.problem is None:
            return horizon
        largest = arb(0)
        for facts in self.suboptimal.values():
            largest = largest.max(facts.gap)
        return horizon * largest

    def _enclose(
        self, formula: Callable[[], Terms], main: int | None = None
    ) -> dict[str, Enclosure]:
        names: list[str] = []

        def values() -> list[arb]:
            named = formula()
            names[:] = named
            return list(named.values())

        # exp(-gap^2 T) needs as many bits as T has, and the gap may cost as many again.
        cap = 4 * bits_for(self.digits) + 8 * limits.EXPONENT * 2
        enclosures = certify_all(values, self.digits, cap=cap, main=main)
        return dict(zip(names, enclosures, strict=True))
