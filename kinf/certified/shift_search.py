"""Where to evaluate the dual. Everything here is a guess: a poor one costs time, never rigour."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Generic

from flint import arb, ctx

from kinf.arithmetic.precision import power_of_two, working_precision
from kinf.laws.sketch import Sketch
from kinf.laws.transform import Real, Transform

#: Given a shift: a residual that is positive if the best shift is larger, and Newton's proposal.
Step = Callable[[Real], tuple[Real, Real]]

#: The accuracy of a float guess on ordinary input.
FLOAT_BITS = 44
_FLOAT_FLOOR = 1e-100
#: A float search ends on a step below this share of the shift; the error left is about
#: a tenth of its square.
FINE, ROUGH = 3e-6, 4e-3


@dataclass(frozen=True)
class Arithmetic(Generic[Real]):
    """What differs between searching in floats and in balls."""

    log: Callable[[Real], Real]
    exp: Callable[[Real], Real]
    point: Callable[[Real], Real]
    longest_jump: float  # in ln a, beyond which `exp` overflows


FLOATS: Arithmetic[float] = Arithmetic(math.log, math.exp, float, 30)
BALLS: Arithmetic[arb] = Arithmetic(arb.log, arb.exp, arb.mid, math.inf)


def kinf_step(law: Transform[Real], room: Real) -> Step[Real]:
    """The shift a is optimal for the room m(a) = 1 / E[1/(a+Y)] - a; this solves m(a) = room."""
    gap = law.centre - room

    def step(shift: Real) -> tuple[Real, Real]:
        first, second, _ = law.sums(shift, False)
        reached = 1 / first - shift
        residual = room - reached
        # Newton's method on 1 / (EY - m(a)), which is concave, and linear for two atoms.
        spread = second / (first * first) - 1
        if not spread > 0:
            return residual, 0 * shift
        return residual, shift + residual * (law.centre - reached) / (gap * spread)

    return step


def index_step(law: Transform[Real], radius: Real, on: Arithmetic[Real]) -> Step[Real]:
    """Kinf at the room m(a) is k(a) = E ln(a+Y) + ln E[1/(a+Y)]; this solves k(a) = radius."""

    def step(shift: Real) -> tuple[Real, Real]:
        first, second, logarithm = law.sums(shift, True)
        reached = logarithm + on.log(first)
        fall = shift * (second / first - first)  # -dk / d ln a
        if not (reached > 0 and fall > 0):
            return reached - radius, 0 * shift
        # Newton's method on ln k against ln a, which is linear for small radii.
        jump = on.log(reached / radius) * reached / fall
        if not abs(jump) < 30:  # for tiny shifts it is k itself that is linear in ln a
            jump = on.point((reached - radius) / fall)
        return reached - radius, shift * on.exp(jump) if abs(jump) < on.longest_jump else 0 * shift

    return step


def solve(
    step: Step[Real], start: Real, floor: Real, ceiling: Real, tolerance: Real, on: Arithmetic[Real]
) -> Real:
    """Newton's method, falling back on bisection of ln a. Returns `floor` if the root is below."""
    low, high, shift = floor, ceiling, start
    floor_tried, last_move = False, ceiling / floor
    for _ in range(200):
        residual, proposal = step(shift)
        proposal = on.point(proposal)
        if residual > 0:
            low, floor_tried = shift, True
        elif residual < 0 and shift > floor:
            high = shift
        else:
            return shift
        if abs(proposal - shift) < tolerance * shift or high - low < tolerance * tolerance * low:
            return proposal if low < proposal < high else shift
        if not (floor_tried or proposal > floor):
            shift, floor_tried = floor, True
            continue
        move = high / low
        if low < proposal < high:
            move = proposal / shift if proposal > shift else shift / proposal
        if not (low < proposal < high and move * move < last_move):
            proposal, move = on.point((low * high) ** 0.5), high / low
        shift, last_move = proposal, move
    return shift


def guess_for_kinf(sketch: Sketch | None, room: float, tolerance: float = FINE) -> float | None:
    """A float shift for Kinf: 0 for lambda = 1, and None where floats are of no use."""
    if sketch is None:
        return None
    gap = sketch.transform.centre - room
    if gap < 1e-6 or room < 1e-30:
        return None
    start = sketch.variance / gap - sketch.tilted_centre
    return _in_floats(kinf_step(sketch.transform, room), start, room, 2 / gap, tolerance)


