"""`expected_regret`, and its result."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import reduce
from typing import Any

from flint import arb, fmpq

from bounds.regret.proofs.schedule import is_covered
from bounds.regret.search.budget import PER_SECOND, Budget
from kinf import Enclosure, Finite, InputError, limits
from kinf.arithmetic import exact
from kinf.arithmetic.certify import certify
from kinf.arithmetic.exact import Number
from kinf.arithmetic.float_mode import require_ieee_floats
from kinf.arithmetic.precision import working_precision
from kinf.bandit import ExactRegret, exact_regret
from kinf.bandit.policies.definitions import DEFINITIONS
from kinf.bandit.policies.naming import label_of
from kinf.bandit.policies.policy import Policy, parse_policy
from kinf.bandit.problem import Problem, ProblemLike, as_problem
from kinf.display.progress import Steps, in_percent
from kinf.exceptions import quoted
from kinf.keywords import with_synonyms

_USUAL_RTOL, _LEAST_RTOL = fmpq(1, 100), fmpq(1, 10**6)
#: The budget at the usual tolerance, and the range that other tolerances move it in.
_USUAL_SECONDS, _LEAST_SECONDS, _MOST_SECONDS = 20, 3, 200
_DIGITS = 6


@dataclass(frozen=True, eq=False)
class ExpectedRegret(ExactRegret):
    """Proved enclosures of the expected regret, and of each arm's expected pulls.

    Attributes
    ----------
    policy : str
    horizon : int
    regret : Enclosure
    pulls : list of Enclosure
        One for each arm.
    reason : str or None
        Why an enclosure is wider than was asked for, if one is. It is still proved.
    is_informative : bool
        False if both ends of the regret are within a factor 2 of those that hold for any policy.
        Simulate such a problem.

    Examples
    --------
    >>> found = expected_regret(["dirac(0.9)", "dirac(0.4)"], 1000, "moss")
    >>> 9 in found.pulls[1], found.reason
    (True, None)
    """

    reason: str | None = field(default=None, kw_only=True)
    is_informative: bool = field(default=True, kw_only=True)

    def to_json(self) -> dict[str, Any]:
        """The form that `kinf regret --json` prints."""
        return super().to_json() | {"reason": self.reason, "informative": self.is_informative}

    def _caption(self) -> str:
        wider = f" Wider than asked: {self.reason}." if self.reason else ""
        return super()._caption() + wider


@with_synonyms
def expected_regret(
    problem: ProblemLike,
    horizon: Number,
    policy: str | Policy = "switch",
    rtol: Number = 0.01,
    *,
    effort: Number | None = None,
    progress: Steps = None,
) -> ExpectedRegret:
    """The certified regret of an index policy: an enclosure of its expected regret, at any horizon.

    Nothing is simulated, so rare events count in full. docs/regret.md says how narrow the result
    is on which problems, and docs/regret-proofs.md proves it.

    Parameters
    ----------
    problem : Problem or list of laws
        The arms. A bare number such as 0.8 is a Bernoulli law.
    horizon : int or str
        T, such as 10_000 or "1e24".
    policy : str or Policy
        `switch`, `moss` or `klucb-plus`, or an anytime version; `klucb`, `klucb-bernoulli` or
        `ucb1`. It may have any options.
    rtol : number
        The work stops once each upper end is within this share of its lower end.
    effort : number, optional
        The budget, in about seconds of one core. It is counted in operations, so results repeat.
        By default it is 20 * 0.01 / rtol, but from 3 to 200.
    progress : callable, optional
        Told of each further percent of the budget that is spent, up to 100 in all.

    Returns
    -------
    ExpectedRegret
        If it is wider than `rtol` asks, its `reason` says why.

    Raises
    ------
    InputError
        For any other policy, or a bad argument.
    UndecidedError
        If two means cannot be told apart, nor proved equal; or if this process flushes tiny floats.

    Examples
    --------
    >>> found = expected_regret([0.9, 0.8], "1e24")
    >>> 1066 < found.pulls[1] < 1077
    True
    """
    arms, last = as_problem(problem), exact.horizon(horizon)
    chosen, tolerance = covered_policy(policy), _checked_rtol(rtol)
    budget = Budget(PER_SECOND * _seconds(effort, tolerance), in_percent(progress))
    if last <= arms.arms or _is_within_exact_reach(arms, last):
        found, reason = _exactly(arms, last, chosen), None
        regret, pulls = found.regret, found.pulls
    else:
        regret, pulls, reason = by_proofs(arms, last, chosen, float(tolerance), budget)
    budget.finish()
    is_informative = reason is None or _is_informative(regret, arms, last)
    shown = label_of(chosen), last, regret, pulls
    return ExpectedRegret(*shown, names=arms.names, reason=reason, is_informative=is_informative)


def _is_informative(regret: Enclosure, problem: Problem, horizon: int) -> bool:
    """Any policy pays each gap once, and at worst the largest gap in all the other rounds."""
    with working_precision(64):
        gaps = [arb(problem.gap_value(arm)) for arm in range(problem.arms)]
        least, (low, high) = sum(gaps), regret.ends()
        most = least + (horizon - problem.arms) * reduce(arb.max, gaps)
        return not (low < 2 * least < most / 2 < high)


def by_proofs(
    problem: Problem, horizon: int, policy: Policy, rtol: float, budget: Budget
) -> tuple[Enclosure, list[Enclosure], str | None]:
    """The regret, each arm's pulls, and why they are wider than asked. All come from the prover."""
    # These load the compiler.
    from bounds.regret.proofs.game import Game
    from bounds.regret.proofs.prover import Prover
    from bounds.regret.search.guide import GUIDE
    from bounds.regret.search.strategy import best_prices, narrow

    require_ieee_floats("the regret")
    game = Game(problem, policy, horizon, GUIDE)
    prover = Prover(game)
    reason = narrow(prover, rtol, budget)
    group_of = {arm: group for group, alike in enumerate(game.groups) for arm in alike}
    by_group = [Enclosure(*prover.pulls(group), _DIGITS) for group in range(len(game.groups))]
    regret = Enclosure(*prover.regret(best_prices(prover)), _DIGITS)
    return regret, [by_group[group_of[arm]] for arm in range(problem.arms)], reason


