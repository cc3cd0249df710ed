"""Kinf and the index of a large sample, from sums in floats whose rounding is bounded.

Each function returns None if it cannot reach the accuracy asked for, and Arb then takes over. The
dual's brackets do not change when the shift, the room and the distances are all multiplied by one
number, so they are evaluated on the scale of the atoms.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from flint import arb, fmpq

from kinf.arithmetic.precision import working_precision
from kinf.certified import shift_search
from kinf.certified.dual import kinf_bracket, room_bracket
from kinf.laws.transform import Transform

if TYPE_CHECKING:
    from kinf.laws.float_sums import FloatAtoms

#: The rounding bound leaves about this many bits of a value near 1.
MOST_BITS = 88
_ROUGH_BITS = 56  # what a rough guess usually reaches
_WORKING_BITS = 128


def kinf(atoms: FloatAtoms, mu: fmpq | arb, bits: int) -> arb | None:
    """Kinf to `bits` bits, for mu < 1."""
    with working_precision(_WORKING_BITS):
        room = arb((1 - mu) * atoms.width)
        if room >= atoms.centre():
            return arb(0)
        sketch, rough = atoms.sketch(), float(1 - mu)
        return _narrow(
            atoms,
            lambda tolerance: shift_search.guess_for_kinf(sketch, rough, tolerance),
            lambda law, shift: kinf_bracket(law, room, shift, law.sums(shift, True)),
            bits,
        )


def index(atoms: FloatAtoms, radius: arb, bits: int, finish: Callable[[arb], arb]) -> arb | None:
    """`finish(1 - U)` to `bits` bits, where U is the index at a positive radius."""

    def bracket(law: Transform[arb], shift: arb) -> arb:
        return finish(room_bracket(law, radius, shift, law.sums(shift, True)) / atoms.width)

    with working_precision(_WORKING_BITS):
        sketch, rough = atoms.sketch(), float(radius)
        return _narrow(
            atoms,
            lambda tolerance: shift_search.guess_for_index(sketch, rough, tolerance),
            bracket,
            bits,
        )


def _narrow(
    atoms: FloatAtoms,
    guess: Callable[[float], float | None],
    bracket: Callable[[Transform[arb], arb], arb],
    bits: int,
) -> arb | None:
    tolerances = [shift_search.ROUGH, shift_search.FINE]
    for tolerance in tolerances if bits <= _ROUGH_BITS else tolerances[1:]:
        shift = guess(tolerance)
        evaluated = None if shift is None else atoms.transform_at(atoms.pivot(shift))
        if evaluated is None:
            return None
        ball = bracket(*evaluated)
        if ball.rel_accuracy_bits() >= bits and ball.is_finite():
            return ball
    return None
