"""The compiled loops. Probabilities are only multiplied and added; decisions are in integers."""

from __future__ import annotations

import math

from kinf.fast.compiled import Floats, Integers, accumulate, entry, inlined, kernel

#: The columns of a walk's record: its mass that was stopped, is alive, or was let go at each end.
STOPPED, ALIVE, LOST, SET_FREE = 0, 1, 2, 3
#: A walk with less mass than this ends, so that underflow never decides anything.
_EXTINCT = 1e-200


@entry
def walk(
    masses: Floats,
    spare: Floats,
    window: Integers,
    offsets: Integers,
    chances: Floats,
    barrier: Integers,
    marks: Integers,
    record: Floats,
    floor: float,
    top_share: float,
) -> int:
    """Carry the law of a sum forward, stopping it after n steps if it is below `barrier[n]`.

    `window` is the time, the sum whose mass is `masses[0]`, and the number of sums; all three are
    brought up to date. The lowest sums are let go while their mass is under `floor`, and the
    highest while theirs is under `top_share` of the whole. Returns how many marks were recorded.
    """
    time, base, size = window[0], window[1], window[2]
    now, later, reach = masses, spare, offsets[-1]
    stopped = lost = set_free = 0.0
    first, done = 0, 0
    while done < len(marks) and size + reach <= len(masses):
        if time < marks[done]:
            _step(now[first : first + size], later[: size + reach], offsets, chances)
            now, later, time, size = later, now, time + 1, size + reach
            first = min(max(barrier[time] - base, 0), size)
            stopped += _total(now[:first])
            base, size = base + first, size - first
        if reach > 1 or time % 8 == 0 or time == marks[done]:
            alive = _total(now[first : first + size])
            dropped = 0.0
            while size > 0 and (dropped + now[first] < floor or alive < _EXTINCT):
                dropped += now[first]
                first, base, size = first + 1, base + 1, size - 1
            lost += dropped
            alive, dropped = _total(now[first : first + size]), 0.0
            while size > 1 and alive >= _EXTINCT:
                if dropped + now[first + size - 1] > top_share * alive:
                    break
                dropped += now[first + size - 1]
                size -= 1
            set_free += dropped
        while done < len(marks) and (time == marks[done] or size == 0):
            record[done, STOPPED], record[done, ALIVE] = stopped, _total(now[first : first + size])
            record[done, LOST], record[done, SET_FREE] = lost, set_free
            done += 1
    for i in range(size):
        masses[i] = now[first + i]
    window[0], window[1], window[2] = time, base, size
    return done


@inlined
def _total(masses: Floats) -> float:
    total = 0.0
    for i in range(len(masses)):
        total = accumulate(total, masses[i])
    return total


@kernel
def _step(now: Floats, later: Floats, offsets: Integers, chances: Floats) -> None:
    size = len(now)
    if len(offsets) == 2 and offsets[0] == 0 and offsets[1] == 1:
        stay, move, inner, upper = chances[0], chances[1], later[1:size], now[1:]
        for i in range(len(inner)):
            inner[i] = stay * upper[i] + move * now[i]
        later[0], later[size] = stay * now[0], move * now[size - 1]
        return
    for i in range(len(later)):
        later[i] = 0.0
    for atom in range(len(offsets)):
        chance, target = chances[atom], later[offsets[atom] : offsets[atom] + size]
        for i in range(len(target)):
            target[i] += chance * now[i]


@entry
def convolve(left: Floats, right: Floats, sums: Floats) -> None:
    """Add to `sums` as much of the convolution as fits. `left` has a multiple of 4 entries.

    `right` starts and ends with 3 zeros, which are no part of it.
    """
    for first in range(0, min(len(left), len(sums)), 4):
        a, b, c, d = left[first], left[first + 1], left[first + 2], left[first + 3]
        target = sums[first : first + len(right) - 3]
        ra, rb, rc = right[3:], right[2:], right[1:]
        for i in range(len(target)):
            target[i] += (a * ra[i] + b * rb[i]) + (c * rc[i] + d * right[i])


@entry
def two_point_shares(low_gain: float, high_gain: float, radii: Floats, shares: Floats) -> None:
    """Guess, for each radius, the share of the upper atom at which Kinf is that radius."""
    share = 0.5
    for i in range(len(radii)):
        if _two_point_kinf(low_gain, high_gain, 0.0)[0] <= radii[i]:
            shares[i] = 0.0
            continue
        if _two_point_kinf(low_gain, high_gain, 1.0)[0] > radii[i]:
            shares[i] = 1.0
            continue
        low, high = 0.0, 1.0
        for _ in range(100):
            value, slope = _two_point_kinf(low_gain, high_gain, share)
            if value > radii[i]:
                low = share
            else:
                high = share
            move = (radii[i] - value) / slope
            if abs(move) < 1e-13 or high - low < 1e-15:
                break
            share = share + move if low < share + move < high else (low + high) / 2
        shares[i] = share


@inlined
def _two_point_kinf(low_gain: float, high_gain: float, share: float) -> tuple[float, float]:
    """Kinf and its derivative in the share, in floats."""
    stake = 1 - 2.0**-50
    if high_gain < 0:
        drift = (1 - share) * low_gain + share * high_gain
        stake = max(0.0, min(stake, -drift / (low_gain * high_gain)))
    low, high = math.log1p(stake * low_gain), math.log1p(stake * high_gain)
    return (1 - share) * low + share * high, high - low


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
    growths: Integers, slopes: Integers, stop_above: int, keep_up_to: int, floor: float,
    totals: Floats,
) -> int:  # fmt: skip
    """Keep the empirical laws whose log wealth is proved to be low. Returns how many there are.

    A key holds the counts of all atoms but the first, in `bits` bits each. The tables have a row
    for each stake, and each entry is less than 2 units below the truth. The first row of `slopes`
    is each atom less the level.
    """
    kept, last = 0, len(growths) - 1
    for state in range(len(keys)):
        if masses[state] < floor:
            totals[LOST] += masses[state]
            continue
        counts[0] = draws
        for atom in range(1, len(counts)):
            counts[atom] = (keys[state] >> (bits * (atom - 1))) & ((1 << bits) - 1)
            counts[0] -= counts[atom]
        # The wealth is proved to rise at the stake `rising`, unless that is 0.
        rising, beyond = 0, last
        while beyond - rising > 1:
            middle = (rising + beyond) // 2
            if _dot(counts, slopes[middle]) > 0:
                rising = middle
            else:
                beyond = middle
        is_located = rising + 2 >= last or _dot(counts, slopes[rising + 2]) + 2 * draws < 0
        wealth = _dot(counts, growths[max(rising, 1)])
        if wealth > stop_above:
            totals[STOPPED] += masses[state]
        elif (is_located and wealth <= keep_up_to) or _dot(counts, slopes[0]) >= 0:
            keys[kept], masses[kept] = keys[state], masses[state]
            totals[ALIVE] += masses[state]
            kept += 1
        else:
            totals[LOST] += masses[state]
    return kept


@inlined
def _dot(counts: Integers, row: Integers) -> int:
    total = 0
    for atom in range(len(counts)):
        total += counts[atom] * row[atom]
    return int(total)
