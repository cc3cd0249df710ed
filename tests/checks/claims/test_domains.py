"""The text of a domain says what it draws, and the generators reach the hard cases."""

import re
from fractions import Fraction
from random import Random

import pytest
from hypothesis import Phase, find, settings

import kinf
from checks.claims import CLAIMS, common_domains, domains, strategies


def drawn(domain, count=400):
    random = Random(0)
    return [domain.draw(random.randrange, {}) for _ in range(count)]


@pytest.mark.parametrize(
    ("domain", "text", "values"),
    [
        (domains.integers(2, 4), "2..4", {2, 3, 4}),
        (domains.ratios(1, 3, 4), "0.25..0.75 by 0.25", {0.25, 0.5, 0.75}),
        (domains.magnitudes(1, 4), "1..4 (log scale)", {1, 2, 3, 4}),
        (
            domains.weighted(
                (3, domains.one_of(7)), (1, domains.one_of(1, 2)), (0, domains.one_of(9))
            ),
            "7 or {1, 2}",
            {1, 2, 7},
        ),
        (domains.built("2 x {}", lambda n: 2 * n, domains.integers(0, 1)), "2 x 0..1", {0, 2}),
    ],
)
def test_a_domain_draws_all_that_it_says_and_nothing_else(domain, text, values):
    assert domain.text == text
    assert set(map(float, drawn(domain))) == values


@pytest.mark.parametrize(("low", "high"), [(680, 1000), (10**3, 10**60), (125, 10**4)])
def test_a_log_scale_reaches_both_ends(low, high):
    values = drawn(domains.magnitudes(low, high), 2000)
    assert (min(values), max(values)) == (low, high)


def test_later_parts_see_earlier_ones():
    domain = domains.cases(
        arms=domains.integers(2, 3), horizon=common_domains.times_arms(domains.one_of(10))
    )
    assert domain.text == "arms: 2..3; horizon: K x 10"
    assert {tuple(case.values()) for case in drawn(domain)} == {(2, 20), (3, 30)}


def test_sample_sizes_by_atoms():
    domain = CLAIMS["proposition-14"].domain
    largest = {}
    for case in drawn(domain, 4000):
        atoms = max(2, len(case["nu"].points))
        largest[atoms] = max(largest.get(atoms, 0), case["n"])
    shown = re.findall(r"\.\.(\d+)[^]]*\] up to (\d) atoms", domain.text)
    assert largest == {int(atoms): int(most) for most, atoms in shown}


def test_the_dual_is_drawn_at_both_ends():
    assert {0, 1} <= {float(case["multiplier"]) for case in drawn(CLAIMS["lemma-21-dual"].domain)}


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
    first_found = settings(max_examples=2000, phases=[Phase.generate])
    assert hard(find(strategies.laws(), hard, settings=first_found))


@pytest.mark.parametrize(
    ("strategy", "wanted", "simplest"),
    [
        (strategies.integers(3, 9), lambda n: n % 2 == 0, 4),
        (strategies.sampled_from([10, 100, 1000]), lambda n: n > 50, 100),
        (strategies.ratios(1, 9, 10), lambda x: x > 0.45, Fraction(1, 2)),
        (strategies.positive_numbers(), lambda x: x > 10, 11),
        (strategies.above_mean("0.5"), lambda _: True, Fraction(11, 20)),
        (strategies.probabilities(ends=False).map(lambda x: 0 < x < 1e-5), bool, True),
        (strategies.finite_laws().map(lambda nu: len(nu.atoms)), lambda size: size > 2, 3),
        (strategies.lattice_laws().map(str), lambda s: "counts" in s, "counts(0: 1, 0.5: 1, 1: 1)"),
        (strategies.continuous_laws().map(str), lambda s: "beta" in s, "beta(1, 1)"),
    ],
)
def test_a_strategy_shrinks_to_its_simplest_value(strategy, wanted, simplest):
    assert find(strategy, wanted) == simplest
