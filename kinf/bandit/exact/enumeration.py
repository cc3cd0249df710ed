"""The expected pulls and regret of an index policy on Bernoulli arms, with no sampling.

The law of the state (pulls and successes of each arm) is carried forward a round at a time. Which
arm a state pulls is certified. Its probability is a float, whose rounding is bounded at the end.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
from flint import arb, fmpq

from kinf import limits
from kinf.arithmetic import exact
from kinf.arithmetic.array_types import Floats, Integers, Mask
from kinf.arithmetic.enclosure import Enclosure
from kinf.arithmetic.exact import Number
from kinf.arithmetic.float_mode import require_ieee_floats
from kinf.arithmetic.precision import power_of_two, working_precision
from kinf.bandit.exact import fixed_point
from kinf.bandit.exact.result import ExactRegret
from kinf.bandit.policies.naming import label_of
from kinf.bandit.policies.policy import Policy, parse_policy
from kinf.bandit.policies.rule import History, Rule
from kinf.bandit.problem import Problem, ProblemLike, as_problem
from kinf.display.progress import Steps, in_units
from kinf.exceptions import InputError
from kinf.keywords import with_synonyms
from kinf.laws import Finite

# States less likely than this are dropped, and their probability widens the result.
_NEGLIGIBLE = 1e-22
_DIGITS = 10


@with_synonyms
def exact_regret(
    problem: ProblemLike,
    horizon: Number,
    policy: str | Policy = "switch",
    *,
    progress: Steps = None,
) -> ExactRegret:
    """The expected regret and pulls on Bernoulli arms, certified to at least 9 digits.

    Arms, a horizon or a policy beyond the limits below are an `InputError`.

    Parameters
    ----------
    problem : Problem, or list of laws
        Two to four Bernoulli arms.
    horizon : int
        T: at most 300 for two arms, 60 for three, and 30 for four.
    policy : str or Policy, default "switch"
        Any built-in policy but tsallis-inf and thompson, which draw their arms at random.
    progress : callable, optional
        Called with 1 after each round.

    Examples
    --------
    >>> print(f"{exact_regret(['0.9', '0.8'], 40).regret:.9}")
    [1.46921946, 1.46921947]
    """
    arms, chosen = as_problem(problem), parse_policy(policy)
    last = exact.horizon(horizon)
    means = _bernoulli_means(arms, chosen, last)
    rule, count = Rule(chosen, arms.arms, last), arms.arms
    # A state is one integer, with digits (successes, pulls) for each arm in base T + 1.
    one = (last + 1) ** (2 * np.arange(count, dtype=np.int64))
    chances = [(int(p.q - p.p) / int(p.q), int(p.p) / int(p.q)) for p in means]
    states, masses, dropped = np.zeros(1, np.int64), np.ones(1), 0.0

    for time in in_units(progress).over(range(last)):
        require_ieee_floats("exact regret")  # the callback for progress may change the mode
        if time < count:
            shares = np.arange(count)[:, None] == np.full(len(states), time)
        else:
            shares = _choices(rule, *_decoded(states, one, last), time)
        split = masses / shares.sum(axis=0)
        moves = [
            (states[pulled] + one[arm] * (last + 1 + reward), split[pulled] * chance)
            for arm, pulled in enumerate(shares)
            for reward, chance in enumerate(chances[arm])
        ]
        states, masses = _merged(*map(np.concatenate, zip(*moves, strict=True)))
        kept = masses >= _NEGLIGIBLE
        dropped += math.fsum(masses[~kept].tolist())
        states, masses = states[kept], masses[kept]

    require_ieee_floats("exact regret")
    sums = [math.fsum((masses * pulls).tolist()) for pulls in _decoded(states, one, last)[0]]
    with working_precision(128):
        # Each sum is of products of positive numbers. A round rounds each product in a chance, a
        # division, a multiplication and at most 2K - 1 additions; the final sums add T + 2 more.
        roundings = last * (2 * count + 3) + 2
        error = (1 - power_of_two(-53)) ** -roundings - 1
        lost = dropped * (1 + error) + 1e-280  # the constant covers every underflow
        pulls = [
            arb(int(arm < last))
            if last <= count
            else total * arb(1, error) + (lost * last).union(0)
            for arm, total in enumerate(sums)
        ]
        regret = sum((arms.gap_value(arm) * pulls[arm] for arm in arms.suboptimal), arb(0))
        enclosures = [Enclosure.around(ball, _DIGITS) for ball in (regret, *pulls)]
    label = label_of(chosen)
    return ExactRegret(label, last, enclosures[0], enclosures[1:], names=arms.names)


def _bernoulli_means(problem: Problem, policy: Policy, horizon: int) -> list[fmpq]:
    remedy = "simulate it instead"
    if policy.definition.is_randomised:
        raise InputError(f"exact regret is for index policies, and {policy} is none; {remedy}")
    if horizon > limits.EXACT_HORIZON.get(problem.arms, 0):
        reach = ", ".join(f"T = {most} for {arms}" for arms, most in limits.EXACT_HORIZON.items())
        raise InputError(f"exact regret reaches {reach} arms; {remedy}")
    means = []
    for law in problem.laws:
        if not (isinstance(law, Finite) and law.is_bernoulli):
            raise InputError(
                f"exact regret is for Bernoulli arms, and {law.label} is not; {remedy}"
            )
        means.append(law.rational_mean)
    return means


def _decoded(states: Integers, one: Integers, horizon: int) -> tuple[Integers, Integers]:
    pulls, ones = np.divmod(states // one[:, None] % (horizon + 1) ** 2, horizon + 1)
    return pulls, ones


def _merged(states: Integers, masses: Floats) -> tuple[Integers, Floats]:
    order = states.argsort(kind="stable")
    states = states[order]
    starts = np.flatnonzero(np.diff(states, prepend=-1))
    return states[starts], np.add.reduceat(masses[order], starts)


def _choices(rule: Rule, pulls: Integers, ones: Integers, time: int) -> Mask:
    """Which arms share each state's next pull."""
    if rule.policy.definition.allows_shortcuts:
        low, high, kind = fixed_point.merits(rule, pulls, ones, time)
        best: Mask = high >= low.max(axis=0)
        first_kind = np.take_along_axis(kind, best.argmax(axis=0)[None], 0)
        unsettled = (best & (kind != first_kind)).any(axis=0)
    else:
        best, unsettled = np.zeros(pulls.shape, bool), np.ones(pulls.shape[1], bool)
    for state in np.flatnonzero(unsettled):
        histories = list(map(_history, pulls[:, state].tolist(), ones[:, state].tolist()))
        best[:, state] = False
        best[rule.best_arms(histories, time), state] = True
    if rule.policy.ties == "first":
        best &= best.cumsum(axis=0) == 1
    return best


@lru_cache(maxsize=4096)
def _history(pulls: int, ones: int) -> History:
    history = History()
    history.add(fmpq(1), ones)
    history.add(fmpq(0), pulls - ones)
    return history
