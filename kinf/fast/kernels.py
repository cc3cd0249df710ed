"""Kinf, kl and their inverses in float64, on input that has been validated.

The notation is that of kinf/certified/dual.py: y = 1 - x, room = 1 - mu, and a shift a in place of
lambda. Weights are relative, and their sum is far from overflow and underflow.
"""

from __future__ import annotations

import math

from kinf.arithmetic.array_types import Floats
from kinf.fast.arithmetic import accurate_gap, bent_log, is_near_one, two_sum
from kinf.fast.compiled import accumulate, inlined, kernel

# Long sums are split into blocks, whose totals are added with compensation.
_BLOCK = 512
# A shift of this times the room, in place of 0, changes Kinf by at most this share.
_FLOOR = 1e-18
# Values are stationary in the shift, so this relative error in it is squared in the result.
_CLOSE = 1e-8


@kernel
def kl(p: float, q: float) -> float:
    """Bernoulli kl, as a sum of two terms that are each at least 0."""
    if p == q:
        return 0.0
    if q == 0 or q == 1:
        return math.inf
    return _kl_term(p, q, q - p) + _kl_term(1 - p, 1 - q, p - q)


@inlined
def _kl_term(p: float, q: float, difference: float) -> float:
    """p ln(p / q) + q - p."""
    if p == 0:
        return difference
    ratio = q / p
    if is_near_one(ratio):
        return -p * bent_log(ratio, difference / p)
    return difference - p * (
        math.log(ratio) if 1e-300 < ratio < 1e300 else math.log(q) - math.log(p)
    )


@kernel
def kl_index(p: float, radius: float) -> float:
    """The largest q with kl(p, q) <= radius."""
    if radius < 1e-32 or p == 1:
        return p
    # In v = -ln(1 - q), kl is convex and grows at most linearly. So Newton's method descends to
    # the root from any v above it, such as these two: one from kl >= (q - p)^2 / 2q, one from
    # dropping the term -p ln q.
    entropy = -(p * math.log(p) if p > 0 else 0.0) - (1 - p) * math.log1p(-p)
    v = (radius + entropy) / (1 - p)
    if v > 40:
        return 1.0
    q = p + min(radius + math.sqrt(radius * (radius + 2 * p)), math.sqrt(radius / 2))
    q = min(q, -math.expm1(-v))
    for _ in range(60):
        if not p < q < 1:
            break
        fall = (kl(p, q) - radius) * q / (q - p)
        move = (1 - q) * math.expm1(fall)
        q -= move
        if move < 1e-16 or move * abs(move) < 1e-17 * min(q - p, 1 - q):
            break
    return min(1.0, max(p, q))


@inlined
def _next_shift(
    proposal: float, shift: float, low: float, high: float, last: float
) -> tuple[float, float]:
    """Newton's proposal if it is in the bracket and converging, or else bisection of ln a."""
    if low < proposal < high:
        move = max(proposal / shift, shift / proposal)
        if move * move < last:
            return proposal, move
    return math.sqrt(low) * math.sqrt(high), high / low


@kernel
def totals(atoms: Floats, weights: Floats, mu: float) -> tuple[float, float, float, float]:
    """The sums of w, w d, w d^2 and w d^3 with d = mu - x."""
    mass = first = second = third = mass_error = first_error = 0.0
    for start in range(0, len(atoms), _BLOCK):
        xs, ws = atoms[start : start + _BLOCK], weights[start : start + _BLOCK]
        block_mass = block_first = 0.0
        for i in range(len(xs)):
            d = mu - xs[i]
            term = ws[i] * d
            block_mass = accumulate(block_mass, ws[i])
            block_first = accumulate(block_first, term)
            second = accumulate(second, term * d)
            third = accumulate(third, term * d * d)
        mass, error = two_sum(mass, block_mass)
        mass_error += error
        first, error = two_sum(first, block_first)
        first_error += error
    return mass + mass_error, first + first_error, second, third


@kernel
def _logarithms(
    atoms: Floats, weights: Floats, mu: float, top: float, shift: float
) -> tuple[float, float, float, float]:
    """Sums of w times: `bent_log`, the s that it left out, s^2 / (1 + s), and (s / (1 + s))^2.

    Here 1 + s = (a + top - x) / (a + top - mu).
    """
    inverse = 1 / (shift + (top - mu))
    bent = linear = spread = square = bent_error = linear_error = 0.0
    for start in range(0, len(atoms), _BLOCK):
        xs, ws = atoms[start : start + _BLOCK], weights[start : start + _BLOCK]
        block_bent = block_linear = 0.0
        for i in range(len(xs)):
            ratio, s = (shift + (top - xs[i])) * inverse, (mu - xs[i]) * inverse
            damped = s / ratio
            block_bent = accumulate(block_bent, ws[i] * bent_log(ratio, s))
            block_linear = accumulate(block_linear, ws[i] * (s if is_near_one(ratio) else 0.0))
            spread = accumulate(spread, ws[i] * damped * s)
            square = accumulate(square, ws[i] * damped * damped)
        bent, error = two_sum(bent, block_bent)
        bent_error += error
        linear, error = two_sum(linear, block_linear)
        linear_error += error
    return bent + bent_error, linear + linear_error, spread, square


