"""The KL mode of a law with a few atoms, by following every empirical law that is likely enough."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from bounds.regret.proofs.curves import Crossing
from bounds.regret.proofs.plans import require
from bounds.regret.proofs.survival import Survival
from bounds.regret.proofs.walks import ALIVE, LOST, STOPPED, WalkState
from bounds.regret.proofs.wealth import LambdaGrid, growth
from kinf.arithmetic.array_types import Floats, Integers
from kinf.arithmetic.interval_arrays import Intervals
from kinf.fast.compiled import entry, inlined

#: The tables are in units of 2^-36 and below 2^45 of them, so a sum of 2^16 fits in an integer.
_UNITS, _LARGEST_ENTRY, MOST_DRAWS = 2.0**36, 2.0**45, 1 << 16
_MOST_LAWS = 1 << 23


@dataclass(frozen=True, eq=False)
class EnumerationPlan:
    grid: LambdaGrid
    #: About so much probability may be lost track of.
    negligible: float


def can_enumerate(crossing: Crossing, draws: int) -> bool:
    """Whether an empirical law fits in one integer."""
    free = len(crossing.cells.atoms) - 1
    return free >= 1 and 1 <= draws <= MOST_DRAWS and draws.bit_length() * free <= 62


def by_enumeration(
    crossing: Crossing, plan: EnumerationPlan, draws: int, times: Floats, places: Integers
) -> tuple[Survival, WalkState | None]:
    """The law of L if nothing stopped the arm after so many draws; and of its sum then."""
    require(can_enumerate(crossing, draws), "few enough atoms and draws")
    cells, atoms, bits = crossing.cells, len(crossing.cells), draws.bit_length()
    tables, counts = _tables(crossing, plan.grid), np.arange(1.0, draws + 1)
    explored = crossing.schedule.exploration(counts)
    # The index is below the level if the wealth at any lambda is above the exploration. It is not
    # if the wealth next to its peak is n * loss below the exploration (Lemma 3).
    stop_above = np.ceil((explored * _UNITS).high)
    keep_up_to = np.floor(((explored - Intervals.exactly(counts) * plan.grid.loss) * _UNITS).low)
    require(np.abs([stop_above, keep_up_to]) < 2.0**62, "thresholds that fit in an integer")

    units = np.append(0, 1 << (bits * np.arange(atoms - 1)))
    keys, masses = np.zeros(1, np.int64), np.ones(1)
    scratch, record = np.zeros(atoms, np.int64), np.zeros((draws, 4))
    for n in range(1, draws + 1):
        room = min(len(keys) * atoms, math.comb(n + atoms - 1, n))
        if room > _MOST_LAWS:
            return Survival.at_most(np.ones_like(times)), None
        new_keys, new_masses = np.empty(room, np.int64), np.empty(room)
        size = _add_a_draw(keys, masses, units, cells.masses.low, scratch, new_keys, new_masses)
        limits = (
            int(stop_above[n - 1]),
            int(keep_up_to[n - 1]),
            plan.negligible / draws / (size + 1),
        )
        size = _sift(
            new_keys[:size], new_masses[:size], n, bits, scratch, *tables, *limits, record[n - 1]
        )
        keys, masses = new_keys[:size], new_masses[:size]
    is_alive = np.arange(4) == ALIVE
    record = np.where(is_alive, record, record.cumsum(axis=0))

    sums = np.full(len(keys), draws * places[0])
    for atom in range(1, atoms):
        sums += ((keys >> (bits * (atom - 1))) & ((1 << bits) - 1)) * (places[atom] - places[0])
    base = int(sums.min(initial=draws * places.max()))
    # A draw rounds a probability (worth 4), a product, a sum for each atom, and a running total.
    roundings = draws * (atoms + 6) + _MOST_LAWS
    by_sum = np.bincount(sums - base, masses).astype(float)
    state = WalkState(draws, base, by_sum, np.where(is_alive, 0, record[-1]), roundings)
    return state.survival(record).resampled(counts, times), state


def _tables(crossing: Crossing, grid: LambdaGrid) -> tuple[Integers, Integers, Integers]:
    """By lambda and atom, the log growth and a positive multiple of its derivative.

    And each atom less the level: if those add up to 0 or more, then Kinf is 0.
    """
    lambdas = grid.points[1:-1, None]
    factors = growth(lambdas, crossing.odds)
    slopes = (crossing.odds - 1) / factors * lambdas * (1 - Intervals.exactly(lambdas))
    excesses = Intervals.of_all(atom - crossing.level for atom in crossing.cells.atoms)
    unused_ends = (1, 1), (0, 0)  # the rows for lambda = 0 and 1
    return (
        np.pad(_in_units(factors.log()), unused_ends),
        np.pad(_in_units(slopes), unused_ends),
        _in_units(excesses),
    )


def _in_units(table: Intervals) -> Integers:
    """Whole numbers of units that are less than 2 below the truth."""
    low, high = table.low * _UNITS, table.high * _UNITS  # exact, as that is a power of two
    require((high - low < 1) & (np.abs(low) < _LARGEST_ENTRY), "narrow and small table entries")
    return np.floor(low).astype(np.int64)


@entry
def _add_a_draw(
    keys: Integers, masses: Floats, units: Integers, chances: Floats, heads: Integers,
    new_keys: Integers, new_masses: Floats,
) -> int:  # fmt: skip
    """Merge the sorted lists `keys + unit`, one for each atom. Returns the new list's length."""
    size, end = 0, 1 << 62
    for atom in range(len(heads)):
        heads[atom] = 0
    while True:
        least = end
        for atom in range(len(heads)):
            if heads[atom] < len(keys):
                least = min(least, keys[heads[atom]] + units[atom])
        if least == end:
            return size
        mass = 0.0
        for atom in range(len(heads)):
            if heads[atom] < len(keys) and keys[heads[atom]] + units[atom] == least:
                mass += chances[atom] * masses[heads[atom]]
                heads[atom] += 1
        new_keys[size], new_masses[size] = least, mass
        size += 1


