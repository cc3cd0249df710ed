"""Every claim survives, every false twin falls, and verdicts mean what they say."""

import math
import os
from dataclasses import replace
from fractions import Fraction
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from flint import arb, fmpq
from hypothesis import find

import kinf
from checks import claims
from checks.claims import CLAIMS, at_most, ball, below, check, conjecture, equal, replay, select
from checks.claims import strategies as draw
from checks.claims.exact_sides import walks
from checks.claims.exact_sides.statistics import distribution, lower_tails, upper_tails
from checks.claims.sampling import mean_at_most
from kinf.arithmetic.precision import working_precision
from kinf.bandit import Policy, reference
from kinf.bandit.policies.rule import Rule

CASES = round(25 * float(os.environ.get("KINF_EFFORT", 1)))


@pytest.mark.parametrize("id", [id for id, claim in CLAIMS.items() if not claim.expected])
def test_the_claim_survives(id):
    result = check(CLAIMS[id], cases=CASES)
    assert (
        result.verdict in ("holds", "consistent") and result.non_vacuous and not result.undecided
    ), result


@pytest.mark.parametrize("id", [id for id in CLAIMS if not id.endswith("-repaired")])
def test_its_false_twin_is_refuted_and_replays(id):
    twin = CLAIMS[id].false_twin()  # an erratum as printed is the twin of its repair
    result = check(twin, cases=CASES)
    assert result.verdict == "refuted" and result.expected
    assert replay(twin, result.counterexample.case).verdict == "refuted"


def verdict(judge, **options):
    return check(conjecture(x=draw.ratios(1, 9), **options)(judge), cases=20)


def test_verdicts():
    assert verdict(lambda x: [at_most(x, 1)]).verdict == "holds"
    assert verdict(lambda x: [at_most(x, 1, vacuous=True)]).verdict == "undecided"
    assert verdict(lambda x: []).verdict == "undecided"
    assert verdict(lambda x: [at_most(x, 1)], given=lambda c: False).verdict == "undecided"
    assert verdict(lambda x: [at_most(arb.nan(), 1)]).verdict == "undecided"
    assert verdict(lambda x: [at_most(x, 1), at_most(arb(1, 1e-9), 1)]).verdict == "undecided"
    assert verdict(lambda x: [below(arb(x).log(), arb(x).log())]).verdict == "undecided"
    assert verdict(lambda x: [below(x, x)]).verdict == "refuted"
    assert verdict(lambda x: [equal(x, x + fmpq(1, 10**40))]).verdict == "refuted"
    assert (
        verdict(lambda x: [at_most(x, 1, vacuous=True), at_most(2, 1, vacuous=True)]).verdict
        == "refuted"
    )


def test_equality_is_counted_apart():
    result = verdict(
        lambda x, digits: [at_most(kinf.kinf(x, "0.5", digits), kinf.kl(x, "0.5", digits))]
    )
    assert result.verdict == "holds" and result.tight == result.cases and result.tight_digits >= 64


def test_a_rounded_float_proves_nothing():
    with pytest.raises(kinf.InputError, match="already rounded"):
        verdict(lambda x, digits: at_most(kinf.kinf(0, x, digits), -math.log(1 - x)))
    assert (
        verdict(lambda x, digits: at_most(kinf.kinf(0, x, digits), -ball(1 - x).log())).verdict
        == "holds"
    )
    with pytest.raises(kinf.InputError, match="must yield"):
        verdict(lambda x: x < 1)


def test_a_counterexample_prints_enough_digits():
    found = verdict(lambda x: at_most(x + fmpq(1, 10**40), x)).counterexample
    assert Fraction(found.left.decimals()[0]) > Fraction(found.right.decimals()[1])


def test_counterexamples_are_shrunk():
    assert verdict(lambda x: [at_most(x, "0.045")]).counterexample.case == '{"x": "0.05"}'


def test_simulated_cases_are_consistent_at_a_corrected_level():
    result = verdict(lambda x: [mean_at_most(np.full(50, 0.5), arb(0.45), 1)])
    assert (result.verdict, result.error_level) == (
        "consistent",
        pytest.approx(1e-9 * result.cases),
    )
    assert verdict(
        lambda x: [mean_at_most(np.full(50_000, 0.5), arb(0.45), 1000)]
    ).counterexample.statistical


def test_a_seed_repeats():
    claim = replace(CLAIMS["lemma-22"], effort=0.3)
    assert check(claim, seed=1) == check(claim, seed=1) != check(claim, seed=2)


def test_selection():
    assert [claim.id for claim in select("Lemma-11")] == ["lemma-11-upper", "lemma-11-lower"]
    assert [claim.id for claim in select("theorem-1")] == ["theorem-1"]
    with pytest.raises(kinf.InputError, match="unknown claim"):
        select("lemma-2")


