"""Which bounds are tried on a problem, in what order, and when to stop."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from bounds.derived.regret.anytime.ceiling import anytime_ceiling
from bounds.derived.regret.anytime.floor import AnytimeFloor
from bounds.derived.regret.budget import PER_SECOND, Budget
from bounds.derived.regret.ceilings import LEAST_GAP, Ceiling, octave_of
from bounds.derived.regret.known.ceiling import known_ceiling, total_ceiling
from bounds.derived.regret.known.floor import KnownFloor
from bounds.derived.regret.known.refinement import Refinement
from bounds.derived.regret.stopping.marginals import walked_tails
from bounds.derived.regret.tails.index_tails import tails_of
from bounds.derived.regret.tails.schedule import Schedule
from bounds.derived.regret.tally import Tally
from kinf import Finite
from kinf.arithmetic.interval_arrays import Intervals, quietly
from kinf.bandit.policies.policy import Policy
from kinf.bandit.problem import Problem

#: Beyond this, a probability of 1 / T would be too small for the sums of the merge.
LONGEST_HORIZON = 10**100
#: What the closed-form bounds cost for one law, in multiplications of a walk.
_CEILING_WORK, _FLOOR_WORK, _CONTINUOUS_WORK = PER_SECOND / 450, PER_SECOND / 150, PER_SECOND / 8
#: What an anytime policy's tables cost for one octave of gaps, and its bounds for one law.
_TABLE_WORK, _ANYTIME_WORK = PER_SECOND / 2, PER_SECOND / 150
#: So many distinct laws are worked on, whatever the budget.
_ALWAYS = 4
#: The least that the merge needs for each law.
_MERGE_WORK = PER_SECOND / 12
_UNEQUAL = "equal arms share one bracket, though ties to the first arm treat them unequally"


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

    @property
    def _resolvable(self) -> dict[int, int]:
        """The groups with a gap that floats can hold, and the first arm of each."""
        firsts = enumerate(self.problem.alike)
        return {group: arm for group, arm in firsts if self.tally.gaps[group] > LEAST_GAP}

    def _work_on(self, arm: int, if_finite: float) -> float:
        return if_finite if isinstance(self.problem.laws[arm], Finite) else _CONTINUOUS_WORK

    def _cap(self, group: int, ceiling: Ceiling) -> None:
        self.tally.narrow(group, 1 + Intervals(np.zeros(()), np.array(ceiling.best.total)))

    def _within_budget(self) -> Iterator[tuple[int, int]]:
        """Those groups, until the budget runs out. The first few are never left out."""
        for place, (group, arm) in enumerate(self._resolvable.items()):
            if place < _ALWAYS or self.budget.left > 0:
                yield group, arm

    def _with_known_horizon(self) -> str:
        problem, tally = self.problem, self.tally
        schedule = Schedule.at(self.policy, problem.arms, self.horizon)
        for group, arm in self._within_budget():
            laws = problem.laws[problem.best], problem.laws[arm]
            self._cap(group, known_ceiling(schedule, *laws, tally.gaps[group]))
            self.budget.spend(self._work_on(arm, _CEILING_WORK))
        self._cap_the_total(schedule)

        work = 0.0
        if self.horizon > LONGEST_HORIZON:
            reason = "past T = 1e100, the upper end is in closed form"
            work = min(max(self.budget.left, 0) / len(problem.alike), PER_SECOND)
        elif len(problem.alike) > max(self.budget.left / _MERGE_WORK, _ALWAYS):
            reason = "too many distinct laws for the budget; a larger effort buys more"
        else:
            reason = self._by_merging()
            if tally.meets(self.rtol):
                return reason

        floor = KnownFloor(problem, schedule, Intervals.of_all(tally.gaps))
        for group, arm in self._within_budget():
            tally.narrow(group, floor.pulls(arm, 3 * float(tally.pulls[group].high), work))
            self.budget.spend(self._work_on(arm, _FLOOR_WORK) + work)
        tally.balance()
        return reason

    def _cap_the_total(self, schedule: Schedule) -> None:
        """If one arm is the best, it gets all that the others cannot."""
        problem, groups = self.problem, self._resolvable
        copies = np.array([float(len(problem.alike[arm])) for arm in groups.values()])
        if copies.sum() == problem.arms - 1:
            gaps = Intervals.of_all(self.tally.gaps[group] for group in groups)
            total = total_ceiling(schedule, problem.laws[problem.best], gaps, copies)
            self.tally.leave(list(problem.alike).index(problem.best), total)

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
                return _UNEQUAL if any(map(self._stays_tied, wide)) else search.obstacle(weights)

    def _stays_tied(self, group: int) -> bool:
        """Whether equal arms can have equal indices for long, and the first of them is favoured."""
        first, *others = list(self.problem.alike.values())[group]
        cells = tails_of(self.problem.laws[first]).cells
        can_last = len(cells) == 1 or bool(cells.chance_of_one.low > 0.5)
        return self.policy.ties == "first" and len(others) > 0 and can_last

    def _anytime(self) -> str:
        problem, tally, tails, octaves = self.problem, self.tally, {}, set()
        horizon = min(self.horizon, LONGEST_HORIZON)
        work = min(self.budget.left / 2 / len(problem.alike), 2 * PER_SECOND)
        for group, arm in self._within_budget():
            laws, gap = (problem.laws[problem.best], problem.laws[arm]), tally.gaps[group]
            sharper = (
                partial(walked_tails, laws[1], work=work / 8) if work > _TABLE_WORK / 8 else None
            )
            ceiling, tails[arm] = anytime_ceiling(
                self.policy, problem.arms, horizon, *laws, gap, sharper
            )
            if horizon == self.horizon:
                self._cap(group, ceiling)
            self.budget.spend(self._work_on(arm, _ANYTIME_WORK))
            if octave_of(gap) not in octaves:
                octaves.add(octave_of(gap))
                self.budget.spend(_TABLE_WORK)

        reason = (
            "the two ends come from separate arguments, which more work does not bring together"
        )
        if sum(len(problem.alike[first]) for first in tails) == len(problem.suboptimal):
            floor = AnytimeFloor(problem, horizon, self.policy, tails, self.budget)
            for group, arm in self._within_budget():
                tally.narrow(group, floor.pulls(arm, work))
        if self.budget.left <= 0 and len(problem.alike) > _ALWAYS:
            reason = "too many distinct laws for the budget; a larger effort buys more"
        if horizon < self.horizon:
            reason = "past T = 1e100, the upper end is the trivial one"
        tally.balance()
        return reason
