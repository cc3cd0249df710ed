"""The compiled loops. Probabilities are only multiplied and added; decisions are in integers."""

from __future__ import annotations

from kinf.arithmetic.array_types import Floats, Integers
from kinf.fast.compiled import accumulate, entry, inlined, kernel

#: The columns of a record: the mass that is stopped, alive, lost track of, or set free.
STOPPED, ALIVE, LOST, SET_FREE = 0, 1, 2, 3
#: A walk with less mass than this ends, so that underflow never decides what is set free.
_EXTINCT = 1e-200


@entry
def walk(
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


@entry
def convolve(left: Floats, right: Floats, sums: Floats) -> None:
    """Add to `sums` as much of the convolution as fits, four entries of `left` at a time.

    So `left` has a multiple of 4 entries, and `right` has 3 more zeros at each end.
    """
    for first in range(0, min(len(left), len(sums)), 4):
        a, b, c, d = left[first], left[first + 1], left[first + 2], left[first + 3]
        target = sums[first : first + len(right) - 3]
        ra, rb, rc = right[3:], right[2:], right[1:]
        for i in range(len(target)):
            target[i] += (a * ra[i] + b * rb[i]) + (c * rc[i] + d * right[i])


@entry
def add_a_draw(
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
def sift(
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