@kernel
def kinf(atoms: Floats, weights: Floats, mu: float) -> tuple[float, float]:
    """Kinf, and the shift that attains it."""
    return kinf_up_to(atoms, weights, mu, 1.0)


@kernel
def kinf_up_to(atoms: Floats, weights: Floats, mu: float, top: float) -> tuple[float, float]:
    """The same among laws that end at `top` instead of 1."""
    if mu == top:
        return math.inf, 1.0
    mass, gap, second, third = totals(atoms, weights, mu)
    # Below this gap, rounding in the linear term would show in the twelfth digit.
    delicate = not (gap * gap > 4e-4 * mass * second and second > 1e-200)
    if delicate:
        gap = accurate_gap(atoms, weights, mu, top, -1.0)
    if gap <= 0:
        return 0.0, 1.0

    # The best shift solves A(a) = gap, where A is the sum of w d^2 / (a + y). 1 / A is concave.
    room = top - mu
    low, high = _FLOOR * room / 2, min(2 * second / gap + room, 1e150)
    shift = min(second / gap - room - third / second, high / 2) if second > 0 else 0.0
    shift, floor_tried, last = (shift if shift > 2 * low else room / 8), False, math.inf
    for _ in range(200):
        slope = pull = bend = size = 0.0
        for i in range(len(atoms)):
            d = mu - atoms[i]
            damped = d / (shift + (top - atoms[i]))
            term = weights[i] * damped
            slope = accumulate(slope, term)
            pull = accumulate(pull, term * d)
            bend = accumulate(bend, term * damped)
            size = accumulate(size, abs(term))
        # Two forms of one residual: the first cancels near the top, the second near the mean.
        is_far_from_top = gap < 1e6 * size * (shift + room)
        residual = pull - gap if is_far_from_top else -slope * (shift + room)
        if residual > 0:
            low, floor_tried = shift, True
        elif shift > _FLOOR * room:
            high = shift
        else:
            break
        proposal = shift + (pull / gap) * (residual / bend)
        if abs(proposal - shift) < 1e-4 * shift and is_far_from_top:
            shift = proposal
            break
        if abs(proposal - shift) < _CLOSE * shift or high - low < _CLOSE * low:
            break
        if not (floor_tried or proposal > low):
            shift, floor_tried = _FLOOR * room, True
        else:
            shift, last = _next_shift(proposal, shift, low, high, last)

    bent, linear, _, _ = _logarithms(atoms, weights, mu, top, shift)
    if delicate or bent + linear < 2e-4 * mass:
        linear = accurate_gap(atoms, weights, mu, top, shift) / (shift + room)
    return max(0.0, (bent + linear) / mass), shift


@kernel
def index(atoms: Floats, weights: Floats, radius: float) -> tuple[float, float]:
    """The index, and the shift that attains it."""
    mass, distance, _, _ = totals(atoms, weights, 1.0)
    if distance > mass / 2:
        mean = -totals(atoms, weights, 0.0)[1] / mass
    else:
        mean = 1 - distance / mass
    if radius < 1e-32 or mean == 1:  # by Pinsker, the index is within sqrt(radius / 2) of the mean
        return mean, 1.0
    if radius > 40:
        return 1.0, _FLOOR

    # Every shift gives the upper bound 1 + a - exp(E ln(a + Y) - radius). The least is where
    # k(a) = E ln(a + Y) + ln E[1 / (a + Y)] equals the radius.
    room = 1 - mean
    _, offset, second, third = totals(atoms, weights, mean)
    low, high = _FLOOR / 2, 2 + 2 / math.sqrt(radius)
    shift = math.sqrt(second / mass / (2 * radius)) - room - 2 * third / (3 * second)
    shift, floor_tried, last = (shift if _FLOOR < shift < high else room / 8), False, math.inf
    best, best_shift = 1.0, _FLOOR
    for _ in range(200):
        bent, linear, spread, square = _logarithms(atoms, weights, mean, 1.0, shift)
        scale = shift + room
        drift = offset / scale / mass  # E s, which only rounding keeps from 0
        logarithm = (bent + linear) / mass
        excess = spread / mass - drift  # E 1 / (1 + s), less 1
        value = mean - scale * math.expm1(logarithm - radius)
        if value <= best:
            best, best_shift = value, shift
        reached = logarithm + math.log1p(excess)
        if reached > radius:
            low, floor_tried = shift, True
        elif shift > _FLOOR:
            high = shift
        else:
            break
        fall = shift / scale * (square / mass - excess * excess) / (1 + excess)  # -dk / d ln a
        jump = math.log(reached / radius) * reached / fall if reached > 0 else -math.inf
        if abs(jump) < 1e-5 and abs(reached - radius) < 1e-5 * radius:
            # Newton's estimate of what is left to gain is now good to the last bit.
            return max(mean, min(1.0, value - shift * jump * (reached - radius) / 2)), shift
        if high - low < _CLOSE * low:
            break
        proposal = shift * math.exp(jump)
        if not (floor_tried or proposal > low):
            shift, floor_tried = _FLOOR, True
        else:
            shift, last = _next_shift(proposal, shift, low, high, last)
    return max(mean, best), best_shift
