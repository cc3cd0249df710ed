"""Where to put the next levels, and which walks to lengthen. These are only guesses.

Every state of the search gives a valid enclosure. The search spends its work where that is widest.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from flint import fmpq

from bounds.derived.regret.budget import Budget
from bounds.derived.regret.known.ceiling import by_wald, extra_pulls
from bounds.derived.regret.known.merge import Merge, Rung
from bounds.derived.regret.known.rivals import Adder
from bounds.derived.regret.known.time_grid import TimeGrid
from bounds.derived.regret.levels import level_at
from bounds.derived.regret.stopping.barriers import Crossing
from bounds.derived.regret.stopping.passage import STRETCH, Request, passages
from bounds.derived.regret.stopping.walks import Tolerance
from bounds.derived.regret.tails.schedule import Schedule
from kinf.arithmetic.array_types import Floats
from kinf.arithmetic.interval_arrays import Intervals
from kinf.arithmetic.precision import working_precision
from kinf.bandit.policies.policy import Policy
from kinf.bandit.problem import Problem

#: The work allowed for one arm at one level, in multiplications, at each stage.
_STAGES = (0.0, 1e8, 6e8, 3e9, 1.5e10, 7e10)
#: What one arm at one level costs beside its walks, and what one entry of a table costs to read.
_OVERHEAD, _ENTRY = 5e7, 200
#: The tables of all levels together hold at most this many cells.
_MOST_ENTRIES = 12_000_000
_REMEDY = "a smaller rtol or a larger effort buys more"


@dataclass(frozen=True)
class _Effort:
    """How far one arm has been taken at one level, what that cost, and what finishing would."""

    stage: int
    cost: float = 0.0
    #: 0 if more work would change nothing.
    full_cost: float = 0.0


@dataclass(frozen=True)
class _Move:
    """To split the step above a rung, or if there is a group, to take its walk a stage further."""

    gain: float
    cost: float
    rung: int
    group: int | None = None

    @property
    def worth(self) -> float:
        return self.gain / self.cost


@dataclass(eq=False)
class Refinement:
    """The search for one problem with a known horizon above K."""

    problem: Problem
    horizon: int
    policy: Policy
    rtol: float
    budget: Budget
    _rungs: list[Rung] = field(default_factory=list)
    _efforts: dict[Rung, list[_Effort]] = field(default_factory=dict)
    _at_one: list[Intervals] | None = None

    def __post_init__(self) -> None:
        problem = self.problem
        groups = list(problem.alike.values())
        self._laws = [problem.laws[group[0]] for group in groups]
        self._schedule = Schedule.at(self.policy, problem.arms, self.horizon)
        with working_precision(640):
            self._gaps = np.array([float(problem.gap_value(group[0])) for group in groups])
        self._centre = level_at(problem, 0.0)
        noise = 1 / math.sqrt(self.horizon)
        self._gap = max(min(self._gaps[self._gaps > 0], default=noise), 1e-130)
        self._usual = np.array(
            [
                1 + extra_pulls(self._schedule, law, Intervals.exactly(gap[None]))[0]
                for law, gap in zip(self._laws, self._gaps, strict=True)
            ]
        )
        self._merge = Merge(self.policy, groups, self._time_grid(), self.rtol / 50)
        self._adder = Adder(len(self._merge.grid.ends))
        self._begin()

    def _time_grid(self) -> TimeGrid:
        arms, groups = self.problem.arms, len(self._laws)
        worse = self._usual[self._gaps > 0]
        # Rounding to cells shifts the rivals' time. That matters as far as the arms compete for it.
        crowding = min(1.0, 20 * max(worse, default=self.horizon) * arms / self.horizon)
        if np.count_nonzero(self._gaps == 0) > 1:
            crowding = 1.0
        wanted = arms * (0.5 + 5 * crowding) / self.rtol
        affordable = 2e5 if arms == 2 else 16_384 if groups == 2 else 8192
        cells = int(min(max(wanted, 256), affordable, _MOST_ENTRIES / (150 * groups)))
        usual = min(worse, default=1.0) / 4, 2.5 * max(worse, default=1.0)
        return TimeGrid(self.horizon, cells, usual, max(self.rtol / 12, 1e-5))

    def _begin(self) -> None:
        has_kl_mode, grid = self._schedule.kl_pulls > 0, self._merge.grid
        # No first index is above 1 in KL mode, or above 1 plus the first bonus in MOSS mode.
        top = fmpq(2 + math.isqrt(self.horizon.bit_length()))
        for level, count in ((fmpq(0), math.inf), (top, 1.0)):
            rung = Rung(level, [grid.certain(count)] * len(self._laws), [])
            rung.rooms = self._merge.rooms(rung.profiles, self._adder)
            self._rungs.append(rung)
            self._efforts[rung] = [_Effort(0)] * len(self._laws)
        offsets = self._gap * np.array([-1.07, -0.51, -0.13, -0.0021, 0.0023, 0.13, 1.07])
        ceiling = fmpq(1) if has_kl_mode else top
        levels = [level_at(self.problem, offset) for offset in offsets]
        levels = [level for level in levels if 0 < level < ceiling] + [fmpq(1)]
        fresh = [self._insert(level, [0] * len(self._laws)) for level in set(levels)]
        self._compute([(rung, group) for rung in fresh for group in range(len(self._laws))])

    def _insert(self, level: fmpq, stages: list[int]) -> Rung:
        rung = Rung(level, list(self._rungs[0].profiles), [])
        self._efforts[rung] = [_Effort(stage) for stage in stages]
        self._rungs = sorted([*self._rungs, rung], key=lambda each: each.level)
        return rung

    def _compute(self, jobs: list[tuple[Rung, int]]) -> None:
        """Work out these groups at these levels, at the stage that each has reached."""
        grid, rungs = self._merge.grid, list(dict.fromkeys(rung for rung, _ in jobs))
        tolerances = dict(zip(rungs, self._tolerances(rungs), strict=True))
        for group, law in enumerate(self._laws):
            chosen = [rung for rung, each in jobs if each == group]
            requests = [
                Request(
                    Crossing(law, self._schedule, rung.level),
                    tolerances[rung],
                    _STAGES[self._efforts[rung][group].stage],
                )
                for rung in chosen
            ]
            for rung, passage in zip(chosen, passages(requests, grid.times), strict=True):
                rung.profiles[group] = grid.profile(passage.survival)
                stage = self._efforts[rung][group].stage
                self._efforts[rung][group] = _Effort(stage, passage.work, passage.full_work)
                self.budget.spend(passage.work + self._overhead)
        for rung in rungs:
            rung.rooms = self._merge.rooms(rung.profiles, self._adder)
        if self._schedule.kl_pulls and self._rungs[-2] in rungs:
            self._at_one = self._merge.rooms_at_one(self._rungs[-2].profiles, self._adder)
        self._adding = self._adder.work / len(rungs)
        self.budget.spend(self._adder.work)
        self._adder.work = 0.0

    @property
    def _overhead(self) -> float:
        return _OVERHEAD * (0.5 + len(self._merge.grid.times) / 10_000)

    def _tolerances(self, rungs: list[Rung]) -> list[Tolerance]:
        """An error in a probability counts for as many pulls as are at stake at its level."""
        offsets = np.array([0.0, *(float(rung.level - self._centre) for rung in rungs)])
        levels = Intervals.exactly(self._gaps[:, None] + offsets)
        at_stake = 1 + np.fmin(by_wald(self._schedule, 1.0, levels), float(self.horizon))
        shares = np.minimum((at_stake[:, :1] / at_stake[:, 1:]).min(axis=0), 1)
        relative = self.rtol / 20
        return [Tolerance(relative, relative * float(share) / 2) for share in shares]

    def pulls(self) -> list[Intervals]:
        """E N_a(T) for an arm of each group."""
        groups = range(len(self._laws))
        self.budget.spend(_ENTRY * self._entries)
        return [self._merge.pulls(self._rungs, group, self._tie(group)) for group in groups]

    @property
    def _entries(self) -> int:
        return len(self._rungs) * len(self._laws) * len(self._merge.grid.ends)

    def _tie(self, group: int) -> Intervals | None:
        return None if self._at_one is None else self._at_one[group]

    def improve(self, weights: dict[int, float], excess: float) -> bool:
        """Narrow these groups' pulls, whose weighted widths add up to `excess` too much.

        Returns whether anything worth doing was left.
        """
        moves = sorted(self._moves(weights), key=lambda move: move.worth, reverse=True)
        chosen: list[_Move] = []
        spent = gained = 0.0
        for move in moves:
            if chosen and (gained > 1.2 * excess or move.worth < chosen[0].worth / 6):
                break
            if move.gain > self.rtol / 2000 and spent + move.cost <= self.budget.left:
                chosen.append(move)
                spent, gained = spent + move.cost, gained + move.gain
        rungs, jobs = list(self._rungs), []
        for move in chosen:
            rung = rungs[move.rung]
            if move.group is not None:
                self._efforts[rung][move.group] = _Effort(self._efforts[rung][move.group].stage + 1)
                jobs.append((rung, move.group))
            elif self._entries < _MOST_ENTRIES:
                above = rungs[move.rung + 1]
                fresh = self._insert(self._between(rung, above), self._inherited(rung, above))
                jobs += ((fresh, group) for group in range(len(self._laws)))
        if jobs:
            self._compute(jobs)
        return bool(jobs)

    def _inherited(self, below: Rung, above: Rung) -> list[int]:
        """The stages for a level between two: as far as it took one of them to be finished."""
        stages = []
        for pair in zip(self._efforts[below], self._efforts[above], strict=True):
            is_finished = any(effort.full_cost == 0 for effort in pair)
            stages.append((max if is_finished else min)(effort.stage for effort in pair))
        return stages

    def _between(self, below: Rung, above: Rung) -> fmpq:
        low, high = (float(rung.level - self._centre) for rung in (below, above))
        if low * high > 0 and not 1 / 4 < low / high < 4:
            return level_at(self.problem, math.copysign(math.sqrt(low * high), low))
        # Not quite the middle, so that no simple fraction becomes a level.
        return level_at(self.problem, low + (high - low) * 0.4987654321)

    def obstacle(self, weights: dict[int, float]) -> str:
        """What most of the remaining width comes from."""
        steps, unknown = self._widths(weights)
        can_split = np.array([self._can_split(*pair) for pair in pairwise(self._rungs)])
        causes = {
            "indices are often equal, and every tie rule is covered": steps[~can_split].sum(),
            f"the budget ran out of levels; {_REMEDY}": steps[can_split].sum(),
            f"a small gap or many atoms need longer walks; {_REMEDY}": unknown.sum(),
            "with so many arms, rounding their times loses too much": self._rounded,
        }
        return max(causes, key=causes.__getitem__)

    def _widths(self, weights: dict[int, float]) -> tuple[Floats, Floats]:
        """The weighted width that is due to each step, and to each group at each level."""
        rungs, count = self._rungs, len(self._laws)
        self._rounded = 0.0
        steps, unknown = np.zeros(len(rungs) - 1), np.zeros((len(rungs), count))
        doubts = np.array(
            [[(p.stopped.high - p.stopped.low).sum() for p in rung.profiles] for rung in rungs]
        )
        for group, weight in weights.items():
            widths = self._merge.widths(rungs, group, self._tie(group))
            steps += weight * widths.steps
            unknown[:, group] += weight * widths.own
            copies = np.array([len(each) for each in self._merge.groups]) - np.eye(count)[group]
            # One cell for each rival is lost to rounding, however well its law is known.
            reached = np.array([rung.rooms[group].high[0] for rung in rungs])
            rounding = copies.sum() * reached if self._merge.grid.width > 1 else 0.0
            shares = doubts * copies / ((doubts @ copies + rounding)[:, None] + 1e-300)
            unknown += weight * widths.rivals[:, None] * shares
            self._rounded += weight * widths.rivals @ (1 - shares.sum(axis=1))
        self.budget.spend(_ENTRY * self._entries * len(weights) / count)
        return steps, unknown

    def _moves(self, weights: dict[int, float]) -> list[_Move]:
        rungs, count = self._rungs, len(self._laws)
        steps, unknown = self._widths(weights)
        moves = []
        for place, rung in enumerate(rungs[:-1]):
            efforts, above = self._efforts[rung], rungs[place + 1]
            if self._can_split(rung, above):
                walks = sum(effort.cost for effort in (*efforts, *self._efforts[above])) / 2
                cost = walks + count * self._overhead + self._adding
                moves.append(_Move(steps[place] / 2, cost, place))
            for group, effort in enumerate(efforts):
                if effort.full_cost and effort.stage + 1 < len(_STAGES):
                    work, share = _STAGES[effort.stage + 1], 0.9 if effort.stage == 0 else 0.45
                    if effort.full_cost <= STRETCH * work:
                        work, share = effort.full_cost, 1.0
                    cost = work + self._overhead + self._adding / count
                    moves.append(_Move(share * unknown[place, group], cost, place, group))
        return moves

    def _can_split(self, below: Rung, above: Rung) -> bool:
        """Not between 1 and just above it; nor so finely that only a tie can be left."""
        if self._schedule.kl_pulls and below.level == 1:
            return False
        finest = min(self._gap, 1 / math.sqrt(self.horizon)) * self.rtol / 100
        offset = abs(float(below.level - self._centre))
        return float(above.level - below.level) > max(finest, offset * self.rtol / 300)
