"""Exact inputs, and enclosures."""

import math
import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import oracle
import pytest
from flint import arb, fmpq
from hypothesis import given
from hypothesis import strategies as st

import kinf
from kinf import Enclosure, InputError, UndecidedError
from kinf.arithmetic.exact import fraction, integer, rational, spell
from kinf.arithmetic.precision import working_precision


@pytest.mark.parametrize(
    ("given", "value"),
    [
        ("0.1", Fraction(1, 10)),
        (" -1/3 ", Fraction(-1, 3)),
        ("1e-30", Fraction(1, 10**30)),
        (".5E+1", 5),
        ("10^6", 10**6),
        ("2**-3", Fraction(1, 8)),
        ("1_000.0_1", Fraction(100001, 100)),
        (0.1, Fraction(0.1)),
        (Decimal("0.1"), Fraction(1, 10)),
        (np.float32(0.1), Fraction(13421773, 2**27)),
        (np.int64(2**62 + 1), 2**62 + 1),
        (np.True_, 1),
        (np.array(0.25), Fraction(1, 4)),
        (mpmath.mpf(-0.1), Fraction(-0.1)),
    ],
)
def test_inputs_are_exact(given, value):
    assert fraction(rational(given)) == value


@pytest.mark.parametrize(
    "bad",
    [
        "",
        ".",
        "nan",
        "inf",
        "1/0",
        "1/2/3",
        "0x10",
        "1e999999999",
        "10^99999",
        "1" * 130_000,
        "__import__('os')",
        "٣",
        math.inf,
        Decimal("nan"),
        Decimal("1e999999999"),
        mpmath.inf,
        mpmath.nan,
        mpmath.ln2,
        mpmath.fraction(1, 3),
        np.timedelta64(1, "s"),
        mpmath.ldexp(1, 10**12),
        np.float32("nan"),
        np.ma.masked,
        1j,
        [1],
        None,
        arb(1),
    ],
    ids=lambda bad: repr(bad)[:20],
)
def test_what_is_not_a_number(bad):
    with pytest.raises(InputError):
        rational(bad)


def test_horizons():
    assert integer("1e400", "T") == 10**400
    with pytest.raises(InputError, match="whole number"):
        integer("2.5", "T")


@given(
    st.fractions() | st.floats(allow_nan=False, allow_infinity=False),
    st.sampled_from([0, 0, 25, -25, 12_000, -12_000]),
)
def test_spelling_reads_back(number, exponent):
    value = rational(number) * fmpq(10) ** exponent
    assert rational(spell(value)) == value


@given(st.integers(-(10**40), 10**40), st.integers(-3000, 3000), st.integers(1, 30))
def test_printing_rounds_outward_by_less_than_a_unit(mantissa, exponent, digits):
    point, value = arb((mantissa, exponent)), mantissa * Fraction(2) ** exponent
    low, high = map(Fraction, Enclosure(point, point, 15).decimals(digits))
    assert low <= value <= high and high - low <= abs(value) * Fraction(10) ** (1 - digits)


def test_exponents_too_large_to_expand():
    with working_precision(300):
        tiny = Enclosure.around(arb(-(10**24)).exp(), 5)
    assert tiny.decimals() == (
        "1.205267e-434294481903251827651129",
        "1.205268e-434294481903251827651129",
    )
    assert 0 < tiny < "1e-10000" and tiny.lower in tiny and float(tiny) == 0


def test_ends_are_exact_whatever_mpmaths_precision():
    with mpmath.workdps(3):
        third = kinf.index("dirac(1/3)", 0, 50)
        assert oracle.fraction(third.lower) < Fraction(1, 3) < oracle.fraction(third.upper)
        assert Fraction(1, 3) in third and 1 / 3 not in third and float(third) == 1 / 3
        assert third.lower in third and third.upper in third


def test_an_undecided_comparison_raises():
    third = kinf.index("dirac(1/3)", 0)
    assert third < 0.34 and third >= "0.33" and third != 1 and not third > 1 and third < math.inf
    for compare in ("lt", "le", "gt", "ge", "eq", "ne"):
        for other in ("1/3", third):
            with pytest.raises(UndecidedError):
                getattr(third, f"__{compare}__")(other)
    assert third <= third.upper and not third > third.upper


def test_points():
    zero, infinite = kinf.kinf(0.5, 0.5), kinf.kinf(0.5, 1)
    assert (
        zero == 0
        and not zero
        and infinite == math.inf
        and math.inf in infinite
        and infinite > 10**400
    )
    assert (zero.to_json(), str(infinite), float(infinite)) == (
        {"lower": "0", "upper": "0"},
        "[inf, inf]",
        math.inf,
    )


@pytest.mark.parametrize("mu", ["0.9", "1", "0.1"])
def test_enclosures_pickle(mu):
    value = kinf.kinf("0.8", mu, 100)
    copy = pickle.loads(pickle.dumps(value))
    assert (copy.lower, copy.upper, str(copy)) == (value.lower, value.upper, str(value))


def test_what_cannot_be_compared_exactly_is_refused():
    ln2 = kinf.kl(1, "0.5", 30)
    for call in (
        lambda: mpmath.ln2 in ln2,
        lambda: ln2 == arb(2).log(),
        lambda: ln2.decimals(10**30),
        lambda: f"{ln2:d}",
    ):
        with pytest.raises(InputError):
            call()
    assert ln2 != None  # noqa: E711


def test_a_refused_precision_leaves_the_lock_free():
    with pytest.raises(OverflowError), working_precision(10**30):
        pass
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(kinf.kl, 0, 0).result(timeout=600) == 0


def test_rounding_next_to_a_decimal_with_a_huge_exponent():
    with working_precision(2000):
        tiny = Enclosure.around(arb(10) ** -100_000, 3)
    low, high = (Fraction(Decimal(end)) for end in tiny.decimals())
    assert low <= oracle.fraction(tiny.lower) < oracle.fraction(tiny.upper) <= high


def test_comparisons_at_the_ends():
    half, everything = kinf.index("0.5", 0), Enclosure.around(arb.nan(), 1)
    assert half >= 0.5 and half <= 0.5 and not half > 0.5 and not half < 0.5 and half
    assert Enclosure(arb(-2), arb(-1), 1) and float(Enclosure(arb(1), arb(2), 1)) == 1.5
    assert -math.inf in everything and str(everything) == "[-inf, inf]"


FORKING = """
import os, signal, sys, threading, flint, numpy, kinf
from kinf.laws import sketch

inside, forked = threading.Event(), threading.Event()
of_atoms = sketch.of_atoms

def pausing(*arguments):
    inside.set()
    forked.wait()
    return of_atoms(*arguments)

sketch.of_atoms = pausing  # it runs under the precision's lock, inside a cached property
threading.Thread(target=kinf.kinf, args=("0.8", "0.9", 100)).start()
inside.wait()
if os.fork() == 0:
    signal.alarm(600)
    sketch.of_atoms = of_atoms
    print(flint.ctx.prec, kinf.kinf("0.8", "0.9", 3), flush=True)
    os._exit(0)
forked.set()
sys.exit(os.wait()[1])
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_fork_while_another_thread_is_in_a_certified_call():
    printed = subprocess.check_output([sys.executable, "-c", FORKING], text=True, timeout=900)
    assert printed == "53 [0.044403, 0.044404]\n"


def test_an_unreadable_count_is_advised_to_be_a_whole_number():
    with pytest.raises(InputError, match="write one whole number, like 1000"):
        integer("1e2..1e3", "the horizon")
