"""The policy that `impact` plays is ours, on our rewards, and it counts what a fault costs."""

import math
import os
from pathlib import Path

import numpy as np
import pytest
from planted import bisected, dual, sound_kl

from checks.crosscheck import impact
from checks.crosscheck.paired_runs import COINS, RATINGS
from kinf import InputError
from kinf.bandit import simulate, trace

pytestmark = pytest.mark.usefixtures("forking")

SMALL = {"horizon": 120, "runs": 4, "seed": 5}


@pytest.mark.parametrize(
    ("kind", "function", "laws", "policy"),
    [
        ("kl-index", bisected, COINS, "klucb-bernoulli"),
        ("kl-index-lower", lambda p, r: 1 - bisected(1 - p, r), COINS, "klucb"),
        ("kl-index-counts", lambda s, n, t: bisected(s / n, math.log(t) / n), COINS, "klucb"),
        ("kl", sound_kl, COINS, "imed"),
        ("kinf", dual, RATINGS, "imed"),
        ("kinf-samples-lower", lambda x, mu: dual(1 - x, x**0 / len(x), 1 - mu), RATINGS, "imed"),
    ],
)
def test_a_right_function_costs_nothing_and_ours_is_the_simulators(kind, function, laws, policy):
    found = impact(function, kind, **SMALL)
    simulated = simulate(laws, 120, f"{policy}(ties=first)", runs=4, seed=5)
    assert found.ours[:, -1] == pytest.approx(simulated.curves[:, -1])
    assert found.differing.tolist() == [0] * 4
    assert found.regret_difference.mean == 0


def test_ucb1_in_place_of_the_index():
    found = impact(lambda p, r: p + math.sqrt(2 * r), "kl-index", **SMALL)
    theirs, ours = (
        simulate(COINS, 120, f"{name}(ties=first)", runs=4, seed=5).curves[:, -1]
        for name in ("ucb1", "klucb")
    )
    assert found.regret_difference.mean == pytest.approx(np.mean(theirs - ours))
    assert found.regret_difference.stderr == pytest.approx(np.std(theirs - ours, ddof=1) / 2)

    arms, rewards = trace(COINS, 120, "ucb1(ties=first)", seed=5)
    differing = 0
    for t in range(3, 120):
        seen = [rewards[:t][arms[:t] == arm] for arm in range(3)]
        indices = [bisected(own.mean(), math.log(t) / len(own)) for own in seen]
        differing += indices[arms[t]] < max(indices) - 1e-12
    assert found.differing[0] == differing > 0
    assert found.differing_share.mean == pytest.approx(found.differing.mean() / 117)

    assert found.to_frame().regret_difference.tolist() == pytest.approx(theirs - ours)
    curve = found.plot().axes[0].get_lines()[0]
    assert curve.get_xydata()[-1].tolist() == pytest.approx([120, np.mean(theirs - ours)])
    assert curve.axes.get_xlabel() == "round"
    assert sorted(found.to_json()["regret_difference"]) == ["mean", "stderr"]
    assert "statistical" in found._repr_html_()


def test_failed_calls_are_counted_and_a_crash_ends_the_runs():
    found = impact(lambda p, r: math.nan if p == 1 else bisected(p, r), "kl-index", **SMALL)
    assert found.failed_calls > 100
    assert found.differing_share.mean > 0.5
    ended = impact(lambda s, n, t: os._exit(1) if t == 50 else 1, "kl-index-counts", **SMALL)
    assert (ended.horizon, ended.theirs.shape) == (50, ended.ours.shape)
    assert "crash in round 51" in ended.stopped
    with pytest.raises(InputError, match="Bernoulli arms"):
        impact(max, "kl-index-counts", ["beta(2, 2)", "0.5"])


def test_the_command(run):
    Path("mine.py").write_text("def greedy(p, radius): return p")
    line = "crosscheck mine.py:greedy --as kl-index --cases 1 --arm 0.6 --arm 0.5 -T 40 --runs 3"
    found = run(f"{line} --impact --json --plot both.png").json["impact"]
    assert (found["runs"], found["laws"]) == (3, ["bernoulli(0.6)", "bernoulli(0.5)"])
    assert found["differing_share"]["mean"] > 0
    assert "paired difference" in run(f"{line} --impact").out
    assert run(line).status == 2
