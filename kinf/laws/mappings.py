"""Laws from mappings of atoms to counts or to probabilities."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from kinf.arithmetic import exact
from kinf.exceptions import InputError, quoted
from kinf.laws.finite import Finite


def as_mapping(value: Any) -> Mapping[Any, Any] | None:
    """The value if it is a mapping, or the mapping in a result of pandas' `value_counts`.

    Any other Series is a sample, whatever its index.
    """
    if isinstance(value, Mapping):
        return value
    if not type(value).__module__.startswith("pandas") or type(value).__name__ != "Series":
        return None
    name, kind = str(value.name), getattr(value.dtype, "kind", None)
    if name == "proportion" and kind == "f":
        tallied = math.isclose(value.sum(), 1)
    elif name == "count" and kind in ("i", "u"):
        tallied = (value > 1).any() or value.index.dtype.kind in ("f", "b")
    else:
        tallied = False
    return dict(value.items()) if tallied and value.index.is_unique else None


def from_mapping(masses: Mapping[Any, Any]) -> Finite:
    """The law `{atom: count}`, or `{atom: probability}` if some value is not a whole number."""
    if not masses:
        raise InputError("the mapping is empty; write {atom: count, ...} with at least one atom")
    for atom, mass in masses.items():
        if not (is_number(atom) and is_number(mass)):
            raise InputError(
                f"one law is {{atom: count, ...}}, not {{{quoted(atom)}: {quoted(mass)}, ...}}; "
                "for a dict of arms, pick one or make a Problem"
            )
    amounts = [exact.nonnegative(mass, "a count") for mass in masses.values()]
    if are_counts(amounts, list(masses.values())):
        return Finite.from_counts(list(masses), amounts)
    return Finite(list(masses), amounts)


def are_counts(amounts: list[Any], written: list[Any]) -> bool:
    """Whether masses count observations. A lone 1.0, so written, is a probability."""
    if any(amount.q != 1 for amount in amounts):
        return False
    return sum(amounts) != 1 or not any("." in str(mass) for mass in written)


def is_number(value: object) -> bool:
    """Whether this is one number, or the text of one."""
    try:
        exact.rational(value)
    except InputError:
        return False
    return True
