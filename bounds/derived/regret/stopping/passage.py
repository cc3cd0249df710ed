"""The law of L(x): the first count at which an arm's index is below the level x.

Closed-form tails always apply. As far as the work allowed goes, walks sharpen them.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from flint import arb, fmpq

from bounds.derived.regret.stopping.barriers import Crossing
from bounds.derived.regret.stopping.embedding import Embedding, tosses_for
from bounds.derived.regret.stopping.enumeration import enumerated, enumeration_cost
from bounds.derived.regret.stopping.lattice import Lattice, affordable_lattice, exact_lattice
from bounds.derived.regret.stopping.one_stake import by_one_stake
from bounds.derived.regret.stopping.outline import Outline, outlines
from bounds.derived.regret.stopping.summing import Summing
from bounds.derived.regret.stopping.survival import Survival
from bounds.derived.regret.stopping.walks import MOST_STEPS, Start, Tolerance
from bounds.derived.regret.tails.index_tails import probabilities
from bounds.derived.regret.tails.schedule import float_above, float_below
from kinf.arithmetic.array_types import Floats
from kinf.arithmetic.interval_arrays import Intervals
from kinf.arithmetic.precision import working_precision
from kinf.bandit.policies.rule import log_plus, phi

#: The work of finding the KL barrier for one count, in multiplications of a walk.
_BARRIER_WORK = 4000
_FIRST_TOSSES = 100
#: What these two methods cost beside their walks.
_EMBEDDING_WORK = 1.5e8
_ONE_STAKE_WORK = 1.5e9
#: An exact walk is worth this many times the work of an approximate one.
STRETCH = 2.5


@dataclass(frozen=True)
class Request:
    """One level of one arm, with the accuracy that is wanted and the work that is allowed."""

    crossing: Crossing
    tolerance: Tolerance
    work: float


@dataclass(frozen=True, eq=False)
class Passage:
    """The answer, about what it cost, and what the best answer would: 0 if this is it."""

    survival: Survival
    work: float
    full_work: float = 0.0


def passages(requests: Sequence[Request], times: Floats) -> Iterator[Passage]:
    """The answers to requests about one arm."""
    if not requests:
        return
    first = requests[0].crossing
    if first.cells.atoms is not None and len(first.cells) == 1:
        yield from (_of_a_constant(request.crossing, times) for request in requests)
        return
    crossings = [request.crossing for request in requests]
    found = outlines(crossings, times, will_walk=all(request.work for request in requests))
    for request, outline in zip(requests, found, strict=True):
        yield _sharpened(request, outline, times)


def _sharpened(request: Request, outline: Outline, times: Floats) -> Passage:
    crossing, tolerance, work = request.crossing, request.tolerance, request.work
    needed = outline.counts_that_matter(tolerance)
    if needed == 0 or work == 0:
        return Passage(outline.survival.tidied(), 0.0, math.inf if needed else 0.0)

    lattice = _lattice_for(crossing, needed, work)
    steps = int(min(needed, MOST_STEPS, lattice.affordable_steps(STRETCH * work)))
    embedding, unwatched = None, [(float(steps), math.inf)]
    if steps < needed:
        steps = min(lattice.affordable_steps(work / 4), math.ceil(needed / 4), MOST_STEPS)
        tosses = tosses_for(work * 3 / 4)
        # The coin needs some tosses before it can tell the walk from the curve.
        after = max(float(steps), math.ceil(_FIRST_TOSSES * needed / tosses))
        if not crossing.sum_decides:
            after = max(after, float_above(crossing.schedule.kl_pulls))
        unwatched = [(float(steps), math.inf)]
        if after < needed and crossing.cells.variance.low > 0:
            embedding = Embedding(crossing, steps, needed, tosses, watched_after=after)
            unwatched = [(float(steps), after), (needed, math.inf)]

    # A risk would swamp a rare event, so then the residues are taken at their worst.
    is_rare = outline.survival.stopped.high[-1] < 100 * tolerance.relative
    risk = 0.0 if lattice.residues is None or is_rare else tolerance.relative
    scale = min(outline.usual_count, steps)
    summing = Summing(crossing, lattice, steps, tolerance, scale, risk, embedding)
    walked = _walked(request, outline, summing, times)
    later = np.sum([outline.stopped_between(*counts) for counts in unwatched], axis=0)
    found = walked.survival.or_else(probabilities(later, 2)).intersected(outline.survival).tidied()
    spent, full = walked.work, walked.full_work
    if embedding is not None:
        spent += work * 3 / 4 + _EMBEDDING_WORK
    if steps < needed or lattice.residues is not None:
        exact = exact_lattice(crossing.cells)
        full += exact.cost(needed) if exact and needed <= MOST_STEPS else math.inf
    return Passage(found, spent, full)


def _lattice_for(crossing: Crossing, needed: float, work: float) -> Lattice:
    cells = crossing.cells
    exact = exact_lattice(cells)
    if exact is not None and (crossing.has_two_atoms or exact.cost(needed) <= STRETCH * work):
        return exact
    zero = Intervals.exactly(0.0)
    rounded = affordable_lattice(cells.deviations, cells.masses, zero, needed, work / 2)
    return exact if exact is not None and exact.spread <= 2 * rounded.spread else rounded


def _walked(request: Request, outline: Outline, summing: Summing, times: Floats) -> Passage:
    """The law of L, if nothing stopped the arm at the counts that no walk watches."""
    crossing, steps = request.crossing, summing.steps
    in_kl, spent = min(steps, crossing.schedule.kl_pulls), summing.lattice.cost(steps)
    if crossing.sum_decides:
        return Passage(summing.survival(times), spent + _BARRIER_WORK * in_kl)

    kl_mode, start = _kl_mode(request, outline, summing.lattice, in_kl, times)
    if steps == in_kl and summing.embedding is None:
        return kl_mode
    moss_mode = summing.survival(times, start)
    if start is None:
        whole = kl_mode.survival.and_also(moss_mode)
    else:
        before = times <= in_kl
        whole = Survival(
            kl_mode.survival.stopped.where(before, moss_mode.stopped),
            kl_mode.survival.alive.where(before, moss_mode.alive),
        )
    return Passage(whole, spent + kl_mode.work, kl_mode.full_work)


def _kl_mode(
    request: Request, outline: Outline, lattice: Lattice, draws: int, times: Floats
) -> tuple[Passage, Start | None]:
    """The law of L, if nothing stopped the arm after so many draws, and where the sums then are."""
    crossing, tolerance, work = request.crossing, request.tolerance, request.work
    chances = outline.stopped_between(0, draws)
    closed_form = Survival.at_most(chances)
    if crossing.level == 1:
        return _only_ones(crossing, lattice, draws, times)
    if chances[-1] <= tolerance.absolute or not crossing.height.high < 1 - 2.0**-12:
        return Passage(closed_form, 0.0), None
    cost = enumeration_cost(crossing, draws, tolerance.absolute)
    if cost <= STRETCH * work:
        found, start = enumerated(crossing, draws, times, tolerance.absolute, lattice)
        return Passage(found.intersected(closed_form).tidied(), cost), start
    if chances[-1] <= tolerance.relative:  # too rare for the risk that one stake takes
        return Passage(closed_form, 0.0, cost if cost < math.inf else 0.0), None
    found = by_one_stake(crossing, draws, times, tolerance, work)
    return Passage(found.intersected(closed_form).tidied(), work + _ONE_STAKE_WORK, cost), None


def _only_ones(
    crossing: Crossing, lattice: Lattice, draws: int, times: Floats
) -> tuple[Passage, Start | None]:
    """A KL index is 1 if every reward is 1, and below 1 otherwise."""
    chance = crossing.cells.chance_of_one
    alive = (chance.log() * np.minimum(times, draws)).exp()
    passage = Passage(Survival(1 - alive, alive).tidied(), 0.0)
    last = (chance.log() * float(draws)).exp()
    if not last.high < last.low * (1 + 1e-9):
        return passage, None
    base = draws * int(lattice.places[-1])
    return passage, Start(draws, base, np.array([last.low]), 2e-9, 1 - last)


def _of_a_constant(crossing: Crossing, times: Floats) -> Passage:
    """A Dirac law has one history, and within each mode its index never rises."""
    schedule, level, last = crossing.schedule, crossing.level, int(times[-1])
    reward = crossing.law.mean_value()

    def index(pulls: int) -> arb:
        ratio = fmpq(schedule.clock, schedule.arms * pulls)
        radius = (phi(ratio) if schedule.uses_phi else log_plus(ratio)) / pulls
        if pulls <= schedule.kl_pulls:
            return reward - level - (1 - reward) * (-radius).expm1()
        return reward - level + (radius / 2).sqrt()

    def first(is_stopped: Callable[[int], bool]) -> int:
        for start, stop in (1, min(schedule.kl_pulls, last)), (schedule.kl_pulls + 1, last):
            if start <= stop and is_stopped(stop):
                before = start - 1
                while stop - before > 1:
                    middle = (before + stop) // 2
                    before, stop = (before, middle) if is_stopped(middle) else (middle, stop)
                return stop
        return 2 * last

    with working_precision(128 + 2 * last.bit_length()):
        earliest, latest = first(lambda n: not index(n) >= 0), first(lambda n: index(n) < 0)
    stopped = Intervals(
        (times >= float_above(latest)).astype(float), (times >= float_below(earliest)).astype(float)
    )
    alive = Intervals(1 - stopped.high, 1 - stopped.low)
    return Passage(Survival(stopped, alive), 0.0)