def guess_for_index(sketch: Sketch | None, radius: float, tolerance: float = FINE) -> float | None:
    """The same for the index."""
    if sketch is None or not 1e-12 < radius < 1e3 or sketch.transform.centre < 1e-30:
        return None
    centre = sketch.transform.centre
    start = math.sqrt(sketch.variance / (2 * radius)) - (centre + 2 * sketch.tilted_centre) / 3
    step = index_step(sketch.transform, radius, FLOATS)
    return _in_floats(step, start, centre, 2 / math.sqrt(radius), tolerance)


def _in_floats(
    step: Step[float], start: float, scale: float, ceiling: float, tolerance: float
) -> float:
    shift = solve(
        step, start if start > 1e-60 else scale / 16, _FLOAT_FLOOR, ceiling, tolerance, FLOATS
    )
    return shift if shift > _FLOAT_FLOOR else 0.0


def shifts(
    step: Step[arb], guess: float | None, floor: arb, ceiling: arb, bits: int, lost: int
) -> Iterator[arb]:
    """Shifts to try in turn, meant to be good to `bits` bits when `lost` bits cancel."""
    shift = arb(1) if guess is None else arb(guess) if guess else floor
    if guess == 0:
        yield floor
    # Newton's method doubles the digits, so only its last step needs the full precision.
    rungs = [bits]
    while rungs[-1] > FLOAT_BITS:
        rungs.append(rungs[-1] // 2 + 2)
    for rung in reversed(rungs):
        with working_precision(rung + lost + 16):
            shift = solve(step, shift, floor, ceiling, power_of_two(-(rung // 2) - 1), BALLS)
    yield shift
    # An ill-conditioned root drowns in rounding at those precisions.
    yield solve(step, shift, floor, ceiling, power_of_two(-(ctx.prec // 3)), BALLS)


def kinf_shifts(
    law: Transform[arb], room: arb, gap: arb, guess: float | None, bits: int, lost: int
) -> Iterator[arb]:
    """`shifts` for Kinf. Stopping at its floor, short of lambda = 1, loses 2^-precision of Kinf."""
    floor = room.mid() * power_of_two(-ctx.prec)
    return shifts(kinf_step(law, room), guess, floor, (2 / gap).mid(), bits, lost)


def index_shifts(
    law: Transform[arb], radius: arb, guess: float | None, bits: int, lost: int
) -> Iterator[arb]:
    """`shifts` for the index."""
    floor, ceiling = power_of_two(-ctx.prec), (2 + 2 * radius.rsqrt()).mid()
    return shifts(index_step(law, radius, BALLS), guess, floor, ceiling, bits, lost)


def room_shifts(
    law: Transform[arb], radius: arb, guess: float | None, bits: int, lost: int
) -> Iterator[arb]:
    """`shifts` for 1 - U in relative terms. The floor must be far below that, however tiny."""
    step, ceiling = index_step(law, radius, BALLS), (2 + 2 * radius.rsqrt()).mid()
    margin = law.centre * power_of_two(-ctx.prec)
    # 1 - U is at most EY e^-radius, and by Bernoulli's kl at least EY e^(-1 - radius / EY).
    floor = (margin * (-radius).mid().exp() * power_of_two(-64)).mid()
    if step(floor)[0] < 0:  # the best shift is below it
        yield floor
    elif floor > 0:
        yield from shifts(step, guess, floor, ceiling, bits, lost)
        return
    # For tiny shifts k is nearly linear in ln a, so the search starts from the deeper floor.
    floor = (margin * (-radius / law.centre).mid().exp()).mid()
    yield from shifts(step, 0.0, floor, ceiling, bits, lost)


def narrow_bracket(
    bracket: Callable[[arb], arb],
    guess: float | None,
    searched: Callable[[int], Iterator[arb]],
    bits: int,
) -> arb:
    """The first bracket that is good to `bits` bits, or else the last one tried.

    A bracket's width is the cube of the error in its shift. So a float guess usually serves up to
    36 digits, and otherwise `searched` is asked for shifts that are good to a third of the bits.
    """
    needed, ball = bits // 3 + 4, arb.nan()
    if guess and needed <= FLOAT_BITS:
        ball = bracket(arb(guess))
        if ball.rel_accuracy_bits() >= bits and ball.is_finite():
            return ball
    for shift in searched(needed):
        ball = bracket(shift) if shift > 0 else arb.nan()
        if ball.rel_accuracy_bits() >= bits and ball.is_finite():
            break
    return ball
