"""What was proved of one thing is not accepted as a proof of another."""

import re

import numpy as np
import pytest
from flint import fmpq
from places import ROOT

from bounds.regret.proofs.anytime_lower import AnytimeLower, Split
from bounds.regret.proofs.bins import Bins
from bounds.regret.proofs.curves import Crossing
from bounds.regret.proofs.game import Game
from bounds.regret.proofs.merge import Merge
from bounds.regret.proofs.plans import RefusedPlan
from bounds.regret.proofs.prover import Prover
from bounds.regret.proofs.schedule import Schedule
from bounds.regret.proofs.stopping_time import StoppingTime
from bounds.regret.search.closed_forms import overtaking_plan
from bounds.regret.search.guide import GUIDE
from kinf.bandit import Problem, parse_policy

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
PROBLEM, COUNTS, LEVEL = Problem(["0.9", "0.5"]), np.arange(1.0, 41), fmpq(4, 5)


def game_of(policy):
    return Game(PROBLEM, parse_policy(policy), 40, GUIDE)


def stop_of(schedule, arm=1, level=LEVEL, times=COUNTS):
    return StoppingTime(Crossing(PROBLEM.laws[arm], schedule, level), times)


def test_with_a_known_horizon():
    game = game_of("switch")
    prover, merge = Prover(game), Merge(game, Bins(40, 1, COUNTS), 0.0)
    merge.add(1, stop_of(game.schedule))
    prover.known_lower(1, stop_of(game.schedule))
    other_index = Schedule(41, 2, False, game.schedule.threshold)
    for stop in (stop_of(game.schedule, arm=0), stop_of(other_index)):
        for take in (merge.add, prover.known_lower):
            with pytest.raises(RefusedPlan):
                take(1, stop)
    for change in ({"times": COUNTS + 1}, {"level": fmpq(11, 10)}, {"level": fmpq(0)}):
        with pytest.raises(RefusedPlan):
            merge.add(1, stop_of(game.schedule, **change))
    with pytest.raises(RefusedPlan, match="a merge of this game"):
        Prover(game_of("moss")).merge(merge)
    with pytest.raises(RefusedPlan, match="an anytime policy"):
        prover.anytime_upper(1, 40, overtaking_plan(2, 40, 0.5), None, modes_apart=False)


def test_with_an_anytime_policy():
    game = game_of("moss-anytime")
    prover, split = Prover(game), Split(40, 9, 30)
    with pytest.raises(RefusedPlan, match="a tail for each"):
        prover.start_anytime_lower(1, COUNTS)
    tail = prover.anytime_upper(1, 40, overtaking_plan(2, 40, 0.5), None, modes_apart=False)
    lower = prover.start_anytime_lower(1, COUNTS)
    stop = stop_of(lower.schedule(split))
    lower.add(split, [stop], {})
    for each, stops in [
        (Split(40, 10, 30), [stop]),
        (Split(41, 9, 30), [stop]),
        (split, [stop, stop]),
        (split, [stop_of(game.schedule)]),
    ]:
        with pytest.raises(RefusedPlan):
            lower.add(each, stops, {})
    with pytest.raises(RefusedPlan, match="that this prover started"):
        prover.anytime_lower(AnytimeLower(game, 1, {1: tail}, COUNTS))
    with pytest.raises(RefusedPlan, match="a known horizon"):
        Merge(game, Bins(40, 1, COUNTS), 0.0)


def test_the_proofs_take_no_midpoint_and_call_no_matrix_library():
    """A midpoint is a guess. A matrix product may run in threads whose floats we cannot test."""
    files = list((ROOT / "bounds" / "regret" / "proofs").glob("*.py"))
    assert files
    for file in files:
        assert not re.search(r"\.middle\b|\.mid\(| @ |np\.(dot|log|exp)\(", file.read_text()), file
