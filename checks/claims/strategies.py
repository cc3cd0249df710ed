"""Hypothesis strategies for your own conjectures. They crowd the boundary cases.

Numbers are exact rationals that compare and mix with `Fraction`, `int` and `float`. A conjecture
that uses only these strategies is drawn from its seed alone. A bad argument raises `InputError`.

>>> from checks.claims import at_most, check, conjecture
>>> @conjecture(p=probabilities(), n=integers(1, 9))
... def powers_fall(p, n):
...     yield at_most(p**n, p)
>>> check(powers_fall).verdict
'holds'
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypeVar

from flint import fmpq
from hypothesis import strategies as st

from checks.claims import common_domains, domains
from checks.claims.domains import Domain, as_strategy
from kinf import Finite, InputError, Law, as_law
from kinf.arithmetic import exact
from kinf.arithmetic.rational import Rational
from kinf.reading.spelling import LawLike

__all__ = [
    "above_mean",
    "continuous_laws",
    "finite_laws",
    "integers",
    "lattice_laws",
    "laws",
    "positive_numbers",
    "probabilities",
    "ratios",
    "sampled_from",
]

_Value = TypeVar("_Value")


def _numbers(domain: Domain[fmpq]) -> st.SearchStrategy[Rational]:
    return as_strategy(Domain(domain.text, lambda *state: Rational(domain.draw(*state))))


def _range(low: int, high: int) -> tuple[int, int]:
    ends = exact.rational(low, "low"), exact.rational(high, "high")
    if any(end.q != 1 for end in ends) or ends[0] > ends[1]:
        raise InputError(f"low and high must be whole numbers in order, not {low!r} and {high!r}")
    return int(ends[0].p), int(ends[1].p)


def integers(low: int, high: int) -> st.SearchStrategy[int]:
    """The whole numbers from `low` to `high`."""
    return as_strategy(domains.integers(*_range(low, high)))


def sampled_from(values: Iterable[_Value]) -> st.SearchStrategy[_Value]:
    """One of some numbers, laws or policies, which are listed simplest first."""
    if not (listed := list(values)):
        raise InputError("sampled_from needs at least one value")
    return as_strategy(domains.one_of(*listed))


def ratios(low: int, high: int, denominator: int = 100) -> st.SearchStrategy[Rational]:
    """The numbers k / denominator, for each whole k from `low` to `high`."""
    steps = exact.integer(denominator, "the denominator", 1)
    return _numbers(domains.ratios(*_range(low, high), steps))


def probabilities(*, ends: bool = True) -> st.SearchStrategy[Rational]:
    """Numbers in [0, 1], many within 1e-3 to 1e-30 of an end; also 0 and 1, if `ends`."""
    return _numbers(common_domains.PROBABILITY if ends else common_domains.SHARE)


def positive_numbers() -> st.SearchStrategy[Rational]:
    """Numbers from 1e-30 to 1,000, most of them between 0.01 and 5."""
    return _numbers(common_domains.POSITIVE)


def finite_laws(max_atoms: int = 6, *, extreme: bool = True) -> st.SearchStrategy[Finite]:
    """Bernoulli laws, and others with up to `max_atoms` atoms.

    If `extreme`, atoms crowd 0 and 1 and weights can be 1e-30. If not, atoms are multiples of 1/20.
    """
    most = exact.integer(max_atoms, "max_atoms", 1)
    return as_strategy(common_domains.finite_laws(most, extreme=extreme))


def lattice_laws() -> st.SearchStrategy[Finite]:
    """Laws on {0, 1} or {0, 1/2, 1}, whose sums of draws take few values."""
    return as_strategy(common_domains.LATTICE_LAW)


def continuous_laws() -> st.SearchStrategy[Law]:
    """Six families of laws, with densities that vanish or are unbounded at an end."""
    return as_strategy(common_domains.CONTINUOUS_LAW)


def laws() -> st.SearchStrategy[Law]:
    """Finite laws, and one time in twelve a continuous one, which costs far more to judge."""
    return as_strategy(common_domains.LAW)


def above_mean(law: LawLike) -> st.SearchStrategy[Rational]:
    """Numbers between the mean of a law, or of its spelling, and 1, crowding both."""
    nu = as_law(law)
    return _numbers(
        domains.built(
            "the mean + (1 - the mean) x {}",
            lambda s: common_domains.above(nu, s),
            common_domains.SHARE,
        )
    )
