"""Plans for following one lambda: which ones, and the lines that tie the others to each."""

from __future__ import annotations

import math

import numpy as np

from bounds.regret.proofs.curves import Crossing
from bounds.regret.proofs.one_lambda import OneLambdaPlan, RivalLines
from bounds.regret.proofs.walks import Trim
from bounds.regret.proofs.wealth import growth
from bounds.regret.search.grids import LARGEST_LAMBDA, lambda_grid, spaced_counts
from bounds.regret.search.guide import best_lambda
from bounds.regret.search.lattices import affordable_fit
from kinf.arithmetic.array_types import Floats

#: The candidates for the slope of one wealth on another, in units of what it leaves unexplained.
_SLOPES = np.array([0, 0.15, -0.15, 0.3, -0.3, 0.5, -0.5, 0.8, -0.8, 1.3, -1.3, 2.5, -2.5, 6, -6])
#: A line with so small a slope serves to rule the other lambda out.
_FLAT = 1e-9
_TILTS = 2.0 ** np.arange(-4, 5, 0.5)
#: Each other lambda gets a line that suits each of these shares of the usual stopping time.
_MOMENTS = np.array([0.03, 0.12, 0.3, 0.45, 0.6, 0.73, 0.86, 1, 1.15, 1.35, 1.7, 2.3])
#: One lambda stays well below 1, where one high reward ruins the others.
_STEPS, _SAFER_LAMBDA = (-1.5, -0.7, 0, 0.7, 1.5), 0.95


def one_lambda_plans(
    crossing: Crossing, draws: int, risk: float, trim: Trim, work: float
) -> list[OneLambdaPlan]:
    explored = crossing.schedule.exploration(np.arange(1.0, draws + 1)).middle
    best, usual = _lambda_and_time(crossing, explored)
    # A run that stops early, or late, has drawn as if from a law with another best lambda.
    change = 1 / math.sqrt(2 * max(float(explored[int(usual) - 1]), 1))
    lambdas = {min(best * math.exp(step * change), LARGEST_LAMBDA) for step in _STEPS}
    plans = []
    for ours in sorted(lambdas | {min(best, _SAFER_LAMBDA)}):
        log_growth = growth(ours, crossing.odds).log()
        least, most = (
            affordable_fit(-end, crossing.cells.masses.middle, draws, work / 10).plan(risk, usual)
            for end in (log_growth.low, log_growth.high)
        )
        lines = rival_lines(crossing, ours, draws, usual, risk)
        plans.append(OneLambdaPlan(ours, (least, most), lines, trim))
    return plans


def _lambda_and_time(crossing: Crossing, explored: Floats) -> tuple[float, float]:
    """The best lambda when the arm is stopped, and the count at which that usually is."""
    masses, gains = crossing.cells.masses.middle, crossing.odds.middle - 1
    best = float(best_lambda(crossing.cells, np.array([float(crossing.level)]))[0])
    drift = masses @ np.log1p(best * gains)
    stopped = np.flatnonzero(drift * np.arange(1, len(explored) + 1) > explored)
    if len(stopped):
        return best, float(stopped[0] + 1)
    # Only unlucky runs are stopped in time. They have drawn as if the gap were larger.
    unlucky = np.sqrt(2 * explored[-1] / len(explored) / (masses @ gains**2))
    return float(np.fmin(np.fmax(best, unlucky), LARGEST_LAMBDA)), float(len(explored))


def rival_lines(
    crossing: Crossing, ours: float, draws: int, usual: float, risk: float
) -> RivalLines:
    masses = crossing.cells.masses.high
    # Half of the risk is spent on leaving out the rarest rewards, which would weaken every line.
    is_usual = np.minimum(masses.cumsum(), masses[::-1].cumsum()[::-1]) > min(risk, 1) / 4 / draws
    grid = lambda_grid(math.ceil(math.sqrt(12 * draws)) + 8)
    exponent = math.log(2 * len(grid.centres) * len(_MOMENTS) / min(risk, 1))

    gains = crossing.odds.middle[is_usual] - 1
    counts = np.clip(usual * _MOMENTS, 1, draws)
    slopes, tilts = _best_lines(
        np.log1p(ours * gains),
        np.log1p(grid.centres[:, None] * gains),
        masses[is_usual] / masses[is_usual].sum(),
        counts,
        crossing.schedule.exploration(counts).middle - grid.loss * counts,
        exponent,
    )
    start = max(float(usual // 3), 1.0)
    ends = np.union1d(spaced_counts(start, 1.2), spaced_counts(float(draws), 1.015, start))
    return RivalLines(grid, np.fmax(slopes, _FLAT), np.fmax(tilts, _FLAT), exponent, is_usual, ends)


def _best_lines(
    ours: Floats, theirs: Floats, masses: Floats, counts: Floats, heights: Floats, exponent: float
) -> tuple[Floats, Floats]:
    """By other lambda and count, the slope and the tilt that keep our wealth highest."""
    # A few dozen cells are enough for a guess.
    groups = np.arange(len(masses)) // math.ceil(len(masses) / 48)
    weights = np.bincount(groups, masses)
    shares = np.eye(len(weights))[groups] * masses[:, None] / np.maximum(weights, 1e-300)
    ours, theirs = ours @ shares, theirs @ shares

    # The candidates are around the slope of the regression of their log growth on ours.
    centred, their_centred = ours - ours @ weights, theirs - (theirs @ weights)[:, None]
    variance = centred**2 @ weights
    fitted = their_centred @ (centred * weights) / variance
    unexplained = np.sqrt((their_centred - fitted[:, None] * centred) ** 2 @ weights / variance)
    slopes = np.maximum(fitted[:, None] + unexplained[:, None] * _SLOPES, 0)
    others = np.zeros_like(fitted), np.ones_like(fitted), slopes[:, :1] * [0.6, 0.85]
    slopes = np.column_stack([slopes, *others])

    # The axes are now the other lambda, the slope, the tilt and the count.
    excess = theirs[:, None] - slopes[..., None] * ours
    spread = np.sqrt((excess - (excess @ weights)[..., None]) ** 2 @ weights) + 1e-9
    tilts = math.sqrt(2 * exponent / np.median(counts)) / spread[..., None] * _TILTS
    cumulants = np.log(np.exp(tilts[..., None] * excess[:, :, None]) @ weights)
    left = heights - (cumulants[..., None] * counts + exponent) / tilts[..., None]
    # A line with no slope rules the other lambda out. It should do so at all earlier counts too.
    margins = np.minimum(left, heights - exponent / tilts[..., None]) - 0.1 * heights
    reached = np.where(
        slopes[..., None, None] > 0,
        left / slopes[..., None, None],
        np.where(margins > 0, 1e9 + margins, -np.inf),
    )
    reached = np.where(np.isfinite(cumulants)[..., None], reached, -np.inf)
    best = np.nan_to_num(reached, nan=-np.inf).reshape(len(theirs), -1, len(counts)).argmax(axis=1)
    return (
        np.take_along_axis(slopes, best // len(_TILTS), axis=1),
        np.take_along_axis(tilts.reshape(len(theirs), -1), best, axis=1),
    )
