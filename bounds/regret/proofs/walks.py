"""The law of the time at which a sum on a lattice first falls below a barrier (Lemma 9)."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from bounds.regret.proofs.lattice import Lattice
from bounds.regret.proofs.plans import require
from bounds.regret.proofs.survival import Survival
from kinf.arithmetic.array_types import Floats, Integers
from kinf.arithmetic.interval_arrays import Intervals
from kinf.fast.compiled import accumulate, entry, inlined, kernel

#: No walk is longer or wider than this, which bounds the memory and the rounding.
MOST_STEPS = MOST_SUMS = 1 << 22
#: The probability of a step may be too low by as much as so many roundings would make it.
_CHANCE_ROUNDINGS = 2**15
#: The columns of a record: the mass that is stopped, alive, lost track of, or set free.
STOPPED, ALIVE, LOST, SET_FREE = 0, 1, 2, 3
#: A walk with less mass than this ends, so that underflow never decides what is set free.
_EXTINCT = 1e-200


@dataclass(frozen=True)
class Trim:
    """What a walk may let go of, over all its steps."""

    #: A probability, at the bottom.
    absolute: float
    #: A share of what is alive, at the top.
    relative: float

    def __post_init__(self) -> None:
        require(self.absolute >= 0 and 0 <= self.relative <= 1 / 4, "a share of at most 1/4")


@dataclass(frozen=True, eq=False)
class WalkState:
    """After `time` steps, `masses[i]` is the chance of being alive with the sum `base + i`."""

    time: int = 0
    base: int = 0
    masses: Floats = field(default_factory=lambda: np.ones(1))
    #: The rest of the mass, in the columns of a record.
    totals: Floats = field(default_factory=lambda: np.zeros(4))
    #: How many roundings any of these floats has been through.
    roundings: int = 0
    #: The factor on the chance of being stopped that covers the sums which were set free.
    inflation: float = 1.0

    @property
    def sums(self) -> Integers:
        return self.base + np.arange(len(self.masses))

    @property
    def chances(self) -> Intervals:
        return Intervals.rounded(self.masses, self.roundings)

    def survival(self, record: Floats) -> Survival:
        """From the record of the steps that led here."""
        mass = Intervals.rounded(record.T, self.roundings)
        # Lemma 9: what is lost may be stopped or alive, and what is set free may be alive.
        stopped = (mass[STOPPED] + mass[LOST]) * self.inflation
        alive = mass[ALIVE] + mass[LOST] + mass[SET_FREE]
        return Survival(Intervals(mass[STOPPED].low, stopped.high), alive.high)


def walk(
    lattice: Lattice, barrier: Floats, trim: Trim, times: Floats, start: WalkState | None = None
) -> tuple[Survival, WalkState]:
    """The sum is stopped if it is below `barrier[i]`, i steps after the start. Then nothing is."""
    start, steps = start or WalkState(), len(barrier) - 1
    require(0 <= steps <= MOST_STEPS, f"at most {MOST_STEPS} steps")
    require(~np.isnan(barrier), "a barrier of numbers")
    negligible, top_share = trim.absolute / len(barrier), trim.relative / len(barrier)
    places, chances, left_out = _steps(lattice, negligible / 1024)

    size, end = len(start.masses), start.time + steps
    room = size + min(int(places[-1] * (64 + 20 * math.sqrt(steps))), MOST_SUMS)
    masses, spare = np.zeros((2, room))
    masses[:size] = start.masses
    marks = np.append(times[(times >= start.time) & (times < end)], end)
    record = np.zeros((len(marks), 4))
    base, size = _walk(
        *(masses, spare, start.base, size, places, chances),
        np.ceil(barrier.clip(-(2.0**60), 2.0**60)).astype(np.int64),
        *(negligible, top_share, marks.astype(np.int64) - start.time, record),
    )
    record += start.totals
    record[:, LOST] += (marks - start.time) * left_out

    # Each step rounds a probability, a product, a sum for each place, and a running total.
    roundings = start.roundings + len(barrier) * (_CHANCE_ROUNDINGS + len(places) + 4) + room
    # Each trim costs a factor 1 / (1 - top_share), and together they cost less than this.
    inflation = float(((1 + 2 * Intervals.exactly(trim.relative)) * start.inflation).high)
    totals = np.where(np.arange(4) == ALIVE, 0, record[-1])
    state = WalkState(end, base, masses[:size], totals, roundings, inflation)
    return state.survival(record).resampled(marks, times), state


def _steps(lattice: Lattice, negligible: float) -> tuple[Integers, Floats, float]:
    """The places that a step can have, their probabilities, and that of the places left out."""
    places, masses = lattice.plan.places, lattice.masses
    low = Intervals.rounded(np.bincount(places, masses.low).astype(float), len(places)).low
    high = Intervals.rounded(np.bincount(places, masses.high).astype(float), len(places)).high
    is_kept = (low > negligible) & (high < low * (1 + _CHANCE_ROUNDINGS * 2.0**-54))
    left_out = float(Intervals.exactly(high[~is_kept]).sum().high)
    if not is_kept.any():
        return np.zeros(1, np.int64), np.zeros(1), left_out
    return np.flatnonzero(is_kept), low[is_kept], left_out


@entry
def _walk(
    masses: Floats, spare: Floats, base: int, size: int, places: Integers, chances: Floats,
    barrier: Integers, negligible: float, top_share: float, marks: Integers, record: Floats,
) -> tuple[int, int]:  # fmt: skip
    """Carry the law of a sum forward, and stop it after n steps if it is below `barrier[n]`.

    `masses[i]` is the chance of the sum `base + i`, for i below `size`. They are brought up to
    date, and the new base and size are returned. `record` gets a row after each number of steps
    in `marks`, the last of which is the end.
    """
    now, later, first, row = masses, spare, 0, 0
    stopped = lost = set_free = 0.0
    for time in range(len(barrier)):
        if time > 0 and size > 0:
            if size + places[-1] > len(masses):  # out of room
                lost, size = lost + _total(now[first : first + size]), 0
            else:
                _step(now[first : first + size], later[: size + places[-1]], places, chances)
                now, later, first, size = later, now, 0, size + places[-1]

        below = min(max(barrier[time] - base, 0), size)
        stopped += _total(now[first : first + below])
        first, base, size = first + below, base + below, size - below

        if places[-1] > 1 or time % 8 == 0:  # a slow walk needs trimming only now and then
            low, high = _trim(now[first : first + size], negligible, top_share)
            lost += _total(now[first : first + low])
            set_free += _total(now[first + high : first + size])
            first, base, size = first + low, base + low, high - low

        if time == marks[row]:
            record[row, STOPPED], record[row, ALIVE] = stopped, _total(now[first : first + size])
            record[row, LOST], record[row, SET_FREE] = lost, set_free
            row += 1
    for i in range(size):
        masses[i] = now[first + i]
    return base, size


@inlined
def _trim(masses: Floats, negligible: float, top_share: float) -> tuple[int, int]:
    """The range that is kept. What is above it is at most `top_share` of what is not below it."""
    low, dropped = 0, 0.0
    while low < len(masses) and dropped + masses[low] < negligible:
        low, dropped = low + 1, dropped + masses[low]
    alive = _total(masses[low:])
    if alive < _EXTINCT:
        return len(masses), len(masses)
    high, dropped = len(masses), 0.0
    while high > low + 1 and dropped + masses[high - 1] <= top_share * alive:
        high, dropped = high - 1, dropped + masses[high - 1]
    return low, high


@inlined
def _total(masses: Floats) -> float:
    total = 0.0
    for i in range(len(masses)):
        total = accumulate(total, masses[i])
    return total


@kernel
def _step(now: Floats, later: Floats, places: Integers, chances: Floats) -> None:
    size = len(now)
    if len(places) == 2 and places[0] == 0 and places[1] == 1:  # the same, in one pass
        stay, move, inner, upper = chances[0], chances[1], later[1:size], now[1:]
        for i in range(len(inner)):
            inner[i] = stay * upper[i] + move * now[i]
        later[0], later[size] = stay * now[0], move * now[size - 1]
        return
    for i in range(len(later)):
        later[i] = 0.0
    for step in range(len(places)):
        chance, target = chances[step], later[places[step] : places[step] + size]
        for i in range(len(target)):
            target[i] += chance * now[i]
