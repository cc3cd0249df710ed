"""Which bounds are tried on a game, in what order, and when to stop."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from flint import arb

from bounds.regret.proofs.game import Game
from bounds.regret.proofs.known_horizon import by_wald
from bounds.regret.proofs.prover import Prover
from bounds.regret.proofs.schedule import float_below
from bounds.regret.search.anytime_lower import bound_from_below
from bounds.regret.search.budget import PER_SECOND, Budget
from bounds.regret.search.closed_forms import (
    LEAST_GAP,
    LONGEST_HORIZON,
    depths_for,
    kl_mode_matters,
    known_plan,
    overtaking_plan,
    scale_of,
)
from bounds.regret.search.grids import level_at, spaced_counts
from bounds.regret.search.refinement import Refinement
from bounds.regret.search.walks import Accuracy, Order, stopping_times, tail_walk_plan
from kinf.arithmetic.end_points import Ends
from kinf.arithmetic.interval_arrays import quietly
from kinf.arithmetic.precision import working_precision
from kinf.laws import Finite

#: What the closed-form bounds cost for one law, in multiplications of a walk.
_UPPER_WORK, _LOWER_WORK, _CONTINUOUS_WORK = PER_SECOND / 450, PER_SECOND / 150, PER_SECOND / 8
#: What an anytime policy's tables cost for one scale of gaps, and its bounds for one law.
_TABLE_WORK, _ANYTIME_WORK = PER_SECOND / 2, PER_SECOND / 150
#: The least that the merge needs for each law.
_MERGE_WORK = PER_SECOND / 12
#: So many distinct laws are worked on, whatever the budget.
_ALWAYS = 4
_TOO_MANY = "too many distinct laws for the budget; a larger effort buys more"
_UNEQUAL = "equal arms share one bracket, though ties to the first arm treat them unequally"


@quietly
def narrow(prover: Prover, rtol: float, budget: Budget) -> str | None:
    """Work until each arm's upper end is within rtol of its lower end, or say why it is not."""
    if prover.game.policy.needs_horizon:
        reason = _with_known_horizon(prover, rtol, budget)
    else:
        reason = _anytime(prover, budget)
    prover.balance()
    return reason if _too_wide(prover, rtol) else None


def best_prices(prover: Prover) -> list[arb]:
    """The gaps at which the spare pulls run out, going up and going down."""
    game, prices = prover.game, []
    order = np.argsort(game.gaps.middle).tolist()
    with working_precision(game.bits):
        least = sum(len(game.groups[group]) * prover.pulls(group).low for group in order)
        for groups in (order, order[::-1]):
            spare = game.horizon - least
            for group in groups:
                low, high = prover.pulls(group)
                spare -= len(game.groups[group]) * (high - low)
                if not spare > 0:
                    prices.append(game.exact_gaps[group].mid())
                    break
    return prices


def _too_wide(prover: Prover, rtol: float) -> dict[int, float]:
    """The groups whose upper end over their lower one is more than 1 + rtol, and by how much."""
    excess = (_ratio(prover.pulls(group)) - 1 - rtol for group in range(len(prover.game.groups)))
    return {group: each for group, each in enumerate(excess) if each > 0}


def _ratio(ends: Ends) -> float:
    with working_precision(64):
        return float(ends.high / ends.low)


def _resolvable(game: Game) -> list[int]:
    """The groups with a gap that floats can hold."""
    return [group for group in game.suboptimal if game.gaps.low[group] > LEAST_GAP]


def _within_budget(game: Game, budget: Budget) -> Iterator[int]:
    """Those groups, until the budget runs out. The first few are never left out."""
    for place, group in enumerate(_resolvable(game)):
        if place < _ALWAYS or budget.left > 0:
            yield group


def _work_on(game: Game, group: int, if_finite: float) -> float:
    return if_finite if isinstance(game.rewards(group).law, Finite) else _CONTINUOUS_WORK


