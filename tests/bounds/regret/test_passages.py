"""The law of an arm's stopping time, by each method, against one that follows every history."""

import math

import numpy as np
import pytest
from flint import fmpq
from regret_oracles import stopped_by_brute_force, stopped_by_plain_walk

import kinf
from bounds.derived.regret.stopping.barriers import Crossing
from bounds.derived.regret.stopping.embedding import Embedding, _coin_clock, _steps_at
from bounds.derived.regret.stopping.lattice import exact_lattice, rounded_lattice
from bounds.derived.regret.stopping.one_stake import _largest_lead, by_one_stake
from bounds.derived.regret.stopping.passage import Request, passages
from bounds.derived.regret.stopping.summing import Summing
from bounds.derived.regret.stopping.walks import Tolerance, Walk
from bounds.derived.regret.tails.schedule import Schedule
from kinf.arithmetic.exact import rational
from kinf.arithmetic.interval_arrays import Intervals

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
FINE = Tolerance(relative=1e-6, absolute=1e-9)
THREE = "finite(0: 0.3, 0.5: 0.3, 1: 0.4)"


def crossing_of(law, level, clock, kl_pulls, uses_phi=False):
    return Crossing(kinf.as_law(law), Schedule(clock, 2, uses_phi, kl_pulls), rational(level))


def counts_to(last):
    return np.arange(1.0, last + 1)


def assert_holds(found, stopped, width=1.0, slack=1e-12):
    for brackets, truth in ((found.stopped, stopped), (found.alive, 1 - stopped)):
        assert (brackets.low <= truth + slack).all()
        assert (truth - slack <= brackets.high).all()
    assert (found.stopped.high - found.stopped.low).max() <= width


@pytest.mark.parametrize(
    ("law", "level"),
    [
        ("0.5", "0.7101"),
        ("0.9", "0.8303"),
        ("0.9", "1"),
        ("finite(0.2: 1/2, 0.8: 1/2)", "0.6101"),
        ("finite(0.2: 1/2, 0.8: 1/2)", "0.9101"),
        ("finite(0.2: 1/2, 0.8: 1/2)", "0.1901"),
        (THREE, "0.8101"),
        (THREE, "0.5101"),
        (THREE, "1"),
        (THREE, "1.2101"),
        ("finite(0.1: 1/4, 0.3: 1/4, 0.4: 1/4, 0.9: 1/4)", "0.7101"),
        ("dirac(0.4)", "0.7101"),
        ("dirac(1)", "1"),
    ],
)
@pytest.mark.parametrize(
    ("kl_pulls", "uses_phi"), [(0, False), (5, True), (12, False), (99, False)]
)
def test_small_cases_are_exact(law, level, kl_pulls, uses_phi):
    crossing = crossing_of(law, level, 44, kl_pulls, uses_phi)
    truth = stopped_by_brute_force(crossing.law, crossing.schedule, float(level), 26)
    for work, width in ((0.0, 1.0), (1e9, 1e-3 if float(level) <= 1 or not kl_pulls else 1.0)):
        (found,) = passages([Request(crossing, FINE, work)], counts_to(26))
        assert_holds(found.survival, truth, width)


def test_a_rare_stop_keeps_its_relative_accuracy():
    crossing = crossing_of("0.5", "0.4501", 10**30, 0)
    truth = stopped_by_plain_walk(0.5, 10**30, 0.4501, 2000)
    (found,) = passages([Request(crossing, Tolerance(1e-3, 1e-46), 1e9)], counts_to(2000))
    stopped = found.survival.stopped[-1]
    assert 1e-42 < truth[-1] < 1e-28
    assert 0.99 * truth[-1] < stopped.low <= truth[-1] <= stopped.high < 1.01 * truth[-1]


@pytest.mark.parametrize("tolerance", [Tolerance(3.9, 1e-30), Tolerance(1e-9, 5.0)])
def test_what_a_walk_lets_go_of_is_accounted_for(tolerance):
    """With tolerances this coarse, much is let go of at each end."""
    crossing = crossing_of("0.5", "0.5201", 60, 0)
    lattice, counts = exact_lattice(crossing.cells), counts_to(40)
    barrier = lattice.in_places(crossing.curve(40), 0.0, counts).low
    found = Walk(lattice, barrier, tolerance).to_its_end(counts)
    assert_holds(found, stopped_by_plain_walk(0.5, 60, 0.5201, 40))
    assert (found.alive.high - found.alive.low).max() > 0.01


def test_the_sums_set_free_can_still_be_stopped():
    """A barrier that jumps at the end stops them all."""
    lattice, barrier = exact_lattice(crossing_of("0.5", 1, 60, 0).cells), np.r_[np.zeros(59), 99]
    stopped = Walk(lattice, barrier, Tolerance(0.5, 1e-30)).to_its_end(counts_to(60)).stopped
    assert stopped.low[-1] < 0.999
    assert stopped.high[-1] >= 1


@pytest.mark.parametrize("risk", [0.0, 0.01])
@pytest.mark.parametrize("spacing", [0.31, 0.043])
def test_a_lattice_that_the_law_is_not_on(risk, spacing):
    law = f"counts({', '.join(f'{atom}/19: 1' for atom in range(20))})"
    crossing = crossing_of(law, "0.6101", 2000, 0)
    cells, times = crossing.cells, counts_to(400)
    exact = Summing(crossing, exact_lattice(cells), 400, FINE, 100.0, 0.0, None).survival(times)
    lattice = rounded_lattice(cells.deviations, cells.masses, Intervals.exactly(0.0), spacing)
    found = Summing(crossing, lattice, 400, FINE, 100.0, risk, None).survival(times)
    assert_holds(found, exact.stopped.middle, 0.3 if risk and spacing < 0.1 else 1.0, slack=1e-6)


