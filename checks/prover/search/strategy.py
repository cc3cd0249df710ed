"""The search for a proof: the tactics in turn, to a depth that grows, within a budget of steps."""

from __future__ import annotations

from contextlib import suppress
from functools import lru_cache, partial

from flint import arb, ctx

from checks.prover import rules
from checks.prover.boxes import Box, holds_on, narrowed
from checks.prover.rules import Domain, Goal, Inference, Theorem
from checks.prover.search import cuts
from checks.prover.search.samples import Point, Samples, heaviness, variables_of
from checks.prover.search.tactics import Tactic, Tactics
from checks.prover.terms import Condition, Stuck, Term, subterms
from kinf.arithmetic.precision import doubling, refine

_DEEPEST = 12
_FOR_GOOD = 100  # as the depth to which a goal has failed
_DEPTH_OF_SIGNS = 1  # of the small goals that an identity asks about
_LONGEST_CHAIN = 60  # of goals that wait for each other
_MOST_HALVINGS = 24
_STEPS_A_PART = 12
#: A step is one goal that is tried, or this many boxes. On a large term, each counts for more.
_BOXES_A_STEP = 8
_PARTS_A_STEP = 40


class _Spent(Exception):
    """The steps that were allowed are used up."""


class Search:
    """Remembers what it has proved and what it has failed on, from one call to the next."""

    def __init__(self, tight: tuple[Term, ...] = ()) -> None:
        self.steps = 0.0
        #: The cuts that were tried, and the points at which intervals gave up.
        self.cuts: dict[Term, None] = dict.fromkeys(tight)
        self.suspects: list[Point] = []
        self._tight = tight
        self._limit = 0.0
        self._proved: dict[Goal, Theorem] = {}
        self._failed: dict[Goal, float] = {}
        self._parts: dict[Goal, Theorem | None] = {}
        self._waiting: list[Goal] = []
        self._samples: dict[tuple[Domain, tuple[Term, ...]], Samples] = {}
        self._pruned: dict[Domain, Domain] = {}

    def proof(self, goal: Goal, limit: float) -> Theorem | None:
        """A proof, if one is found before `steps` reaches the limit."""
        self._limit = limit
        with suppress(_Spent):
            for depth in range(_DEEPEST):
                if theorem := self._attempt(goal, depth):
                    return theorem
        return None

    def by_halves(self, goal: Goal, limit: float) -> Theorem | list[Domain]:
        """A proof by halving the domain, or else the parts of it that are left."""
        self._limit = limit
        outcome: Theorem | list[Domain] = [goal.domain]
        with suppress(_Spent):
            for halvings in range(1, _MOST_HALVINGS):
                if isinstance(outcome := self._halved(goal, halvings, 0), Theorem):
                    break
        return outcome

    def _halved(self, goal: Goal, halvings: int, turn: int) -> Theorem | list[Domain]:
        goal = self._plain(goal)
        if goal not in self._parts:
            self._parts[goal] = self._briefly(goal)
        if theorem := self._parts[goal]:
            return theorem
        if halvings == 0 or not (variables := variables_of([goal.claim.term])):
            return [goal.domain]
        try:
            inference = rules.cases(goal, cuts.in_half(variables, self.samples(goal), turn))
        except Stuck:
            return [goal.domain]
        halves = [self._halved(each, halvings - 1, turn + 1) for each in inference.premises]
        if halves == [[self._plain(each).domain] for each in inference.premises]:
            return [goal.domain]
        if left := [domain for each in halves if isinstance(each, list) for domain in each]:
            return left
        return Theorem(inference, tuple(each for each in halves if isinstance(each, Theorem)))

    def _briefly(self, goal: Goal) -> Theorem | None:
        """Intervals on a bounded part, and on a tail or near a pole whatever a few steps find."""
        if self._has_slack(goal):
            with suppress(Stuck):
                return Theorem(self._intervals(goal, 30, 10), ())
        limit = self._limit
        theorem = self.proof(goal, min(limit, self.steps + _STEPS_A_PART))
        self._limit = limit
        self._spend(0)
        return theorem

    def samples(self, goal: Goal) -> Samples:
        """Points of the goal's domain."""
        key = goal.domain, _variables(goal)
        if key not in self._samples:
            self._samples[key] = Samples(*key)
            self._spend(len(key[1]))
        return self._samples[key]

    def _attempt(self, goal: Goal, depth: int) -> Theorem | None:
        goal = self._plain(goal)
        if goal in self._proved:
            return self._proved[goal]
        if goal not in self._failed:
            self._spend(0.2)
            if theorem := self.at_once(goal):
                self._proved[goal] = theorem
                return theorem
            self._failed[goal] = -1
        if self._failed[goal] >= depth or goal in self._waiting:
            return None
        if len(self._waiting) > _LONGEST_CHAIN or self._is_false(goal):
            return None
        self._spend(1 + len(subterms(goal.claim.term)) / _PARTS_A_STEP)
        self._waiting.append(goal)
        try:
            theorem = self._by_tactics(goal, depth)
        finally:
            self._waiting.pop()
        if theorem:
            self._proved[goal] = theorem
        self._failed[goal] = depth
        return theorem

    def at_once(self, goal: Goal) -> Theorem | None:
        """A proof in one step, which costs nothing."""

        def give_up(*_: object) -> tuple[Term, arb]:
            raise Stuck

        for rule in (rules.assumed, partial(rules.intervals, cut=give_up)):
            with suppress(Stuck):
                return Theorem(rule(goal), ())
        return None

    def _by_tactics(self, goal: Goal, depth: int) -> Theorem | None:
        tactics = Tactics(goal, self.samples(goal), self._can_prove, self._tight)
        for tactic in tactics.simplifying():
            if (theorem := self._by(tactic, depth)) or tactic.is_final:
                return theorem
        if not variables_of([goal.claim.term]):
            return self._by_more_digits(goal)
        few_boxes = Tactic(partial(self._intervals, goal, 12, 8), 0)
        if depth == 1 and (theorem := self._by(few_boxes, depth)):
            return theorem
        for tactic in tactics.exploring(depth):
            if (theorem := self._by(tactic, depth)) or tactic.is_final:
                return theorem
        if depth in (1, 2, 4, 6) and self._has_slack(goal):
            return self._by(Tactic(partial(self._intervals, goal, 60 * depth**3, 25 * depth), 0), 0)
        return None

    def _by(self, tactic: Tactic, depth: int) -> Theorem | None:
        self._spend(len(subterms(self._waiting[-1].claim.term)) / _PARTS_A_STEP)
        try:
            inference = tactic.apply()
        except Stuck:
            return None
        if inference.rule == "cases":
            self.cuts[inference.details[0]] = None
        premises = [self._plain(each) for each in inference.premises]
        if any(each not in self._proved and self._is_false(each) for each in premises[::-1]):
            return None
        proofs = []
        for premise in premises:  # one with fewer variables starts afresh
            is_smaller = len(_variables(premise)) < len(_variables(inference.goal))
            if not (proof := self._attempt(premise, depth - (0 if is_smaller else tactic.cost))):
                return None
            proofs.append(proof)
        return Theorem(inference, tuple(proofs))

    def _by_more_digits(self, goal: Goal) -> Theorem | None:
        return refine(partial(self.at_once, goal), bool, doubling(ctx.prec, 16 * ctx.prec))

    def _intervals(self, goal: Goal, most_boxes: int, most_halvings: int) -> Inference:
        variables, boxes = variables_of([goal.claim.term]), 0

        def cut(box: Box, depth: int) -> tuple[Term, arb]:
            nonlocal boxes
            boxes += 1
            self._spend((1 + len(subterms(goal.claim.term)) / _PARTS_A_STEP) / _BOXES_A_STEP)
            if boxes > most_boxes * len(variables) or depth > most_halvings * len(variables):
                self.suspects.append({each: cuts.middle(*ends) for each, ends in box.items()})
                raise Stuck
            return cuts.halving(box, variables, depth)

        return rules.intervals(goal, cut)

    def _has_slack(self, goal: Goal) -> bool:
        """Whether the term seems to stay away from 0, as intervals need it to."""
        values = sorted(
            each.mid() for each in self.samples(goal).values(goal.claim.term) if each.is_finite()
        )
        return bool(values) and bool(values[0] > min(values[len(values) // 2], arb(1)) * 1e-9)

    def _can_prove(self, goal: Goal) -> bool:
        return self._attempt(goal, _DEPTH_OF_SIGNS) is not None

    def _is_false(self, goal: Goal) -> bool:
        """Whether a sample point speaks against the goal."""
        if goal not in self._failed and self.at_once(goal):
            return False
        if is_false := self._failed.get(goal) == _FOR_GOOD or self.samples(goal).refute(goal.claim):
            self._failed[goal] = _FOR_GOOD
        return is_false

    def _plain(self, goal: Goal) -> Goal:
        """The goal without the conditions that cannot help, so that it is met again as it is."""
        if goal.domain not in self._pruned:
            kept = pruned(goal.domain)
            self._pruned[goal.domain] = self._pruned[kept] = kept
        linked, others = _linked(goal.claim.term, self._pruned[goal.domain])
        if others and self.samples(Goal(rules.FALSE, others)).points:
            return Goal(goal.claim, linked)
        return Goal(goal.claim, self._pruned[goal.domain])

    def _spend(self, steps: float) -> None:
        self.steps += steps * heaviness()
        if self.steps > self._limit:
            raise _Spent


@lru_cache(maxsize=4096)
def _linked(term: Term, domain: Domain) -> tuple[Domain, Domain]:
    """The conditions that bear on the term's variables, directly or not, and the others."""
    reached = {*variables_of([term])}
    for condition in domain * len(domain):
        if reached & (variables := {*variables_of([condition.term])}):
            reached |= variables
    linked = tuple(each for each in domain if reached & {*variables_of([each.term])})
    return linked, tuple(each for each in domain if each not in linked)


def _variables(goal: Goal) -> tuple[Term, ...]:
    return variables_of(each.term for each in (goal.claim, *goal.domain))


def pruned(domain: Domain) -> Domain:
    """The domain without the conditions that the others plainly imply, the latest first."""
    kept = list(dict.fromkeys(domain))
    for condition in kept[::-1]:
        others = [each for each in kept if each != condition]
        box = narrowed({}, others)
        margins = [condition]
        for other in others:  # condition = other + margin, as 1 - q = (p - q) + (1 - p)
            if (
                len(other.term.free_symbols) > 1
                and other.term.free_symbols & condition.term.free_symbols
            ):
                margins.append(
                    Condition(
                        condition.term - other.term, condition.is_strict and not other.is_strict
                    )
                )
        if box is not None and any(each in others or holds_on(each, box) for each in margins):
            kept = others
    return tuple(kept)
