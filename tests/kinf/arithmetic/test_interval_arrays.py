"""Interval arrays against Arb."""

import math
import operator
from functools import partial

import numpy as np
import pytest
from flint import arb, fmpq
from float_modes import MODES, float_mode

from kinf import UndecidedError
from kinf.arithmetic.interval_arrays import Intervals, quietly
from kinf.arithmetic.precision import working_precision


@pytest.fixture(autouse=True)
def precise():
    with working_precision(2300), np.errstate(all="ignore"):
        yield


def floats(seed, count=1500):
    """Positive floats of every size, crowded near 1 and where the logarithm changes branch."""
    rng = np.random.default_rng(seed)
    near = rng.choice([1, 0.5**0.5, 2**0.5], count) * (1 + rng.normal(size=count) / 1e13)
    sizes = np.ldexp(1 + rng.random(count), rng.integers(-1074, 1023, count))
    return rng.permutation(np.r_[near, sizes, rng.random(count), 5e-324, 1.0, 1.7e308])


def assert_holds(found, truths, width=None):
    for low, high, truth in zip(found.low.tolist(), found.high.tolist(), truths, strict=True):
        assert arb(low) <= truth <= arb(high)
        if width and 1e-290 < abs(low) < 1e300:
            assert high - low <= width * abs(low)


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.truediv])
def test_arithmetic(operation):
    signs = np.random.default_rng(0).choice([-1, 1], (2, len(floats(1))))
    left, right = floats(1) * signs[0], floats(2) * signs[1]
    truths = [operation(arb(a), arb(b)) for a, b in zip(left, right, strict=True)]
    assert_holds(operation(Intervals.exactly(left), right), truths, 2**-49)
    assert_holds(operation(left, Intervals.exactly(right)), truths, 2**-49)


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.truediv])
def test_wide_intervals_hold_every_point(operation):
    ends = np.sort(np.random.default_rng(3).normal(size=(2, 3, 500)), axis=1)
    found = operation(*(Intervals(low, high) for low, _, high in ends))
    for left in ends[0]:
        for right in ends[1]:
            value = operation(left, right)
            assert not (value < found.low).any()
            assert not (value > found.high).any()


def test_logarithm_and_root():
    values = floats(4)
    with working_precision(120):
        assert_holds(Intervals.exactly(values).log(), [arb(x).log() for x in values], 2**-44)
        assert_holds(Intervals.exactly(values).sqrt(), [arb(x).sqrt() for x in values], 2**-49)


def test_exponential():
    rng = np.random.default_rng(5)
    halves = (np.arange(-1080, 1030) + 0.5) * math.log(2)
    values = np.r_[rng.uniform(-800, 800, 2000), halves, -floats(6, 100), 0.0, 1e-300]
    with working_precision(1200):
        assert_holds(Intervals.exactly(values).exp(), [arb(x).exp() for x in values], 2**-37)


def test_infinite_ends():
    logarithms = Intervals.exactly(np.array([0, np.inf])).log()
    assert logarithms.low[0] == -np.inf
    assert logarithms.high[1] == np.inf
    assert logarithms.exp().high[0] < 1e-300
    assert logarithms.exp().high[1] == np.inf


def test_what_is_undefined_says_nothing():
    quotient = 1 / Intervals(np.array([-1.0]), np.array([1.0]))
    for found in (quotient, quotient.log(), quotient.sqrt(), quotient * 2, quotient.sum()):
        assert np.isnan(found.high).all()
    assert np.isnan(quotient.exp().high).all()
    assert quotient.at_least(0.0).at_most(1.0).middle == 0.5
    assert np.isnan(quotient.minimum(1.0).low).all()


def test_sums():
    values = np.r_[1.0, np.full(4000, 2.0**-54)]
    partial = [1 + arb(2.0**-54) * count for count in range(len(values))]
    assert_holds(Intervals.exactly(values).running_sum(), partial, 1e-11)
    assert_holds(Intervals.exactly(np.r_[values, -1.0][None]).sum(), [partial[-1] - 1])


def test_exact_numbers():
    numbers = [fmpq(1, 3), fmpq(-1, 10**400), 10**400, 2**53 + 1, fmpq(1, 2)]
    found = quietly(Intervals.of_all)(numbers)
    assert_holds(found, map(arb, numbers))
    assert found.low[-1] == found.high[-1]


def test_whole_numbers_are_not_rounded_on_their_way_in():
    for number in (2**53 + 1, -(10**400)):
        assert_holds(Intervals.exactly(number)[None], [arb(number)])
        assert_holds(Intervals.exactly(np.zeros(1)) + number, [arb(number)])
    for array in (np.array([2**53 + 1]), np.array([1], np.longdouble) / 3):
        if array.dtype != np.float64:
            with pytest.raises(TypeError, match="might be rounded"):
                Intervals.exactly(array)


def test_counted_roundings():
    total = 1.0
    for _ in range(4000):
        total += 2.0**-53  # each is lost whole
    assert_holds(Intervals.rounded(np.array([total]), 4000), [1 + arb(2.0**-53) * 4000], 1e-11)
    assert_holds(Intervals.rounded(np.array([1e-200]) ** 2, 1), [arb(1e-200) ** 2])


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("size", [1, 1000])
def test_every_rounded_operation_refuses_another_mode_of_floats(mode, size):
    tiny = Intervals.exactly(np.full(size, 1e-155))
    binary = (operator.add, operator.sub, operator.mul, operator.truediv)
    unary = ("square", "sqrt", "log", "exp", "sum", "running_sum")
    calls = [partial(operation, tiny, 0.5) for operation in binary]
    calls.append(partial(Intervals.rounded, tiny.low, 1))
    for call in [*calls, *(getattr(tiny, name) for name in unary)]:
        with float_mode(mode), pytest.raises(UndecidedError, match="cannot be certified"):
            call()
