"""How far the best arm's MOSS index can fall: straight lines under its curved boundary.

This is Lemmas 6 and 7 of docs/distribution-free.md, whose letters are used here. With u = tau / K,
the index after n = s u pulls is y / sqrt(u) below the mean only if the arm's centred losses exceed
sqrt(u) (s y + h(s)).
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

from flint import arb, fmpq

from bounds.paper.quantities import geometric
from kinf.bandit.policies import rule

#: How many chords of a cover are summed one by one. A geometric series bounds the others.
CHORDS = 40


@dataclass(frozen=True)
class Band:
    """The values of y from `start` to the next band's, and the first knot of their cover.

    Any starts and knots give a valid bound. These came from a search in floats.
    """

    start: fmpq
    knot_for_log: fmpq
    knot_for_phi: fmpq

    def knot(self, uses_phi: bool) -> fmpq:
        return self.knot_for_phi if uses_phi else self.knot_for_log


BANDS = (
    Band(fmpq(1, 10), fmpq(1, 500), fmpq(1, 1000)),
    Band(fmpq(2, 10), fmpq(1, 200), fmpq(1, 300)),
    Band(fmpq(3, 10), fmpq(1, 60), fmpq(1, 100)),
    Band(fmpq(5, 10), fmpq(1, 20), fmpq(1, 30)),
    Band(fmpq(8, 10), fmpq(1, 8), fmpq(1, 12)),
    Band(fmpq(12, 10), fmpq(1, 4), fmpq(1, 5)),
)


@dataclass(frozen=True)
class Chord:
    """The line a + b s, which meets h at two neighbouring knots."""

    intercept: arb
    slope: arb

    def crossing(self, y: fmpq) -> arb:
        """exp(-8 a (b + y)), which bounds the chance of ever crossing a + (b + y) s."""
        return (-8 * self.intercept * (self.slope + y)).exp()

    def crossing_beyond(self, y: fmpq) -> arb:
        """The integral of `crossing` from y to infinity."""
        return self.crossing(y) / (8 * self.intercept)


def boundary(s: fmpq, uses_phi: bool) -> arb:
    """h(s) = sqrt(s psi(1 / s) / 2)."""
    level = rule.phi(1 / s) if uses_phi else rule.log_plus(1 / s)
    return (s * level / 2).sqrt()


def knots(first: fmpq) -> list[fmpq]:
    """s_0 = 1, s_1 = `first`, and then each a quarter of the one before."""
    return [fmpq(1), *(first / 4**j for j in range(CHORDS))]


def cover(first: fmpq, uses_phi: bool) -> list[Chord]:
    """The chords of h between neighbouring knots, from s = 1 downwards."""
    points = [(s, boundary(s, uses_phi)) for s in knots(first)]
    chords = []
    for (right, at_right), (left, at_left) in pairwise(points):
        slope = (at_right - at_left) / (right - left)
        chords.append(Chord(intercept=at_left - slope * left, slope=slope))
    return chords


def _past_last_knot(first: fmpq, power: fmpq) -> arb:
    """The sum of s^power over the last knot and its successive quarters."""
    return arb(knots(first)[-1]) ** arb(power) * geometric(power * arb(4).log())


def shortfall_chance(y: fmpq, uses_phi: bool) -> arb:
    """Lemma 6: bounds P[the MOSS index is ever more than y / sqrt(u) below the mean]."""
    bands = [band for band in BANDS if band.start <= y]
    if not bands:
        return arb(1)
    first = bands[-1].knot(uses_phi)
    crossings = (chord.crossing(y) for chord in cover(first, uses_phi))
    return sum(crossings, _past_last_knot(first, fmpq(8, 9)))


def left_constant(uses_phi: bool) -> arb:
    """Lemma 7: the integral over y of the bound of Lemma 6."""
    total = arb(BANDS[0].start)
    for band, following in zip(BANDS, (*BANDS[1:], None), strict=True):
        first = band.knot(uses_phi)
        for chord in cover(first, uses_phi):
            total += chord.crossing_beyond(band.start)
            if following is not None:
                total -= chord.crossing_beyond(following.start)
        total += 3 * _past_last_knot(first, fmpq(7, 18)) / 8
    return total
