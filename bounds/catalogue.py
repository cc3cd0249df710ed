"""Every bound by its id, and the two ways to ask for them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from bounds.derived import instance, sharpened
from bounds.framework.evaluation import Evaluation, suboptimal_arms
from bounds.framework.formula import FORMULAS, Formula
from bounds.framework.guarantee import Guarantee
from bounds.framework.horizons import first_horizons
from bounds.framework.result import Bound, Bounds
from bounds.paper import distribution_dependent as dependent
from bounds.paper import distribution_free as free
from kinf import InputError
from kinf.arithmetic import exact
from kinf.arithmetic.exact import Number
from kinf.arithmetic.precision import checked_digits
from kinf.bandit.policies.policy import Policy, parse_policy
from kinf.bandit.problem import Problem, ProblemLike
from kinf.certified.divergence import digits_for
from kinf.exceptions import quoted, unknown
from kinf.laws.finite import listed

GUARANTEES: dict[str, Guarantee] = {
    guarantee.id: guarantee
    for guarantee in (
        free.THEOREM_1,
        dependent.THEOREM_2,
        free.THEOREM_3,
        dependent.THEOREM_4,
        instance.INSTANCE,
        instance.INSTANCE_ANYTIME,
        sharpened.SHARP,
        sharpened.SHARP_ANYTIME,
        *dependent.OTHER_EXPONENTS,
        *free.FOR_MOSS,
        *dependent.FOR_COMPARISON,
        free.MINIMAX_LOWER,
    )
}


def regret_bounds(
    problem: ProblemLike | None,
    horizon: Number | Iterable[Number],
    *,
    arms: Number | None = None,
    policy: str | Policy | None = None,
    ids: Iterable[str] | None = None,
    delta: Number | None = None,
    digits: int = 15,
    horizons: bool = False,
    progress: Callable[[int], None] | None = None,
) -> Bounds:
    """The bounds on the regret and on each suboptimal arm's pulls, at one horizon or several.

    With no problem, `arms` is needed, and only the distribution-free bounds are given. With a
    `policy`, only those proved for it are; otherwise each is given for its usual policy. `delta`
    is by default the best admissible one. `horizons` also searches for `first_horizons`.
    `progress` is told of the work done, in percent.

    >>> regret_bounds(["0.9", "0.8"], "1e6", ids=["theorem-1"])
    <theorem-1, switch, regret, 32528, informative>
    """
    laws, count = _problem(problem, arms)
    several = (
        isinstance(horizon, Iterable)
        and not isinstance(horizon, str)
        and getattr(horizon, "ndim", 1) != 0
    )
    given = listed(horizon, "horizons") if several else [horizon]
    times = [exact.integer(time, "the horizon", 1) for time in given]
    wanted = checked_digits(digits)
    for law in laws.laws if laws else ():
        digits_for(law, wanted)
    slack = None if delta is None else exact.rational(delta, "delta")
    if slack is not None and slack <= 0:
        raise InputError(
            f"delta must be positive, not {quoted(delta)}; leave it out for the best one"
        )
    chosen = None if policy is None else parse_policy(policy)
    suboptimal = suboptimal_arms(laws, wanted) if laws else {}

    rows = Bounds()
    selected = _selected(ids, chosen, laws is not None)
    for done, guarantee in enumerate(selected):
        usual = parse_policy(guarantee.policy or "switch")
        evaluation = Evaluation(guarantee, chosen or usual, count, laws, suboptimal, slack, wanted)
        found = [row for time in times for row in evaluation.rows(time)]
        if horizons:
            firsts = first_horizons(replace(evaluation, digits=3))
            found = [replace(row, first_horizons=firsts[row.arm]) for row in found]
        rows += found
        if progress:
            progress(100 * (done + 1) // len(selected) - 100 * done // len(selected))
    rows.sort(key=lambda row: times.index(row.horizon or 0))
    return rows


def evaluate(id: str, /, *, digits: int = 15, **parameters: Any) -> Bound:
    """The right-hand side of a lemma or an inequality, at the parameters that it names.

    >>> evaluate("proposition-14", n=100, u="0.1")
    <proposition-14, 0.0248054, informative>
    """
    return formula_named(id).evaluate(parameters, digits)


def formula_named(id: str) -> Formula:
    """The formula with this id, in any letter case."""
    by_lower_case = {name.lower(): formula for name, formula in FORMULAS.items()}
    if str(id) in GUARANTEES:
        raise InputError(
            f"{id} is about a bandit problem; use regret_bounds, or `kinf bounds --id {id}`"
        )
    if not isinstance(id, str) or id.lower() not in by_lower_case:
        raise unknown("bound", id, FORMULAS)
    return by_lower_case[id.lower()]


def _problem(problem: ProblemLike | None, arms: Number | None) -> tuple[Problem | None, int]:
    if problem is None:
        if arms is None:
            raise InputError("give the arms' laws, or K for the distribution-free bounds alone")
        return None, exact.integer(arms, "K", 2)
    laws = Problem(problem.laws if isinstance(problem, Problem) else problem, arms)
    return laws, laws.arms


def _selected(ids: Iterable[str] | None, policy: Policy | None, has_laws: bool) -> list[Guarantee]:
    if ids is None:
        return [
            guarantee
            for guarantee in GUARANTEES.values()
            if (has_laws or not guarantee.per_arm)
            and (
                guarantee not in dependent.OTHER_EXPONENTS
                if policy is None
                else guarantee.covers(policy)
            )
        ]
    selected = []
    for id in [ids] if isinstance(ids, str) else map(str, listed(ids, "ids")):
        if id in FORMULAS:
            raise InputError(f"{id} has parameters of its own; use evaluate, or `kinf bound {id}`")
        if id not in GUARANTEES:
            raise unknown("bound", id, GUARANTEES)
        if GUARANTEES[id].per_arm and not has_laws:
            raise InputError(f"{id} depends on the arms' laws; give them")
        if policy is not None and not GUARANTEES[id].covers(policy):
            raise InputError(f"{id} is not proved for {policy}; leave out the policy or the id")
        selected.append(GUARANTEES[id])
    return selected
