"""The expected pulls under a known horizon, from the laws of every arm's L(x) on a grid of levels.

The policy pulls the arms in decreasing order of the lowest index that each has had so far. So arm
a gets more than n pulls if, at some level, it lasts longer than n and its rivals leave it room:

    sum over j of P[L_a(x_j) > n] (G_n(x_j) - G_n(x_j-1))  <=  P[N_a(T) > n]
        <=  sum over j of P[L_a(x_j) > n] (G_n(x_j+1) - G_n(x_j)).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from flint import fmpq

from bounds.derived.regret.known.rivals import Adder, CellLaw, chance_of_room
from bounds.derived.regret.known.time_grid import Profile, TimeGrid
from bounds.derived.regret.stopping.survival import rising
from kinf.arithmetic.array_types import Floats
from kinf.arithmetic.interval_arrays import Intervals
from kinf.bandit.policies.policy import Policy


@dataclass(eq=False)
class Rung:
    """One level, with a profile and a chance of room for each group of equal arms."""

    level: fmpq
    profiles: list[Profile]
    rooms: list[Intervals]


@dataclass(frozen=True, eq=False)
class Widths:
    """Guesses at where an enclosure's width comes from."""

    #: The distance from each level to the next.
    steps: Floats
    #: By level: what is unknown of the arm's own stopping time, and of its rivals'.
    own: Floats
    rivals: Floats


@dataclass(frozen=True, eq=False)
class Merge:
    """A problem, as groups of arms with the same law."""

    policy: Policy
    groups: list[list[int]]
    grid: TimeGrid
    tolerance: float

    @property
    def arms(self) -> int:
        return sum(map(len, self.groups))

    def rooms(self, profiles: list[Profile], adder: Adder) -> list[Intervals]:
        """G_n for an arm of each group."""
        copies = [len(group) for group in self.groups]
        latest, earliest = (adder.all_but_one(laws, copies) for laws in self._laws(profiles))
        return [
            chance_of_room(self.grid, self.arms - 1, *sums)
            for sums in zip(latest, earliest, strict=True)
        ]

    def _laws(self, profiles: list[Profile]) -> tuple[list[CellLaw], list[CellLaw]]:
        share = self.tolerance / self.arms
        return (
            [CellLaw.from_below(each.stopped.low, share) for each in profiles],
            [CellLaw.from_above(each.stopped.high, share) for each in profiles],
        )

    def rooms_at_one(self, profiles: list[Profile], adder: Adder) -> list[Intervals]:
        """What takes the place of G_n while an arm's KL index is 1, which is a tie with others."""
        if self.policy.ties == "random":
            return self._winning_draws(profiles)
        latest, earliest = self._laws(profiles)

        def before(arm: int) -> list[int]:
            return [int(np.searchsorted(group, arm)) for group in self.groups]

        # An arm waits for the earlier ones, and the later ones get one pull, which is in cell 0.
        return [
            chance_of_room(
                self.grid,
                self.arms - 1,
                adder.total(latest, before(group[-1])),
                adder.total(earliest, before(group[0])),
            )
            for group in self.groups
        ]

    def _winning_draws(self, profiles: list[Profile]) -> list[Intervals]:
        """In a good share of the rounds no index is above 1. Each is won with chance 1 / K."""
        horizon, arms = self.grid.horizon, self.arms
        # An arm's index is above 1 for fewer than T / K pulls, and for no more than L(1).
        most = -(-horizon // arms) - 1
        above_one, failure = [], Intervals.exactly(0.0)
        for group, profile in zip(self.groups, profiles, strict=True):
            cell = int(profile.stopped.low.searchsorted(1 - self.tolerance / arms))
            above_one.append(min(most, (cell + 1) * self.grid.width))
            if above_one[-1] < most:
                failure += (1 - profile.stopped[cell]) * float(len(group))
        lost = sum(len(group) * count for group, count in zip(self.groups, above_one, strict=True))

        def enough_wins(rounds: int) -> Intervals:
            wins = Intervals.of(fmpq(max(rounds, 0), arms))
            shortfall = (wins - self.grid.ends).maximum(0.0)
            chance = 1 - (-shortfall.square() / (2 * wins)).exp() - failure
            return Intervals(np.fmax(chance.low, 0), np.ones_like(chance.low))

        return [enough_wins(horizon - arms - lost + own) for own in above_one]

    def pulls(self, rungs: list[Rung], group: int, at_one: Intervals | None) -> Intervals:
        """E N_a(T) for an arm of this group. No index is below the first rung or on the last."""
        areas, rooms = self._tables(rungs, group, at_one)
        steps_up = np.diff(rooms.high, axis=0, append=rooms.high[-1:])
        steps_up[0] = rooms.high[1]
        steps_down = np.diff(rooms.low, axis=0, prepend=0.0)
        total = Intervals((areas.low * steps_down).sum(), (areas.high * steps_up).sum())
        return 1 + total.widened(2.0**-51 * (areas.low.size + 4), 1e-200)

    def widths(self, rungs: list[Rung], group: int, at_one: Intervals | None) -> Widths:
        areas, rooms = self._tables(rungs, group, at_one)
        if at_one is not None:  # the tie at 1 can put the two ends out of order
            rooms.high[-2], rooms.low[-1] = rooms.high[-1], rooms.low[-2]
        area_steps, room_steps = -np.diff(areas.middle, axis=0), np.diff(rooms.middle, axis=0)

        def by_level(widths: Floats, steps: Floats) -> Floats:
            below, above = (
                np.einsum("jc,jc->j", part, steps) for part in (widths[1:], widths[:-1])
            )
            shared: Floats = (np.r_[0, below] + np.r_[above, 0]) / 2
            return shared

        return Widths(
            np.einsum("jc,jc->j", area_steps, room_steps),
            by_level(areas.high - areas.low, room_steps),
            by_level(rooms.high - rooms.low, area_steps),
        )

    def _tables(
        self, rungs: list[Rung], group: int, at_one: Intervals | None
    ) -> tuple[Intervals, Intervals]:
        """The areas and the chances of room, by level and cell."""
        areas = rising(_stacked([rung.profiles[group].area for rung in rungs[::-1]]))[::-1]
        rooms = _stacked([rung.rooms[group] for rung in rungs])
        if at_one is not None:  # the last two rungs are 1, and just above 1
            rooms.low[-2] = np.maximum(rooms.low[-2], at_one.low)
            rooms.high[-1] = np.minimum(rooms.high[-1], at_one.high)
        return areas, rising(rooms)


def _stacked(rows: list[Intervals]) -> Intervals:
    return Intervals(np.array([row.low for row in rows]), np.array([row.high for row in rows]))