def _with_known_horizon(prover: Prover, rtol: float, budget: Budget) -> str:
    game, groups = prover.game, len(prover.game.groups)
    for group in _within_budget(game, budget):
        prover.known_upper(group, *known_plan(game.rewards(group), game.schedule, game.gaps[group]))
        budget.spend(_work_on(game, group, _UPPER_WORK))
    resolvable = _resolvable(game)
    if game.sizes[resolvable].sum() == game.arms - 1:
        nearest = min(resolvable, key=game.gaps.low.__getitem__)
        prover.known_total(depths_for(game.gaps[nearest]))

    work = 0.0
    if game.horizon > LONGEST_HORIZON:
        reason = "past T = 1e100, the upper end is in closed form"
        work = min(max(budget.left, 0) / groups, PER_SECOND)
    elif groups > max(budget.left / _MERGE_WORK, _ALWAYS):
        reason = _TOO_MANY
    else:
        reason = _by_merging(prover, rtol, budget)
    if resolvable and _too_wide(prover, rtol):
        _at_one_level(prover, work, budget)
    return reason


def _by_merging(prover: Prover, rtol: float, budget: Budget) -> str:
    game = prover.game
    refinement = Refinement(game, rtol, budget)
    while True:
        prover.merge(refinement.merge)
        prover.balance()
        wide = _too_wide(prover, rtol)
        # The arms that make the regret come first.
        wide = {group: wide[group] for group in game.suboptimal if group in wide} or wide
        weights = {group: 1 / float(prover.pulls(group).low) for group in wide}
        if not wide or not refinement.improve(weights, sum(wide.values())):
            is_tied = any(_stays_tied(game, group) for group in wide)
            return _UNEQUAL if is_tied else refinement.obstacle(weights)


def _stays_tied(game: Game, group: int) -> bool:
    """Whether equal arms can have equal indices for long, and the first of them is favoured."""
    cells = game.rewards(group).cells
    can_last = len(cells) == 1 or bool(cells.chance_of_one.low > 0.5)
    return game.policy.ties == "first" and len(game.groups[group]) > 1 and can_last


def _at_one_level(prover: Prover, work: float, budget: Budget) -> None:
    """The lower bound from one level: low, but high enough for the rivals to leave some room."""
    game = prover.game
    gap = max(game.gaps.high[_resolvable(game)].min(), 1e-130)
    offsets = gap * np.geomspace(1e-4, 4 / gap, 80)
    extra = by_wald(game.schedule, 1.0, game.gaps + offsets[:, None], game.guide)
    horizon = float_below(game.horizon)
    worth = np.fmax(1 - (1 + extra) @ game.sizes / horizon, 0) / (1 + offsets / gap) ** 2
    if not worth.any():
        return
    order = Order(level_at(game.problem, offsets[worth.argmax()]), Accuracy(1e-3, 1e-3), work)
    for group in _within_budget(game, budget):
        last = float(math.ceil(min(3 * float(prover.pulls(group).high), horizon, 1e290)))
        times = spaced_counts(last, 1.002 if work else 1.03)
        for stop, _ in stopping_times(game.rewards(group), game.schedule, [order], times):
            prover.known_lower(group, stop)
        budget.spend(_work_on(game, group, _LOWER_WORK) + work)


def _anytime(prover: Prover, budget: Budget) -> str:
    game, tails, scales = prover.game, {}, set()
    horizon = min(game.horizon, LONGEST_HORIZON)
    work = min(budget.left / 2 / len(game.groups), 2 * PER_SECOND)
    for group in _within_budget(game, budget):
        arm, gap = game.rewards(group), game.gaps[group]
        tails[group] = prover.anytime_upper(
            group,
            horizon,
            overtaking_plan(game.arms, horizon, scale_of(gap)),
            tail_walk_plan(arm.law, work / 8) if work > _TABLE_WORK / 8 else None,
            modes_apart=kl_mode_matters(arm, game.schedule, float(gap.low)),
        )
        is_new_scale = scale_of(gap) not in scales
        budget.spend(_work_on(game, group, _ANYTIME_WORK) + (_TABLE_WORK if is_new_scale else 0))
        scales.add(scale_of(gap))
    if tuple(tails) == game.suboptimal:
        for group in _within_budget(game, budget):
            bound_from_below(prover, group, tails[group], work, budget)

    if horizon < game.horizon:
        return "past T = 1e100, the upper end is the trivial one"
    if budget.left <= 0 and len(game.groups) > _ALWAYS:
        return _TOO_MANY
    return "the two ends come from separate arguments, which more work does not bring together"