def covered_policy(policy: str | Policy) -> Policy:
    """The policy, if its expected regret can be enclosed."""
    if callable(policy):
        raise InputError("the regret of a policy of your own cannot be enclosed; simulate it")
    chosen = parse_policy(policy)
    if not is_covered(chosen):
        covered = [name for name in DEFINITIONS if is_covered(Policy(name))]
        raise InputError(
            f"the regret of {chosen} cannot be enclosed; simulate it, "
            f"or choose from {', '.join(covered)}"
        )
    return chosen


def _checked_rtol(rtol: Number) -> fmpq:
    tolerance = exact.rational(rtol, "rtol")
    if not _LEAST_RTOL * 999 / 1000 <= tolerance <= 1000:
        raise InputError(f"rtol must be from 1e-6 to 1000, like 0.01, not {quoted(rtol)}")
    return tolerance


def _seconds(effort: Number | None, rtol: fmpq) -> float:
    if effort is None:
        return min(max(float(_USUAL_SECONDS * _USUAL_RTOL / rtol), _LEAST_SECONDS), _MOST_SECONDS)
    seconds = exact.rational(effort, "the effort")
    if not fmpq(1, 1000) <= seconds <= 100_000:
        raise InputError(f"the effort must be from 0.001 to 100,000 seconds, not {quoted(effort)}")
    return float(seconds)


def _is_within_exact_reach(problem: Problem, horizon: int) -> bool:
    are_bernoulli = all(isinstance(law, Finite) and law.is_bernoulli for law in problem.laws)
    return are_bernoulli and horizon <= limits.EXACT_HORIZON.get(problem.arms, 0)


def _exactly(problem: Problem, horizon: int, policy: Policy) -> ExactRegret:
    if horizon > problem.arms:
        return exact_regret(problem, horizon, policy)
    # The first rounds pull each arm once, in order.
    pulls = [Enclosure(int(arm < horizon)) for arm in range(problem.arms)]
    pulled = [arm for arm in problem.suboptimal if arm < horizon]
    regret = certify(lambda: arb(sum(problem.gap_value(arm) for arm in pulled)), 15)
    return ExactRegret(str(policy), horizon, regret, pulls)
