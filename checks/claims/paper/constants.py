"""Each printed constant is on the safe side of the quantity that it rounds."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from flint import fmpq
from hypothesis import strategies as st

from bounds.paper.constants import CONSTANTS, Constant
from checks.claims.model import Comparison, at_most, changed
from checks.claims.paper.declare import claim
from kinf.arithmetic.exact import rational


def _rounding(constant: Constant, wrong_way: bool = False) -> Iterator[Comparison]:
    printed: fmpq = rational(
        constant.value().decimals(3)[constant.rounds_down] if wrong_way else constant.printed
    )
    sides = constant.formula(), printed
    yield at_most(*(reversed(sides) if constant.rounds_down else sides))


for _constant in CONSTANTS.values():
    claim(
        f"constant-{_constant.id}",
        f"{_constant.printed} rounds {'down' if _constant.rounds_down else 'up'} "
        f"{_constant.meaning}",
        st.just({}),
        changed("rounded the other way at three digits", wrong_way=True),
    )(partial(_rounding, _constant))
