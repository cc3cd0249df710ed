"""Laws from mappings of atoms to counts or to probabilities."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from flint import fmpq

from kinf.arithmetic import exact
from kinf.exceptions import InputError, quoted
from kinf.laws.finite import Finite
from kinf.laws.support import SupportLike


def as_mapping(value: Any) -> Mapping[Any, Any] | None:
    """The value if it is a mapping, or the mapping in a result of pandas' `value_counts`.

    Any other Series is a sample, whatever its index.
    """
    if isinstance(value, Mapping):
        return value
    if is_pandas(value, "DataFrame") and value.shape[1] == 1:
        value = value.iloc[:, 0]
    if not is_pandas(value, "Series"):
        return None
    name, kind = str(value.name), getattr(value.dtype, "kind", None)
    if name == "proportion" and kind == "f":
        tallied = math.isclose(value.sum(), 1)
    elif name == "count" and kind in ("i", "u"):
        tallied = (value > 1).any() or value.index.dtype.kind in ("f", "b")
    else:
        tallied = False
    if not tallied or not value.index.is_unique:
        return None
    # DataFrame.value_counts gives tuples, even for one column.
    return {k[0] if isinstance(k, tuple) and len(k) == 1 else k: n for k, n in value.items()}


def is_pandas(value: object, kind: str) -> bool:
    """Whether this is an object of that class of pandas, which need not be installed."""
    classes = type(value).__mro__
    return any(c.__name__ == kind and c.__module__.startswith("pandas") for c in classes)


def from_mapping(masses: Mapping[Any, Any], support: SupportLike = None) -> Finite:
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
        return Finite.from_counts(list(masses), amounts, support=support)
    return Finite(list(masses), amounts, support=support)


def are_counts(amounts: list[fmpq], written: list[Any]) -> bool:
    """Whether masses count observations. A lone 1.0, so written, is a probability."""
    if any(amount.q != 1 for amount in amounts):
        return False
    return sum(amounts, fmpq(0)) != 1 or not any("." in str(mass) for mass in written)


def is_number(value: object) -> bool:
    """Whether this is one number, or the text of one."""
    try:
        exact.rational(value)
    except InputError:
        return False
    return True
