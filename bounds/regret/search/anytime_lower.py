"""Plans for the lower bound under an anytime policy: at what time, and how to split its rounds."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bounds.regret.proofs.anytime_lower import AnytimeLower, Split
from bounds.regret.proofs.anytime_upper import PullTail
from bounds.regret.proofs.game import Game
from bounds.regret.proofs.prover import Prover
from bounds.regret.proofs.schedule import Schedule
from bounds.regret.search.budget import Budget
from bounds.regret.search.grids import level_at, spaced_counts
from bounds.regret.search.walks import Accuracy, Order, stopping_times, tail_walk_plan

#: The share of the time that is left to the suboptimal arms, in 64ths, in the order of trial.
_SHARES = (1, 8, 16, 32, 48)
#: Levels above the best arm's mean plus its bonus, in standard deviations of its empirical mean.
_ROUGH_LEVELS = (1.01, 2.02, 3.53)
_FINE_LEVELS = (-1.51, -0.81, -0.31, 0.11, 0.51, 0.91, 1.41, 2.02, 2.71, 3.53)
_ACCURACY = Accuracy(relative=2e-3, absolute=1e-3)
_OVERHEAD, _ROUGH_WORK = 3e7, 2e7


def bound_from_below(
    prover: Prover, group: int, tail: PullTail, work: float, budget: Budget
) -> None:
    """Try many splits roughly, and the best two again with care."""
    game = prover.game
    lower = prover.start_anytime_lower(group, spaced_counts(float(math.ceil(4 * tail.mean)), 1.01))
    is_cheap = len(game.rewards(group).cells) <= 2 and work > 100 * _ROUGH_WORK
    pulls = {}
    for time in _times(game, tail.horizon):
        budget.spend(1e6 * len(game.suboptimal))
        for split in _splits(lower, tail, time):
            pulls[split] = _try(
                lower, split, _ROUGH_LEVELS, _ROUGH_WORK if is_cheap else 0.0, budget
            )
    for split in sorted(pulls, key=pulls.__getitem__, reverse=True)[:2]:
        _try(lower, split, _FINE_LEVELS, work / 2 / len(_FINE_LEVELS), budget)
    prover.anytime_lower(lower)


def _times(game: Game, horizon: int) -> list[int]:
    """The return to KL mode lowers an index, so an earlier time can give a better bound."""
    if game.policy.is_moss:
        return [horizon]
    steps = min(int(math.log(horizon / game.arms, 2.5)), 40)
    earlier = (horizon ** (step / steps) for step in range(1, steps))
    return [*(int(time) for time in earlier if time > 30 * game.arms), horizon]


def _splits(lower: AnytimeLower, tail: PullTail, time: int) -> Iterator[Split]:
    """Those that seldom fail; and each again, if the arm is likely to be past KL mode by then."""
    game = lower.game
    worse = len(game.problem.suboptimal)
    failures = {}
    for share in _SHARES:
        left = time // 64 * share
        few, best_pulls = (
            left if worse == 1 else left // 2,
            (time - left - 1) // (game.arms - worse),
        )
        if few < 1 or best_pulls < 1:
            continue
        split = Split(time, few, best_pulls)
        failures[split] = lower.failure(split)
        if failures[split] < 0.005 and tail.beyond(np.array(float(few))) < 0.05:
            failures = {split: failures[split]}
            break
    for split, failure in failures.items():
        if failure < 0.7:
            yield split
            past_kl = replace(split, is_past_kl=True)
            if not game.policy.is_moss and lower.failure(past_kl) < failure + 0.3:
                yield past_kl


def _try(
    lower: AnytimeLower, split: Split, deviations: tuple[float, ...], work: float, budget: Budget
) -> float:
    """About the pulls that this split proves."""
    game = lower.game
    best = {g: game.rewards(g) for g in range(len(game.groups)) if g not in game.suboptimal}
    plans = {g: tail_walk_plan(each.law, work) for g, each in best.items() if work > _ROUGH_WORK}
    walks = {g: plan for g, plan in plans.items() if plan and split.best_pulls <= plan.steps}
    if not walks:  # Chernoff's bound says nothing below the mean
        deviations = tuple(each for each in deviations if each > 0)

    bonus = float(Schedule.at(game.policy, game.arms, split.time).bonus(split.best_pulls).high)
    variance = max(float(each.cells.variance.high) for each in best.values())
    spread = max(math.sqrt(variance / split.best_pulls), 1e-12)
    levels = sorted({level_at(game.problem, bonus + each * spread) for each in deviations})
    orders = [Order(level, _ACCURACY, work) for level in levels]
    stops = []
    for stop, cost in stopping_times(
        game.rewards(lower.group), lower.schedule(split), orders, lower.counts
    ):
        stops.append(stop)
        budget.spend(cost.spent + _OVERHEAD)
    return float(lower.add(split, stops, walks) @ np.diff(lower.counts, prepend=0))
