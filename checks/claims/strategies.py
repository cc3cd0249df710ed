"""Hypothesis strategies that crowd the boundary cases. Numbers are exact `flint.fmpq` rationals."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeVar

from flint import fmpq
from hypothesis import strategies as st

from kinf import (
    Bernoulli,
    Beta,
    ClippedExponential,
    ClippedNormal,
    Finite,
    Law,
    TruncatedExponential,
    TruncatedNormal,
    Uniform,
)
from kinf.arithmetic.precision import working_precision

__all__ = [
    "above_mean",
    "continuous_laws",
    "finite_laws",
    "lattice_laws",
    "laws",
    "positive_numbers",
    "probabilities",
    "ratios",
]

_Value = TypeVar("_Value")


def weighted(*choices: tuple[int, st.SearchStrategy[_Value]]) -> st.SearchStrategy[_Value]:
    """One of several strategies, with these odds. Cases shrink towards the first."""
    table = [strategy for odds, strategy in choices for _ in range(odds)]
    return st.sampled_from(range(len(table))).flatmap(table.__getitem__)


def ratios(low: int, high: int, denominator: int = 100) -> st.SearchStrategy[fmpq]:
    """The numbers k / denominator for k from `low` to `high`."""
    return st.integers(low, high).map(lambda k: fmpq(k, denominator))


def _tiny() -> st.SearchStrategy[fmpq]:
    return st.builds(
        lambda k, e: fmpq(k, 10**e), st.integers(1, 9), st.sampled_from((2, 3, 4, 6, 9, 12, 16, 30))
    )


def probabilities(*, ends: bool = True) -> st.SearchStrategy[fmpq]:
    """Numbers in [0, 1], many of them within 1e-3 to 1e-30 of an end. 0 and 1 only if `ends`."""
    return weighted(
        (2, ratios(1, 9, 10)),
        (3, ratios(1, 999, 1000)),
        (1, _tiny()),
        (1, _tiny().map(lambda x: 1 - x)),
        (2 * ends, st.sampled_from((fmpq(0), fmpq(1)))),
    )


def positive_numbers() -> st.SearchStrategy[fmpq]:
    """Numbers from 1e-30 to 1,000, most of them between 0.01 and 5."""
    return weighted((3, ratios(1, 500)), (1, _tiny()), (1, ratios(1, 1000, 1)))


def finite_laws(max_atoms: int = 6, *, extreme: bool = True) -> st.SearchStrategy[Finite]:
    """Bernoulli laws and others. If `extreme`, atoms crowd 0 and 1 and weights can be 1e-30."""
    atoms = probabilities() if extreme else ratios(0, 20, 20)
    counts = weighted((4, st.integers(1, 20)), (extreme, st.sampled_from((10**3, 10**9, 10**30))))
    general = st.lists(st.tuples(atoms, counts), min_size=1, max_size=max_atoms).map(_from_pairs)
    return weighted((1, atoms.map(Bernoulli)), (2, general))


def _from_pairs(pairs: Sequence[tuple[fmpq, int]]) -> Finite:
    return Finite.from_counts([atom for atom, _ in pairs], [count for _, count in pairs])


def lattice_laws() -> st.SearchStrategy[Finite]:
    """Laws on {0, 1} or {0, 1/2, 1}, whose sums of draws take few values."""
    three = st.lists(st.integers(1, 30), min_size=3, max_size=3)
    halves = three.map(lambda counts: Finite.from_counts([0, fmpq(1, 2), 1], counts))
    return weighted((2, ratios(1, 99).map(Bernoulli)), (1, halves))


def continuous_laws() -> st.SearchStrategy[Law]:
    """All six families, with densities that vanish or are unbounded at an end."""
    shapes = st.sampled_from(("1", "2", "0.5", "5", "0.1", "30"))
    centres, scales = ratios(0, 10, 10), st.sampled_from(("0.3", "0.1", "1"))
    uniform = st.lists(ratios(0, 10, 10), min_size=2, max_size=2, unique=True).map(
        lambda ends: Uniform(*sorted(ends))
    )
    return st.one_of(
        uniform,
        st.builds(Beta, shapes, shapes),
        st.builds(ClippedNormal, centres, scales),
        st.builds(TruncatedNormal, centres, scales),
        st.builds(ClippedExponential, scales),
        st.builds(TruncatedExponential, scales),
    )


def laws() -> st.SearchStrategy[Law]:
    """Finite laws, and one time in twelve a continuous one, which costs far more to judge."""
    finite: st.SearchStrategy[Law] = finite_laws()
    return weighted((11, finite), (1, continuous_laws()))


def mean_from_above(law: Law) -> fmpq:
    """The mean if it is rational, or else a number less than 2e-6 above it."""
    if law.rational_mean is not None:
        return law.rational_mean
    with working_precision(64):
        return fmpq((law.mean_ball() * 10**6).upper().ceil().fmpz() + 1, 10**6)


def above_mean(law: Law) -> st.SearchStrategy[fmpq]:
    """Numbers between the law's mean and 1, crowding both."""
    mean = mean_from_above(law)
    return probabilities(ends=False).map(lambda share: mean + share * (1 - mean))
