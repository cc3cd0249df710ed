"""The law of L(x): the first count at which an arm's index is below the level x.

Closed-form tails always apply. As far as the work allowed goes, walks sharpen them.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from flint import arb, fmpq

from bounds.derived.regret.barriers import Crossing
from bounds.derived.regret.embedding import by_embedding, tosses_for
from bounds.derived.regret.enumeration import enumerated, enumeration_cost
from bounds.derived.regret.lattice import Lattice, affordable_lattice, exact_lattice
from bounds.derived.regret.one_stake import by_one_stake
from bounds.derived.regret.outline import Outline, outlines
from bounds.derived.regret.schedule import float_above, float_below
from bounds.derived.regret.survival import Survival
from bounds.derived.regret.walks import MOST_STEPS, Start, Tolerance, between, no_later_than
from kinf.arithmetic.brackets import Brackets, Floats
from kinf.arithmetic.precision import working_precision
from kinf.bandit.policies.rule import log_plus, phi

#: The work of finding the KL barrier for one count, in multiplications of a walk.
_BARRIER_WORK = 4000


@dataclass(frozen=True)
class Request:
    """One level of one arm, with the accuracy that is wanted and the work that is allowed."""

    crossing: Crossing
    tolerance: Tolerance
    work: float


@dataclass(frozen=True, eq=False)
class Passage:
    """The answer, about what it cost, and whether more work could improve it."""

    survival: Survival
    work: float
    is_final: bool


def passages(requests: Sequence[Request], times: Floats) -> Iterator[Passage]:
    """The answers to requests about one arm."""
    if not requests:
        return
    first = requests[0].crossing
    if first.cells.atoms is not None and len(first.cells) == 1:
        yield from (_of_a_constant(request.crossing, times) for request in requests)
        return
    crossings = [request.crossing for request in requests]
    for request, outline in zip(requests, outlines(crossings, times), strict=True):
        yield _sharpened(request, outline, times)


def _sharpened(request: Request, outline: Outline, times: Floats) -> Passage:
    crossing, tolerance, work = request.crossing, request.tolerance, request.work
    needed = outline.counts_that_matter(tolerance)
    if needed == 0 or work == 0:
        return Passage(outline.survival.tidied(), 0.0, is_final=needed == 0)

    lattice = _lattice_for(crossing, needed, work)
    steps = int(min(needed, MOST_STEPS, lattice.affordable_steps(work)))
    if steps < needed:  # the embedding takes over, and gets most of the work
        steps = lattice.affordable_steps(work / 10)
    walked = _walked(request, outline, lattice, steps, times)
    found, spent = walked.survival, walked.work

    later = outline.stopped_between(steps, math.inf)
    if steps < needed:
        tosses = tosses_for(work)
        after = max(float(steps), math.floor(50 * needed / tosses))
        if not crossing.sum_decides:
            after = max(after, float_above(crossing.schedule.kl_pulls))
        embedded = by_embedding(crossing, after, needed, tosses, times, tolerance)
        within = np.minimum.accumulate(embedded.stopped.high[::-1])[::-1]
        within = np.minimum(within, within[times <= needed][-1])
        around = outline.stopped_between(steps, after), outline.stopped_between(needed, math.inf)
        later = np.fmin(later, (Brackets.exactly(within) + around[0] + around[1]).high)
        outline_survival = outline.survival.intersected(no_later_than(embedded, 0.0))
        spent += work
    else:
        outline_survival = outline.survival
    found = found.and_also(Survival.at_most(later))
    is_final = walked.is_final and steps >= needed and lattice.residues is None
    return Passage(found.intersected(outline_survival).tidied(), spent, is_final)


def _lattice_for(crossing: Crossing, needed: float, work: float) -> Lattice:
    cells = crossing.cells
    exact = exact_lattice(cells)
    if exact is not None and (crossing.has_two_atoms or exact.cost(needed) <= work):
        return exact
    zero = Brackets.exactly(0.0)
    rounded = affordable_lattice(cells.deviations, cells.masses, zero, needed, work / 2)
    return exact if exact is not None and exact.spread <= 2 * rounded.spread else rounded


def _walked(
    request: Request, outline: Outline, lattice: Lattice, steps: int, times: Floats
) -> Passage:
    """The law of L, if nothing stopped the arm after so many steps."""
    crossing = request.crossing
    in_kl = min(steps, crossing.schedule.kl_pulls)
    spent = lattice.cost(steps)
    if crossing.sum_decides:
        spent += _BARRIER_WORK * in_kl
        return Passage(_by_sums(request, outline, lattice, steps, times, None), spent, True)

    kl_mode, start = _kl_mode(request, outline, lattice, in_kl, times)
    if steps == in_kl:
        return kl_mode
    moss_mode = _by_sums(request, outline, lattice, steps, times, start)
    if start is None:
        whole = kl_mode.survival.and_also(moss_mode)
    else:
        before = times <= in_kl
        whole = Survival(
            kl_mode.survival.stopped.where(before, moss_mode.stopped),
            kl_mode.survival.alive.where(before, moss_mode.alive),
        )
    return Passage(whole.tidied(), spent + kl_mode.work, kl_mode.is_final)


def _by_sums(
    request: Request,
    outline: Outline,
    lattice: Lattice,
    steps: int,
    times: Floats,
    start: Start | None,
) -> Survival:
    tolerance, risk = request.tolerance, 0.0
    # A risk would swamp a rare event, so then the residues are taken at their worst.
    if (
        lattice.residues is not None
        and outline.survival.stopped.high[-1] > 100 * tolerance.relative
    ):
        risk = tolerance.relative
    counts, scale = np.arange(1.0, steps + 1), min(outline.usual_count, steps)
    barrier = lattice.in_places(request.crossing.curve(steps), counts, scale, risk)
    if not request.crossing.sum_decides:
        barrier = barrier.where(counts > request.crossing.schedule.last_in_kl, -np.inf)
    return between(lattice, barrier, times, tolerance, risk, start)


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
        return Passage(closed_form, 0.0, is_final=True), None
    cost = enumeration_cost(crossing, draws, tolerance.absolute)
    if cost <= work:
        found, start = enumerated(crossing, draws, times, tolerance.absolute, lattice)
        return Passage(found.intersected(closed_form).tidied(), cost, is_final=True), start
    if chances[-1] <= tolerance.relative:  # too rare for the risk that one stake takes
        return Passage(closed_form, 0.0, is_final=cost == math.inf), None
    found = by_one_stake(crossing, draws, times, tolerance, work)
    return Passage(found.intersected(closed_form).tidied(), work, is_final=False), None


def _only_ones(
    crossing: Crossing, lattice: Lattice, draws: int, times: Floats
) -> tuple[Passage, Start | None]:
    """A KL index is 1 if every reward is 1, and below 1 otherwise."""
    chance = crossing.cells.chance_of_one
    alive = (chance.log() * np.minimum(times, draws)).exp()
    passage = Passage(Survival(1 - alive, alive).tidied(), 0.0, is_final=True)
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
    stopped = Brackets(
        (times >= float_above(latest)).astype(float), (times >= float_below(earliest)).astype(float)
    )
    alive = Brackets(1 - stopped.high, 1 - stopped.low)
    return Passage(Survival(stopped, alive), 0.0, is_final=True)
