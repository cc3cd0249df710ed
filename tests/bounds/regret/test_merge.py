"""The merge and the anytime bounds, where a slip of one count or one bin would show."""

import numpy as np
import pytest
from flint import fmpq
from regret_oracles import without_exact_regret

import kinf
from bounds.regret.proofs.bins import Bins
from bounds.regret.proofs.game import Game
from bounds.regret.proofs.index_tails import Rewards
from bounds.regret.proofs.overtaking import Overtaking
from bounds.regret.proofs.prover import Prover
from bounds.regret.proofs.survival import Survival
from bounds.regret.search.budget import Budget
from bounds.regret.search.closed_forms import overtaking_plan
from bounds.regret.search.grids import spaced_counts
from bounds.regret.search.guide import GUIDE
from bounds.regret.search.refinement import Refinement
from bounds.regret.search.strategy import _at_one_level
from kinf import Bernoulli
from kinf.arithmetic.interval_arrays import Intervals
from kinf.bandit import Problem, exact_regret, parse_policy, simulate
from kinf.display.progress import Meter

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


@pytest.mark.parametrize("width", [8, 2])
def test_coarse_bins(width, monkeypatch):
    monkeypatch.setattr(Refinement, "_bins", lambda _: Bins(53, width, spaced_counts(53.0, 1.05)))
    assert_holds(["0.6", "0.5", "0.5"], 53, "switch", 2.5)


@pytest.mark.parametrize("width", [1, 4])
def test_room_for_rivals_whose_times_are_certain(width):
    bins, counts = Bins(40, width, np.ones(1)), np.arange(1, 41)
    for times in ([1, 1], [4, 8], [5, 9], [13, 20]):
        total = bins.total([np.eye(bins.count)[(time - 1) // width] for time in times], [1, 1])
        room = bins.room(2, total, total)[(counts - 1) // width]
        truth = sum(times) <= 40 - 1 - counts
        assert (room.low <= truth).all()
        assert (truth <= room.high).all()
        assert (room.high - room.low).sum() < (12 if width > 1 else 0) + 1e-9


def test_sums_with_one_arm_left_out():
    masses, copies = np.random.default_rng(0).dirichlet(np.ones(9), 3), [1, 5, 2]
    for place, found in enumerate(Bins(30, 1, np.ones(1)).all_but_one(masses, copies)):
        truth = np.ones(1)
        for row in np.repeat(masses, copies - np.eye(3, dtype=int)[place], axis=0):
            truth = np.convolve(truth, row)
        assert found == pytest.approx(truth[:30], rel=1e-14, abs=0)


def test_areas_between_tabulated_counts():
    bins = Bins(1000, 200, spaced_counts(1000.0, 1.05))
    alive = 0.99**bins.times
    area = bins.area(Survival(1 - Intervals.exactly(alive), alive))
    truth = (0.99 ** np.arange(1, 1001)).reshape(5, 200).sum(axis=1)
    assert (area.low < truth).all()
    assert (truth < area.high).all()


@pytest.mark.parametrize(
    "laws", [["0.9", "0.2"], ["dirac(0.9)", "dirac(0.1)"], ["0.6", "0.3", "0.3"]]
)
def test_the_closed_form_lower_end(laws):
    prover = Prover(Game(Problem(laws), parse_policy("moss"), 3000, GUIDE))
    _at_one_level(prover, 1e8, Budget(1e9, Meter()))
    pulls = simulate(laws, 3000, "moss", runs=2000).pulls[1]
    assert pulls.mean / 3 < prover.pulls(1).low <= pulls.mean + 3 * pulls.stderr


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
    plan = overtaking_plan(2, horizon, 0.25)
    tables = Overtaking(chosen, 2, horizon, Rewards(Bernoulli(fmpq(1, 2)), GUIDE), plan)
    sums = np.random.default_rng(4).integers(0, 2, (3000, horizon)).cumsum(axis=1)

    def radius(pulls, time):
        level = np.log(np.maximum(time / 2 / pulls, 1))
        return (level + chosen.uses_phi * np.log1p(level**2)) / pulls

    for row in (0, 4, 19, plan.counts.searchsorted(80)):
        n, lowest = int(plan.counts[row]), np.full(len(sums), np.inf)
        for m in range(1, horizon - n):
            times, means = np.arange(n + m, horizon), np.arange(m + 1)[:, None] / m
            best = means + np.sqrt(radius(m, times) / 2)
            if not chosen.is_moss:
                best = kinf.fast.kl_index(means, radius(m, times))
            needed = (best - np.sqrt(radius(n, times) / 2)).min(axis=1)
            lowest = np.minimum(lowest, needed[sums[:, m - 1]])
        truth = (lowest[:, None] < 0.5 + plan.means).mean(axis=0)
        assert (truth <= tables.at_any_time[row] + 0.005).all()
