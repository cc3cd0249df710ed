"""A policy's regret, simulated or exact, beside the bounds that are proved for it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import arb
from numpy.typing import NDArray

from bounds import Bound, regret_bounds
from kinf import Finite, interval
from kinf.arithmetic import exact
from kinf.arithmetic.exact import Number
from kinf.bandit import Estimate, ExactRegret, Policy, Problem, Simulation


def mean_interval(
    values: NDArray[np.float64], largest: float, suspected: float, level: Number
) -> tuple[float, float]:
    """A confidence interval for the mean of draws in [0, largest], valid for any number of them.

    Both sides come from Proposition 14. The lower one is computed on draws capped at 4 times
    `suspected`, which must not depend on the draws. Capping only lowers a mean, so that side
    stays valid, and it gains the power to refute a bound of that size.
    """
    if largest == 0:
        return 0.0, 0.0

    def ends(cap: float) -> tuple[float, float]:
        found = interval(Finite.from_samples(np.minimum(values / cap, 1)), level)
        return cap * float(found.ends()[0]), cap * float(found.ends()[1])

    low, high = ends(largest)
    return ends(4 * suspected)[0] if 0 < 4 * suspected < largest else low, high


@dataclass(frozen=True)
class Verdict:
    """One bound against one policy's results.

    `verdict` is "refuted", "consistent" (statistical), "holds" (against exact regret) or
    "undecided". It is None for a bound that does not apply or is on pulls. `confirmed` says that
    the whole confidence interval is below the bound.
    """

    bound: Bound
    ratio: float | None
    verdict: str | None = None
    confirmed: bool = False

    def to_json(self) -> dict[str, Any]:
        return self.bound.to_json() | {
            "ratio": self.ratio,
            "verdict": self.verdict,
            "confirmed": self.confirmed,
        }


@dataclass(frozen=True)
class Assessment:
    """A policy's results and its bounds, the best valid one first."""

    result: Simulation | ExactRegret
    interval: tuple[float, float] | None
    verdicts: list[Verdict]


def assess(
    problem: Problem, result: Simulation | ExactRegret, policy: Policy | None, level: Number
) -> Assessment:
    """Compare with the upper bounds that cover `policy`; a policy of the user's own has none."""
    found = regret_bounds(problem, result.horizon, policy=policy) if policy else []
    rows = [row for row in found if row.kind == "upper" and row.status != "asymptotic"]
    rows.sort(key=lambda row: (row.arm is not None, row.value is None, float(row.value or 0)))

    if isinstance(result, ExactRegret):
        return Assessment(result, None, [_judge(row, result, result.regret.ends()) for row in rows])
    largest = result.horizon * max(problem.float_gaps())
    best = min((float(r.value) for r in rows if r.arm is None and r.value), default=largest)
    limits = mean_interval(result.curves[:, -1], largest, best, exact.rational(level))
    return Assessment(result, limits, [_judge(row, result, limits) for row in rows])


def _judge(
    bound: Bound, result: Simulation | ExactRegret, limits: tuple[float, float] | tuple[arb, arb]
) -> Verdict:
    """`limits` hold the regret: a confidence interval, or the ends of an enclosure."""
    if bound.value is None:
        return Verdict(bound, None)
    if isinstance(result, Simulation):
        found = (
            result.regret if bound.arm is None else Estimate.of(result.pull_counts[:, bound.arm])
        ).mean
    else:
        found = float(result.regret if bound.arm is None else result.pulls[bound.arm])
    ratio = float(bound.value) / found if found else math.inf
    shown = ratio if math.isfinite(ratio) else None
    if bound.arm is not None:
        return Verdict(bound, shown)
    least, most = bound.value.ends()
    low, high = limits
    if low > most:
        return Verdict(bound, shown, "refuted")
    below = bool(high <= least)
    if isinstance(result, Simulation):
        return Verdict(bound, shown, "consistent", below)
    return Verdict(bound, shown, "holds" if below else "undecided", below)
