"""With floats in another mode, every certified result is right or refused."""

import pytest
from float_modes import MODES, float_mode

from kinf import UndecidedError
from kinf.arithmetic.float_mode import require_ieee_floats, rounds_to_nearest


@pytest.mark.parametrize("mode", MODES)
def test_each_mode_is_noticed(mode):
    with float_mode(mode):
        assert not rounds_to_nearest()
        with pytest.raises(UndecidedError, match=r"the regret cannot be certified.*-ffast-math"):
            require_ieee_floats("the regret")
    assert rounds_to_nearest()
    require_ieee_floats("the regret")