@pytest.mark.parametrize(
    "hard",
    [
        lambda law: not isinstance(law, kinf.Finite),
        lambda law: isinstance(law, kinf.Finite) and len(law.atoms) > 2 and law.atoms[-1] == 1,
        lambda law: isinstance(law, kinf.Finite) and min(law.weights) < 1e-20,
        lambda law: isinstance(law, kinf.Finite) and 1 - 1e-9 < law.atoms[-1] < 1,
    ],
)
def test_the_strategies_reach_hard_laws(hard):
    assert hard(find(claims.strategies.laws(), hard))


def test_exact_tails():
    with working_precision(64):
        means = distribution(kinf.Bernoulli("1/4"), 2, lambda sample: arb(sample.rational_mean))
        assert {float(v): 16 * float(p) for v, p in upper_tails(means)} == {0: 16, 0.5: 7, 1: 1}
        assert {float(v): 16 * float(p) for v, p in lower_tails(means)} == {0: 9, 0.5: 15, 1: 16}
        tied = [(abs(mean - 0.5), chance) for mean, chance in means]
        assert all(chance.contains(0.625) for value, chance in upper_tails(tied) if value > 0)


def test_an_infinite_maximum_against_the_gamblers_ruin():
    """With steps 1 at 1/3, the mean ever reaches 1/2 with probability 1/3 + 2/3 * 1/2."""
    walk = walks.Walk(kinf.Bernoulli("1/3"))
    with working_precision(64):
        short, long = (walk.mean_ever_reaches(walk.step, 1, last, fmpq(1, 2)) for last in (3, 400))
        assert short.contains(fmpq(2, 3)) and long.contains(fmpq(2, 3)) and long.rad() < 1e-9


def test_the_lowest_index_against_every_sequence():
    law, horizon, target = kinf.parse_law("counts(0: 1, 0.5: 2, 1: 3)"), 6, Fraction(79, 100)
    policy, expected = Policy("switch", Fraction(2, 3)), Fraction(0)
    for draws in product(range(3), repeat=horizon - 1):
        player, low = reference(policy, 2, horizon), False
        player.update(1, 0)
        for atom in draws:
            player.update(0, law.atoms[atom])
            low = low or player.indices()[0] < target
        expected += low * math.prod(law.weights[atom] for atom in draws)
    with working_precision(64):
        found = walks.index_ever_below(law, Rule(policy, 2, horizon), fmpq(79, 100), 99)
    assert float(found) == pytest.approx(expected, rel=1e-15) and 0 < expected < 1


def test_crossing_times_and_stopping():
    with working_precision(64):
        # Steps are always 1, and n > ln(100 / n) from n = 4 on.
        assert walks.expected_crossing_time(kinf.Dirac(1), fmpq(0), fmpq(1), 100, 1, 50) == 4
        # Stop after a 0, for 1/2; after a 1, the best that follows is 0.
        assert walks.shortfall_at_stopping(kinf.Bernoulli("1/2"), lambda _: arb(0), 2) == 0.25
        assert walks.expected_excess(kinf.Bernoulli("1/2"), 2, arb(-0.25)) == 0.3125


def test_the_command(run):
    ran = run("check lemma-22 erratum-phi constant-moss --cases 20 --jobs 2 --json")
    rows = {row["id"]: row for row in ran.json["claims"]}
    assert (
        ran.status == 0
        and rows["lemma-22"]["verdict"] == "holds"
        and not rows["lemma-22"]["expected"]
    )
    assert (rows["erratum-phi-printed"]["verdict"], rows["erratum-phi-printed"]["expected"]) == (
        "refuted",
        True,
    )
    assert (
        ran.json == run("check lemma-22 erratum-phi constant-moss --cases 20 --jobs 1 --json").json
    )
    assert (
        run(rows["erratum-phi-printed"]["replay"] + " --json").json["claims"][0]["verdict"]
        == "refuted"
    )
    twins = run("check lemma-22 --twins --json")
    assert twins.status == 0 and "--twins" in twins.json["claims"][0]["replay"]
    assert len(run("check --list --json").json["claims"]) == len(CLAIMS)
    outside = run("""check lemma-22 --case '{"first": "0.9", "second": "0.1", "c": "1"}'""")
    assert outside.status == 2 and "assumes" in outside.err


def test_a_conjecture_from_a_file(run):
    Path("mine.py").write_text(
        "from checks.claims import *\n"
        "@conjecture(x=strategies.probabilities())\n"
        "def small(x): yield at_most(x, '0.5')\n"
        "@conjecture(x=strategies.probabilities())\n"
        "def empty(x): yield at_most(x, 2, vacuous=True)\n"
        "@conjecture(x=strategies.probabilities())\n"
        "def broken(x): yield 1 / 0\n"
    )
    ran = run("check mine.py:small")
    assert (
        ran.status == 1
        and run(next(x for x in ran.out.splitlines() if "--case" in x).strip()).status == 1
    )
    assert (run("check mine.py:empty").status, run("check mine.py:broken").status) == (3, 2)
