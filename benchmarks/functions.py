"""Kinf and the index, certified and fast. Each law is a sample with uniformly drawn atoms."""

import math
import subprocess
import sys
from fractions import Fraction
from functools import partial
from pathlib import Path

import mpmath
import numpy as np
from flint import arb

import kinf
from benchmarks.baselines import float_index, float_kinf, mpmath_kinf
from benchmarks.timing import Ratio, best_times
from kinf import fast
from kinf.arithmetic.precision import bits_for, working_precision

RADIUS = 0.05


def sample(size, weighted=False):
    """Atoms, weights, the law, and a mu whose lambda* is inside (0, 1)."""
    rng = np.random.default_rng(size)
    atoms = np.sort(np.r_[0.05, 0.95, rng.random(size - 2)])
    weights = rng.dirichlet(np.ones(size)) if weighted else np.full(size, 1 / size)
    law = kinf.Finite(atoms, weights) if weighted else kinf.Finite.from_samples(atoms)
    mu = float(weights @ atoms) + 0.1
    assert math.isclose(float_kinf(atoms, weights, mu), float(kinf.kinf(law, mu)), rel_tol=1e-9)
    assert math.isclose(
        float_index(atoms, weights, RADIUS), float(kinf.index(law, RADIUS)), rel_tol=1e-9
    )
    return atoms, weights, law, mu


def against_floats():
    """Certified Kinf: how many times faster than numpy and brentq"""
    for size, digits in ((2, 30), (10, 30), (1000, 15)):
        atoms, weights, law, mu = sample(size)
        theirs, ours = best_times(
            partial(float_kinf, atoms, weights, mu), partial(kinf.kinf, law, mu, digits)
        )
        yield Ratio(f"{digits} digits, {size:,} atoms", theirs / ours, at_least=1, seconds=ours)


def used_once():
    """15 certified digits from a float array, building the law: cost over numpy and brentq"""
    for size, target in ((1000, 2), (100_000, 1), (1_000_000, 1)):
        atoms, weights = np.random.default_rng(size).random(size), np.full(size, 1 / size)
        for name, ours, baseline, argument in (
            ("Kinf", kinf.kinf, float_kinf, float(atoms.mean()) + 0.1),
            ("index", kinf.index, float_index, RADIUS),
        ):
            calls = partial(baseline, atoms, weights, argument), partial(ours, atoms, argument)
            assert math.isclose(calls[0](), float(calls[1]()), rel_tol=1e-9)
            theirs, spent = best_times(*calls, seconds=1.5)
            yield Ratio(f"{name}, {size:,} atoms", spent / theirs, at_most=target, seconds=spent)


def against_mpmath():
    """Certified Kinf at 30 digits: how many times faster than mpmath's findroot"""
    for weighted in (False, True):
        for size in (10, 100, 1000, 10_000):
            atoms, weights, law, mu = sample(size, weighted)
            inputs = [*map(mpmath.mpf, atoms)], [*map(mpmath.mpf, weights)], mpmath.mpf(mu)
            assert math.isclose(mpmath_kinf(*inputs), float(kinf.kinf(law, mu)), rel_tol=1e-9)
            theirs, ours = best_times(
                partial(mpmath_kinf, *inputs), partial(kinf.kinf, law, mu, 30)
            )
            name = f"{size:,} atoms, all weights different" if weighted else f"{size:,} atoms"
            yield Ratio(name, theirs / ours, at_least=40, seconds=ours)


def index_against_kinf():
    """The certified index at 30 digits: its cost over that of Kinf"""
    for size in (2, 10, 1000):
        _, _, law, mu = sample(size)
        value, index = best_times(
            partial(kinf.kinf, law, mu, 30), partial(kinf.index, law, RADIUS, 30)
        )
        yield Ratio(f"{size:,} atoms", index / value, at_most=3, seconds=index)


def many_digits():
    """Certified Kinf on 10 weighted atoms: its cost over that of 10 logarithms"""
    _, _, law, mu = sample(10, weighted=True)
    for digits in (1000, 10_000):

        def logarithms(digits=digits):
            with working_precision(bits_for(digits)):
                return [(arb(k) / 23).log() for k in range(1, 11)]

        theirs, ours = best_times(logarithms, partial(kinf.kinf, law, mu, digits))
        yield Ratio(f"{digits:,} digits", ours / theirs, at_most=4, seconds=ours)


def continuous():
    """Certified Kinf of continuous laws: seconds"""
    for law, mu in (
        ("beta(2, 5)", "0.9"),
        ("beta(0.5, 0.5)", "0.8"),
        ("truncated-normal(0.2, 0.1)", "0.7"),
    ):
        (spent,) = best_times(partial(kinf.kinf, law, Fraction(mu), 30))
        yield Ratio(f"{law}, 30 digits", spent, at_most=1)


def fast_calls():
    """kinf.fast, one call: how many times faster than numpy and brentq"""
    for name, ours, baseline in (
        ("Kinf", fast.kinf, float_kinf),
        ("index", fast.index, float_index),
    ):
        for size, target in ((2, 20), (10, 20), (100, 30), (1000, 8)):
            atoms, weights, _, mu = sample(size)
            arguments = atoms, weights, mu if name == "Kinf" else RADIUS
            theirs, spent = best_times(partial(baseline, *arguments), partial(ours, *arguments))
            yield Ratio(f"{name}, {size:,} atoms", theirs / spent, at_least=target, seconds=spent)


def fast_arrays():
    """kinf.fast on 200,000 values of mu and 10 atoms"""
    atoms, weights, _, mu = sample(10)
    levels = np.linspace(mu - 0.02, mu + 0.02, 200_000)
    call = partial(fast.kinf, atoms, weights)
    one, whole, shared = best_times(
        partial(call, mu), partial(call, levels), partial(call, levels, jobs=2), seconds=2
    )
    yield Ratio(
        "an element's cost over one call's",
        whole / len(levels) / one,
        at_most=1,
        seconds=whole / len(levels),
    )
    yield Ratio("speed-up with jobs=2", whole / shared, at_least=1.5)


def start_up():
    """The whole process: its cost over that of python -c "import numpy\""""
    command = str(Path(sys.executable).with_name("kinf"))
    theirs, ours = best_times(
        partial(subprocess.run, [sys.executable, "-c", "import numpy"], check=True),
        partial(subprocess.run, [command, "value", "0.8", "0.9"], check=True, capture_output=True),
        seconds=3,
    )
    yield Ratio("kinf value 0.8 0.9", ours / theirs, at_most=3, seconds=ours)


ALL = (
    against_floats,
    used_once,
    against_mpmath,
    index_against_kinf,
    many_digits,
    continuous,
    fast_calls,
    fast_arrays,
    start_up,
)
