"""With floats in another mode, every certified result is right or refused."""

import math
from contextlib import nullcontext
from fractions import Fraction

import pytest
from flint import arb
from float_modes import MODES, float_mode

from kinf import Enclosure, UndecidedError
from kinf.arithmetic.float_mode import require_ieee_floats, rounds_to_nearest
from kinf.arithmetic.rounding import float_ends


@pytest.mark.parametrize("mode", MODES)
def test_each_mode_is_noticed(mode):
    with float_mode(mode):
        assert not rounds_to_nearest()
        with pytest.raises(UndecidedError, match=r"the regret cannot be certified.*-ffast-math"):
            require_ieee_floats("the regret")
    assert rounds_to_nearest()
    require_ieee_floats("the regret")


@pytest.mark.parametrize("mode", [None, *MODES])
def test_balls_are_rounded_outward_to_floats(mode):
    exponents = (-5000, -1134, -1133, -1100, -1083, -1082, -1081, -60, 963, 964, 5000)
    points = [arb((sign * (2**60 + 1), power)) for sign in (1, -1) for power in exponents]
    points += [arb(0), arb(0.5), arb.pos_inf(), arb.neg_inf()]
    with float_mode(mode) if mode else nullcontext():
        ends = [float_ends(point) for point in points]
        assert float_ends(arb.nan()) == float_ends(arb(0, math.inf)) == (-math.inf, math.inf)
        below, above = Enclosure("0.1").float_ends()
    assert below < Fraction(1, 10) < above == math.nextafter(below, 1)
    for point, (low, high) in zip(points, ends, strict=True):
        assert low <= point <= high
        assert mode or high <= math.nextafter(low, math.inf)