@entry
def _sift(
    keys: Integers, masses: Floats, draws: int, bits: int, counts: Integers,
    growths: Integers, slopes: Integers, excesses: Integers,
    stop_above: int, keep_up_to: int, negligible: float, record: Floats,
) -> int:  # fmt: skip
    """Keep the empirical laws whose index is proved to reach the level. Returns their number.

    A key holds the counts of all atoms but the first, in `bits` bits each. `growths` and `slopes`
    have a row for each lambda of a grid. Every entry is less than 2 units below the truth.
    """
    kept, last = 0, len(growths) - 1
    for law in range(len(keys)):
        if masses[law] < negligible:
            record[LOST] += masses[law]
            continue
        counts[0] = draws
        for atom in range(1, len(counts)):
            counts[atom] = (keys[law] >> (bits * (atom - 1))) & ((1 << bits) - 1)
            counts[0] -= counts[atom]
        # The wealth peaks no earlier than the point `before`: that is 0, or it rises there.
        before, beyond = 0, last - 1
        while beyond - before > 1:
            middle = (before + beyond) // 2
            if _dot(counts, slopes[middle]) > 0:
                before = middle
            else:
                beyond = middle
        # It peaks no later than two points on, if that is 1, or if it falls there.
        is_located = before + 2 == last or _dot(counts, slopes[before + 2]) + 2 * draws < 0
        wealth = _dot(counts, growths[before + 1])
        if wealth > stop_above:
            record[STOPPED] += masses[law]
        elif (is_located and wealth + 2 * draws <= keep_up_to) or _dot(counts, excesses) >= 0:
            keys[kept], masses[kept] = keys[law], masses[law]
            record[ALIVE] += masses[law]
            kept += 1
        else:
            record[LOST] += masses[law]
    return kept


@inlined
def _dot(counts: Integers, row: Integers) -> int:
    total = 0
    for atom in range(len(counts)):
        total += counts[atom] * row[atom]
    return int(total)
