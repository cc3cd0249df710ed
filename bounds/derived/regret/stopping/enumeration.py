"""The KL mode of a law with a few atoms, by following every empirical law that is likely enough."""

from __future__ import annotations

import math

import numpy as np

from bounds.derived.regret.stopping import kernels
from bounds.derived.regret.stopping.barriers import Crossing
from bounds.derived.regret.stopping.lattice import Integers, Lattice
from bounds.derived.regret.stopping.survival import Survival
from bounds.derived.regret.stopping.walks import Start, resampled
from bounds.derived.regret.tails.wealth import growth, largest_loss, stake_edges
from kinf.arithmetic.array_types import Floats
from kinf.arithmetic.interval_arrays import EPSILON, Intervals

#: The work of one empirical law and one atom, in multiplications of a walk.
_UNIT = 150
_MOST_LAWS = 1 << 23
_SCALE = 2.0**36
_MOST_DRAWS = 1 << 16


def enumeration_cost(crossing: Crossing, draws: int, slack: float) -> float:
    """A guess at the work of following an arm this far. It is infinite if that cannot be done."""
    cells = crossing.cells
    free = len(cells) - 1
    if cells.atoms is None or draws.bit_length() * free > 62 or draws > _MOST_DRAWS:
        return math.inf
    # The likely laws fill an ellipsoid.
    squared_radius = 2 * math.log(draws / slack) + free
    volume = (math.pi * squared_radius * draws) ** (free / 2) / math.gamma(free / 2 + 1)
    volume *= math.sqrt(np.maximum(cells.masses.high, 1 / draws).prod())
    laws = min(math.comb(draws + free, free), volume)
    return laws * draws / (free / 2 + 1) * len(cells) * _UNIT + 2e5 * draws


def enumerated(
    crossing: Crossing, draws: int, times: Floats, slack: float, lattice: Lattice
) -> tuple[Survival, Start | None]:
    """The law of L, if nothing stopped the arm after so many draws, and where the sums then are."""
    cells, atoms, bits = crossing.cells, len(crossing.cells), draws.bit_length()
    growths, slopes, loss = _tables(crossing, max(int(100 * math.sqrt(draws)), 4096))
    counts = np.arange(1.0, draws + 1)
    explored = crossing.schedule.exploration(counts)
    stop_above = np.ceil(explored.high * _SCALE).astype(np.int64)
    keep_up_to = np.floor(((explored - loss * Intervals.exactly(counts)) * _SCALE - 2 * counts).low)

    units = np.r_[0, 1 << (bits * np.arange(atoms - 1))].astype(np.int64)
    keys, masses = np.zeros(1, np.int64), np.ones(1)
    scratch, record = np.zeros(atoms, np.int64), np.zeros((draws, 4))
    for n in range(1, draws + 1):
        room = min(len(keys) * atoms, math.comb(n + atoms - 1, n))
        if room > _MOST_LAWS:
            return Survival.unknown(len(times)), None
        new_keys, new_masses = np.empty(room, np.int64), np.empty(room)
        size = kernels.add_a_draw(
            keys, masses, units, cells.masses.middle, scratch, new_keys, new_masses
        )
        size = kernels.sift(
            new_keys[:size],
            new_masses[:size],
            n,
            bits,
            scratch,
            growths,
            slopes,
            stop_above[n - 1],
            int(keep_up_to[n - 1]),
            slack / draws / max(size / 4, 1),
            record[n - 1],
        )
        keys, masses = new_keys[:size], new_masses[:size]

    # A draw rounds a probability, a product and a sum for each atom. Then come the totals.
    error = 2 * EPSILON * (draws * (atoms + 6) + _MOST_LAWS)
    stopped, alive, lost, _ = (
        Intervals.exactly(column).widened(error, 1e-280) for column in record.T
    )
    stopped, lost = stopped.running_sum(), lost.running_sum()
    found = Survival(
        Intervals(stopped.low, (stopped + lost).high), Intervals(alive.low, (alive + lost).high)
    )
    sums = _sums(keys, draws, bits, lattice.places)
    base = int(sums.min()) if len(sums) else 0
    by_sum = np.bincount(sums - base, masses, minlength=1).astype(float)
    start = Start(draws, base, by_sum, error, stopped[-1], float(lost.high[-1]))
    return resampled(found, counts, times), start


def _tables(crossing: Crossing, parts: int) -> tuple[Integers, Integers, float]:
    """By stake and atom, the log growth and a multiple of its derivative, in fixed point.

    And what a stake loses in a round, if the best one is at most 1 place before it or 2 after.
    """
    edges = stake_edges(parts)
    stakes, rewards = edges[1:-1, None], crossing.cells.rewards
    # Formed exactly, since an atom next to 1 would lose its distance to 1 in floats. With a level
    # below 1 - 2^-12, each entry is then narrow enough for the fixed point.
    atoms = crossing.cells.atoms or ()
    odds = Intervals.of_all((1 - atom) / (1 - crossing.level) for atom in atoms)
    factors = growth(stakes, odds)
    growths, slopes = factors.log(), (odds - 1) / factors * stakes * (1 - Intervals.exactly(stakes))

    def in_fixed_point(table: Intervals) -> Integers:
        if not ((table.high - table.low) * _SCALE < 1).all():
            raise FloatingPointError("a table entry is wider than its stated error")
        return np.pad(np.floor(table.low * _SCALE).astype(np.int64), ((1, 1), (0, 0)))

    loss = largest_loss(edges[:-2], edges[1:-1], np.r_[edges[3:], 1.0])
    derivatives = in_fixed_point(slopes)
    # With a mean at or above the level, Kinf is 0.
    derivatives[0] = np.floor((rewards - crossing.height).low * _SCALE)
    return in_fixed_point(growths), derivatives, loss


def _sums(keys: Integers, draws: int, bits: int, places: Integers) -> Integers:
    """The sum of the places of each empirical law."""
    sums = np.full(len(keys), draws * places[0])
    for atom in range(1, len(places)):
        counts = (keys >> (bits * (atom - 1))) & ((1 << bits) - 1)
        sums += counts * (places[atom] - places[0])
    return sums
