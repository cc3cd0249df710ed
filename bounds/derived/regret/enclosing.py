"""Which bounds are tried on a problem, in what order, and when to stop."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from bounds.derived.regret.anytime_ceiling import anytime_ceiling
from bounds.derived.regret.anytime_floor import AnytimeFloor
from bounds.derived.regret.budget import PER_SECOND, Budget
from bounds.derived.regret.ceilings import LEAST_GAP, Ceiling
from bounds.derived.regret.known_ceiling import known_ceiling
from bounds.derived.regret.known_floor import KnownFloor
from bounds.derived.regret.marginals import walked_tails
from bounds.derived.regret.refinement import Refinement
from bounds.derived.regret.schedule import Schedule
from bounds.derived.regret.tally import Tally
from kinf import Finite
from kinf.arithmetic.brackets import Brackets, quietly
from kinf.bandit.policies.policy import Policy
from kinf.bandit.problem import Problem

#: Beyond this, a probability of 1 / T would be too small for the sums of the merge.
LONGEST_HORIZON = 10**100
#: What the closed-form bounds cost for one law, in multiplications of a walk.
_FINITE_WORK, _CONTINUOUS_WORK = PER_SECOND / 150, PER_SECOND / 8
#: The least that the merge needs for each law.
_MERGE_WORK = PER_SECOND / 12


@dataclass(frozen=True, eq=False)
class Enclosing:
    """One problem with a horizon above K. The tally is valid at every moment."""

    problem: Problem
    horizon: int
    policy: Policy
    rtol: float
    tally: Tally
    budget: Budget

    @quietly
    def run(self) -> str:
        """Narrow the tally. Returns what kept it from being narrower still."""
        if self.policy.needs_horizon:
            return self._with_known_horizon()
        return self._anytime()

    def _affordable(self) -> dict[int, int]:
        """The suboptimal groups, with their first arms, that the closed forms have time for."""
        gaps, chosen, left = self.tally.gaps, {}, self.budget.left
        for group, first in enumerate(self.problem.alike):
            if gaps[group] > LEAST_GAP and left > 0:
                chosen[group] = first
                left -= 2 * self._closed_form_work(first)
        return chosen

    def _closed_form_work(self, arm: int) -> float:
        return _FINITE_WORK if isinstance(self.problem.laws[arm], Finite) else _CONTINUOUS_WORK

    def _cap(self, group: int, arm: int, ceiling: Ceiling) -> None:
        self.tally.narrow(group, 1 + Brackets(np.zeros(()), np.array(ceiling.best.total)))
        self.budget.spend(self._closed_form_work(arm))

    def _with_known_horizon(self) -> str:
        problem, tally, groups = self.problem, self.tally, self._affordable()
        schedule = Schedule.at(self.policy, problem.arms, self.horizon)
        for group, arm in groups.items():
            laws = problem.laws[problem.best], problem.laws[arm]
            self._cap(group, arm, known_ceiling(schedule, *laws, tally.gaps[group]))

        is_too_long = self.horizon > LONGEST_HORIZON
        has_too_many = len(problem.alike) > max(self.budget.left / _MERGE_WORK, 2)
        if not (is_too_long or has_too_many):
            reason = self._by_merging()
            if tally.meets(self.rtol):
                return reason
        elif is_too_long:
            reason = "past T = 1e100 the upper end comes from closed-form tails alone"
        else:
            reason = f"{len(problem.alike):,} distinct laws leave time for closed-form tails alone"

        if len(groups) == sum(gap > LEAST_GAP for gap in tally.gaps):
            floor = KnownFloor(problem, schedule, Brackets.of_all(tally.gaps))
            work = min(self.budget.left / len(groups), PER_SECOND) if is_too_long and groups else 0
            for group, arm in groups.items():
                tally.narrow(group, floor.pulls(arm, 3 * float(tally.pulls[group].high), work))
                self.budget.spend(self._closed_form_work(arm) + work)
        tally.balance()
        return reason

    def _by_merging(self) -> str:
        tally = self.tally
        search = Refinement(self.problem, self.horizon, self.policy, self.rtol, self.budget)
        while True:
            for group, pulls in enumerate(search.pulls()):
                tally.narrow(group, pulls)
            tally.balance()
            wide = {g: each for g, each in enumerate(tally.pulls) if each.excess > self.rtol}
            # The arms that make the regret come first.
            wide = {g: each for g, each in wide.items() if tally.gaps[g] > 0} or wide
            weights = {group: 1 / float(each.low) for group, each in wide.items()}
            excess = sum(each.excess - self.rtol for each in wide.values())
            if not wide or not search.improve(weights, excess):
                return search.obstacle(weights)

    def _anytime(self) -> str:
        problem, tally, groups = self.problem, self.tally, self._affordable()
        horizon = min(self.horizon, LONGEST_HORIZON)
        work = min(self.budget.left / 4 / max(len(groups), 1), PER_SECOND)
        tails = {}
        for group, arm in groups.items():
            laws = problem.laws[problem.best], problem.laws[arm]
            sharper = partial(walked_tails, laws[1], work=work / 4)
            ceiling, tails[arm] = anytime_ceiling(
                self.policy, problem.arms, horizon, *laws, tally.gaps[group], sharper
            )
            if horizon == self.horizon:
                self._cap(group, arm, ceiling)

        if set(problem.suboptimal) == {arm for first in tails for arm in problem.alike[first]}:
            floor = AnytimeFloor(problem, horizon, self.policy, tails, self.budget)
            for group, arm in groups.items():
                if self.budget.left > 0:
                    tally.narrow(group, floor.pulls(arm, work))
        tally.balance()
        if horizon < self.horizon:
            return "past T = 1e100 an anytime policy has only the trivial upper end"
        return (
            "an anytime policy's indices all move at once, so its two ends come from separate "
            "arguments, and more work does not close the gap"
        )
