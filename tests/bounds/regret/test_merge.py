"""The merge and the anytime bounds, where a slip of one count or one cell would show."""

import numpy as np
import pytest
from flint import fmpq
from regret_oracles import without_exact_regret

import kinf
from bounds.derived.regret.anytime.overtaking import Overtaking
from bounds.derived.regret.known.floor import KnownFloor
from bounds.derived.regret.known.refinement import Refinement
from bounds.derived.regret.known.rivals import Adder, CellLaw, chance_of_room
from bounds.derived.regret.known.time_grid import TimeGrid
from bounds.derived.regret.stopping.survival import Survival
from bounds.derived.regret.tails.schedule import Schedule
from kinf import Bernoulli
from kinf.arithmetic.interval_arrays import Intervals
from kinf.bandit import Problem, exact_regret, parse_policy, simulate

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def assert_holds(laws, horizon, policy, ratio, **options):
    truth = exact_regret(laws, horizon, policy)
    regret, pulls = without_exact_regret(laws, horizon, policy, **options)
    for found, exact in zip([regret, *pulls], [truth.regret, *truth.pulls], strict=True):
        assert found.lower <= exact.upper
        assert exact.lower <= found.upper
    assert regret.upper <= ratio * regret.lower


def test_a_narrow_enclosure_still_holds():
    assert_holds(["0.6", "0.45"], 81, "moss", 1.04, rtol=0.002, seconds=1.5)


@pytest.mark.parametrize("ties", ["random", "first"])
@pytest.mark.parametrize("laws", [["1", "0.7"], ["0.7", "1"], ["0.6", "0.995", "0.7"]])
def test_ties_at_one(laws, ties):
    horizon, ratio = (120, 1.35) if len(laws) == 2 else (45, 2.2)
    assert_holds(laws, horizon, f"switch(ties={ties})", ratio)


def test_equal_arms_get_unequal_shares_when_ties_go_to_the_first():
    assert_holds(["0.9", "0.9", "0.4"], 24, "switch(ties=first)", 2)


@pytest.mark.parametrize("cells", [7, 30])
def test_coarse_cells(cells, monkeypatch):
    monkeypatch.setattr(Refinement, "_time_grid", lambda _: TimeGrid(53, cells, (1.0, 9.0), 0.2))
    assert_holds(["0.6", "0.5", "0.5"], 53, "switch", 2.5)


@pytest.mark.parametrize("width", [1, 4])
def test_room_for_rivals_whose_times_are_certain(width):
    grid, adder = TimeGrid(40, 40 // width, (1.0, 2.0), 0.1), Adder(40 // width)
    counts = np.arange(1, 41)
    for times in ([1, 1], [4, 8], [5, 9], [13, 20]):
        laws = [CellLaw.from_above(grid.certain(time).stopped.high, 0) for time in times]
        total = adder.total(laws, [1, 1])
        room = chance_of_room(grid, 2, total, total)[(counts - 1) // width]
        truth = sum(times) <= 40 - 1 - counts
        assert (room.low <= truth).all()
        assert (truth <= room.high).all()
        assert (room.high - room.low).sum() < (12 if width > 1 else 0) + 1e-9


def test_sums_with_one_arm_left_out():
    masses = np.random.default_rng(0).dirichlet(np.ones(9), 3)
    copies, adder = [1, 5, 2], Adder(30)
    for place, found in enumerate(adder.all_but_one([CellLaw(row) for row in masses], copies)):
        truth = np.ones(1)
        for row in np.repeat(masses, copies - np.eye(3, dtype=int)[place], axis=0):
            truth = np.convolve(truth, row)
        assert found.masses == pytest.approx(truth[:30], rel=found.error)


def test_areas_between_tabulated_counts():
    grid = TimeGrid(1000, 5, (1.0, 2.0), 0.05)
    alive = Intervals.exactly(0.99**grid.times)
    area = grid.profile(Survival(1 - alive, alive)).area
    truth = (0.99 ** np.arange(1, 1001)).reshape(5, 200).sum(axis=1)
    assert (area.low < truth).all()
    assert (truth < area.high).all()


@pytest.mark.parametrize(
    "laws", [["0.9", "0.2"], ["dirac(0.9)", "dirac(0.1)"], ["0.6", "0.3", "0.3"]]
)
def test_the_closed_form_lower_end(laws):
    problem, horizon = Problem(laws), 3000
    gaps = Intervals.of_all(problem.gap_value(first) for first in problem.alike)
    floor = KnownFloor(problem, Schedule.at(parse_policy("moss"), problem.arms, horizon), gaps)
    pulls = simulate(problem, horizon, "moss", runs=2000).pulls[1]
    assert pulls.mean / 3 < floor.pulls(1, 1000.0, 1e8).low <= pulls.mean + 3 * pulls.stderr


@pytest.mark.parametrize(
    ("laws", "horizon", "policy", "ratio"),
    [
        (["dirac(0.9)", "dirac(0.4)"], 10**5, "moss-anytime", 1.15),
        (["dirac(0.9)", "dirac(0.4)", "dirac(0.4)"], 10**6, "switch-anytime(alpha=1/3)", 3.0),
        (["dirac(0.9)", "dirac(0.9)", "dirac(0.7)"], 10**5, "klucb-plus-anytime", 3.0),
        (["0.9", "0.5"], 10**5, "switch-anytime", 1.3),
        (["0.9", "0.5"], 10**5, "switch-anytime(alpha=1/2, exploration=log)", 4.0),
        (["0.5", "0.3", "0.3"], 3000, "moss-anytime(exploration=log)", 4.0),
    ],
)
def test_anytime_policies_against_simulation(laws, horizon, policy, ratio):
    runs = 2 if laws[0].startswith("dirac") else 1000
    pulls = simulate(laws, horizon, policy, runs=runs).pulls[-1]
    found = without_exact_regret(laws, horizon, policy, seconds=2)[1][-1]
    assert found.lower - 3 * pulls.stderr <= pulls.mean <= found.upper + 3 * pulls.stderr
    assert found.upper < ratio * found.lower


@pytest.mark.parametrize("policy", ["moss-anytime(exploration=log)", "klucb-plus-anytime"])
def test_the_chance_of_being_overtaken(policy):
    """Against simulated histories of the best arm, at every time and count."""
    chosen, horizon = parse_policy(policy), 120
    tables = Overtaking(chosen, 2, horizon, Bernoulli(fmpq(1, 2)), 0.25)
    sums = np.random.default_rng(4).integers(0, 2, (3000, horizon)).cumsum(axis=1)

    def radius(pulls, time):
        level = np.log(np.maximum(time / 2 / pulls, 1))
        return (level + chosen.uses_phi * np.log1p(level**2)) / pulls

    for row in (0, 4, 19, tables.counts.searchsorted(80)):
        n, lowest = int(tables.counts[row]), np.full(len(sums), np.inf)
        for m in range(1, horizon - n):
            times, means = np.arange(n + m, horizon), np.arange(m + 1)[:, None] / m
            best = means + np.sqrt(radius(m, times) / 2)
            if not chosen.is_moss:
                best = kinf.fast.kl_index(means, radius(m, times))
            needed = (best - np.sqrt(radius(n, times) / 2)).min(axis=1)
            lowest = np.minimum(lowest, needed[sums[:, m - 1]])
        truth = (lowest[:, None] < 0.5 + tables.means).mean(axis=0)
        assert (truth <= tables.at_any_time[row] + 0.005).all()
