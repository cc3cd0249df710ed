"""From whatever stands for several arms to a list of laws with names."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from kinf import limits
from kinf.exceptions import InputError, quoted
from kinf.io.grammar import parse_call
from kinf.laws.arms import read_arms
from kinf.laws.base import Law
from kinf.laws.finite import listed
from kinf.laws.mappings import is_number
from kinf.laws.spelling import LawLike, as_law

_ARMS_CALL = re.compile(r"\s*+arms\s*+(\(|$)", re.IGNORECASE)


class Arm(NamedTuple):
    """A law, and its name if it has one."""

    name: str | None
    law: Law


ArmsLike: TypeAlias = str | Mapping[Any, LawLike] | Iterable[LawLike | Arm]


def holds_arms(value: object) -> bool:
    """Whether this is `arms(...)`, a dict of laws or a table, rather than one law."""
    if isinstance(value, str):
        return _ARMS_CALL.match(value) is not None
    if isinstance(value, Mapping):
        return not all(is_number(key) and is_number(item) for key, item in value.items())
    return False


def as_arms(value: object) -> list[Arm]:
    """The arms in `arms(...)`, a dict, a DataFrame, or a list of laws and of `arms(...)`."""
    if isinstance(value, str) and holds_arms(value):
        call = parse_call(value, "arms(log.csv, by=arm, column=reward)")
        options = call.bind(["file"], ["by", "column", "weights", "low", "high", "header"])
        value = read_arms(options.pop("file"), **options)
    if isinstance(value, str | os.PathLike):
        raise InputError(
            f"expected several laws, not {quoted(value)}; give a list, or 'arms(FILE)'"
        )
    if isinstance(value, Mapping):
        _check_count(len(value))
        return [_named(str(name), law) for name, law in value.items()]

    items = listed(value, "laws")
    _check_count(len(items))
    arms: list[Arm] = []
    parsed: dict[str, list[Arm]] = {}  # so that a file is read once
    for item in items:
        if isinstance(item, Arm):
            arms.append(item)
        elif not isinstance(item, str):
            arms.append(Arm(None, as_law(item)))
        else:
            if item not in parsed:
                parsed[item] = as_arms(item) if holds_arms(item) else [Arm(None, as_law(item))]
            arms += parsed[item]
            _check_count(len(arms))
    return arms


def renamed(arms: Sequence[Arm], names: Iterable[object]) -> list[Arm]:
    """The same laws under these names."""
    given = listed(names, "names")
    if len(given) != len(arms):
        raise InputError(f"{len(arms)} laws but {len(given)} names; give one for each law")
    return [Arm(str(name), arm.law) for name, arm in zip(given, arms, strict=True)]


def distinct_names(arms: Sequence[Arm]) -> tuple[str, ...] | None:
    """A name for every arm, or None if none has one.

    An arm with no name is called by its number, which is also added to a name that is taken.
    """
    if all(arm.name is None for arm in arms):
        return None
    names: dict[str, None] = {}
    for number, arm in enumerate(arms):
        name = str(number) if arm.name is None else arm.name
        while name in names:
            name = f"{name} ({number})"
        names[name] = None
    return tuple(names)


def _named(name: str, law: object) -> Arm:
    try:
        return Arm(name, as_law(law))
    except InputError as error:
        raise InputError(f"arm {quoted(name)}: {error}") from None


def _check_count(count: int) -> None:
    if count > limits.ARMS:
        raise InputError(f"a problem has at most {limits.ARMS:,} arms; keep a part of them")
