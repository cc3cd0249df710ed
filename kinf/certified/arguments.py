"""What the certified functions take: a side, and a number, an enclosure or an array of them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from flint import arb, fmpq

from kinf.arithmetic import exact
from kinf.arithmetic.certify import PrecisionError
from kinf.arithmetic.containers import is_array, items
from kinf.arithmetic.enclosure import Enclosure
from kinf.arithmetic.exact import Number
from kinf.exceptions import InputError, quoted

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Side: TypeAlias = Literal["upper", "lower"]
Scalar: TypeAlias = Number | Enclosure
Enclosures: TypeAlias = "NDArray[np.object_]"

# An end with a larger binary exponent is moved outward, since it cannot be written as a fraction.
_EXPONENT = 150_000


def checked_side(side: object) -> Side:
    """The `side` argument of a public function, validated."""
    if isinstance(side, str) and side in ("upper", "lower"):
        return "upper" if side == "upper" else "lower"
    raise InputError(f"side must be 'upper' or 'lower', not {quoted(side)}")


def elementwise(function: Callable[..., Enclosure], *arguments: Any) -> Any:
    """`function` of scalars; or else an array of its values, with broadcasting as in numpy."""
    for argument in arguments:
        if is_array(argument):
            return _on_arrays(function, arguments)
    return function(*arguments)


def _on_arrays(function: Callable[..., Enclosure], arguments: Iterable[Any]) -> Enclosures:
    import numpy as np

    arrays = [_as_array(argument) for argument in arguments]
    try:
        together = np.broadcast(*arrays)
    except ValueError:
        shapes = " and ".join(str(array.shape) for array in arrays)
        raise InputError(f"the shapes {shapes} do not broadcast together") from None
    results = np.empty(together.shape, dtype=object)
    for place, scalars in zip(np.ndindex(together.shape), together, strict=True):
        try:
            results[place] = function(*scalars)
        except InputError as error:
            raise InputError(f"at position {', '.join(map(str, place))}: {error}") from None
    return results


def _as_array(value: Any) -> NDArray[np.object_]:
    import numpy as np

    def nested(item: Any, depth: int) -> Any:
        if not is_array(item) or depth > 32:
            return item
        if 0 in getattr(item, "shape", ()):
            return np.empty(item.shape)
        return [nested(row, depth + 1) for row in items(item)]

    try:
        return np.array(nested(value, 0), dtype=object)
    except ValueError:
        raise InputError(f"{quoted(value)} is not an array; make its rows equally long") from None


def ends_within(
    value: Enclosure, low: fmpq, high: fmpq | None, name: str
) -> tuple[fmpq | None, fmpq | None]:
    """The ends of the part of an enclosure that lies in [low, high]. None stands for +inf.

    Outward rounding can carry an end past the range, so only one wholly outside is refused.
    """
    start, stop = value.ends()
    first, last = _fraction(start, "lower"), _fraction(stop, "upper")
    is_below = stop < 0 if last is None else last < low
    is_above = high is not None and (start > 0 if first is None else first > high)
    if is_below or is_above:
        allowed = f"be at least {low}"
        if high is not None:
            allowed = f"lie in [{exact.spell(low)}, {exact.spell(high)}]"
        raise InputError(f"{name} must {allowed}, not {value:.6}")
    if first is not None or start < 0:
        first = low if first is None else max(first, low)
    if high is not None:
        last = high if last is None else min(last, high)
    return first, last


def _fraction(point: arb, end: Side) -> fmpq | None:
    """This end as a rational, moved outward if it must be. None stands for either infinity."""
    if not point.is_finite():
        return None
    mantissa, exponent = point.man_exp()
    size, sign = exponent + mantissa.bit_length(), 1 if mantissa > 0 else -1
    if abs(size) <= _EXPONENT:
        return mantissa * fmpq(2) ** int(exponent)
    away_from_zero = (sign > 0) == (end == "upper")
    if size > 0:
        return None if away_from_zero else sign * fmpq(2) ** _EXPONENT
    return sign * fmpq(2) ** -_EXPONENT if away_from_zero else fmpq(0)


def covering(function: Callable[[Any], Enclosure], points: Iterable[Any]) -> Enclosure:
    """The narrowest enclosure of a function's values at these points.

    An enclosure as an input promises no width, so a value that is merely too wide still serves.
    """
    values = []
    for point in points:
        try:
            values.append(function(point))
        except PrecisionError as error:
            values.append(error.best)
    lows, highs = zip(*(value.ends() for value in values), strict=True)
    return Enclosure(min(lows), max(highs), values[0].digits)