def test_the_residues_stay_in_their_band():
    steps, masses = (
        Intervals.exactly(np.linspace(0, 1, 20)),
        Intervals.exactly(np.eye(20)[[9, 10]].mean(0)),
    )
    lattice = rounded_lattice(steps, masses, Intervals.exactly(0.5), 1.0)
    band = lattice.sum_of_residues(counts_to(400), 100.0, 0.2)
    residues = (steps.low - lattice.spacing.low * lattice.places)[[9, 10]]
    sums = np.random.default_rng(0).choice(residues, (4000, 400)).cumsum(axis=1)
    for outside in (sums > band.high, sums < band.low):
        assert 0.1 < outside.any(axis=1).mean() < 0.2


@pytest.mark.parametrize(
    ("p", "clock", "level", "first", "tosses", "width"),
    [
        (0.5, 20_000, 0.4951, 2000, 30_000, 0.15),
        (0.5, 20_000, 0.4951, 2000, 300, 1.0),
        (0.9, 20_000, 0.9101, 500, 30_000, 0.9),
        (0.9, 20_000, 0.8981, 1, 3000, 1.0),
        (0.5, 300, 0.5601, 30, 100_000, 1.0),
    ],
)
def test_the_embedding(p, clock, level, first, tosses, width):
    crossing = crossing_of(p, level, clock, 0)
    embedding = Embedding(crossing, first, float(clock), tosses, float(first))
    lattice = exact_lattice(crossing.cells)
    found = Summing(crossing, lattice, first, FINE, 1.0, 0.0, embedding).survival(counts_to(clock))
    assert_holds(found, stopped_by_plain_walk(p, clock, level, clock), width)


def test_the_embedding_in_kl_mode():
    crossing, times = crossing_of("0.8", "0.8201", 8000, 8000), counts_to(8000)
    lattice = exact_lattice(crossing.cells)
    exact = Summing(crossing, lattice, 8000, FINE, 1.0, 0.0, None).survival(times)
    embedding = Embedding(crossing, 500, 8000.0, 30_000, 500.0)
    found = Summing(crossing, lattice, 500, FINE, 1.0, 0.0, embedding).survival(times)
    assert_holds(found, exact.stopped.middle, 0.55, slack=1e-6)


def test_the_two_clocks():
    """The time to move by 1 has mean 1 and variance 2/3, so lines are sqrt(2u) deviations off."""
    exponent, count = Intervals.exactly(8.0), np.array([5e5])
    deviation = math.sqrt(2 * 8 * 5e5 * 2 / 3)
    moves = _coin_clock(count, count, 10**6, exponent)
    cells = crossing_of("0.5", 1, 10, 0).cells
    steps = _steps_at(Intervals.exactly(count / 4), cells, 1e6, exponent)
    for found in (moves, steps):
        assert 0.99 * deviation < (found.high - count)[0] < 1.02 * deviation
        assert 0.99 * deviation < (count - found.low)[0] < 1.02 * deviation


@pytest.mark.parametrize(
    ("law", "level"), [(THREE, "0.8501"), ("counts(0.1: 1, 0.4: 3, 0.6: 1)", "0.5501")]
)
def test_one_stake(law, level):
    crossing = crossing_of(law, level, 10**6, 70)
    truth = stopped_by_brute_force(crossing.law, crossing.schedule, float(level), 70)
    found = by_one_stake(crossing, 70, counts_to(70), Tolerance(1e-4, 1e-6), 2e8)
    assert_holds(found, truth, 0.35)


def test_the_lead_of_the_best_stake():
    """Whenever the best stake passes the exploration, ours is within the lead, but for the risk."""
    crossing, stake, risk = crossing_of(THREE, "0.8001", 10**9, 200), 0.6, 0.01
    leads = _largest_lead(crossing, stake, 200, 80.0, risk)
    draws = np.random.default_rng(2).choice(3, (1500, 200), p=[0.3, 0.3, 0.4])
    counts, atoms, n = np.eye(3)[draws].cumsum(axis=1), np.array([0, 0.5, 1]), counts_to(200)
    explored = np.log(5e8 / n)
    passes = n * kinf.fast.kinf(atoms, counts, 0.8001) > explored
    behind = explored - counts @ np.log1p(stake * (0.8001 - atoms) / 0.1999)
    assert (passes & (behind > leads)).any(axis=1).mean() <= risk
    assert (passes & (behind > leads - 1.5)).any(axis=1).mean() > 10 * risk


@pytest.mark.parametrize(
    ("law", "level", "kl_pulls"),
    [("beta(2, 5)", 0.5, 0), ("beta(2, 5)", 0.6, 40), ("clipped-normal(0.5, 0.3)", 0.85, 40)],
)
def test_continuous_laws_against_simulation(law, level, kl_pulls):
    crossing, runs = crossing_of(law, fmpq(*level.as_integer_ratio()), 10**4, kl_pulls), 2000
    draws = crossing.law.sample(np.random.default_rng(3), runs * 100).reshape(runs, 100)
    radii = np.log(5000 / counts_to(100)) / counts_to(100)
    indices = draws.cumsum(axis=1) / counts_to(100) + np.sqrt(radii / 2)
    for n in range(1, kl_pulls + 1):
        indices[:, n - 1] = kinf.fast.index(draws[:, :n], np.ones(n), radii[n - 1])
    stopped = (np.minimum.accumulate(indices, axis=1) < level).mean(axis=0)
    (found,) = passages([Request(crossing, Tolerance(1e-3, 1e-4), 3e8)], counts_to(100))
    assert_holds(found.survival, stopped, 0.35, slack=2 / math.sqrt(runs))
