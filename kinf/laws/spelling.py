"""From text, arrays and other libraries' objects to laws."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

from kinf.arithmetic.exact import Number
from kinf.exceptions import InputError, quoted, unknown
from kinf.io.grammar import Call, parse_call
from kinf.laws.base import Law
from kinf.laws.continuous import FAMILIES
from kinf.laws.finite import Bernoulli, Dirac, Finite
from kinf.laws.from_scipy import convert
from kinf.laws.mappings import as_mapping, from_mapping
from kinf.laws.samples import read_samples

LawLike: TypeAlias = Law | Number | Iterable[Number]

_EXAMPLES = "0.8, beta(2, 5), counts(0: 1, 1: 4) or samples(rewards.csv)"
_FILE_NAME = re.compile(r"[^(]*\.(csv|tsv|txt|dat|json|jsonl|npy)", re.IGNORECASE)


def parse_law(text: str) -> Law:
    """The law that `text` spells. A bare number is a Bernoulli law.

    >>> parse_law("0.8"), parse_law("Beta(2, 1/2)")
    (<law bernoulli(0.8)>, <law beta(2, 0.5)>)
    """
    if isinstance(text, str):
        if _FILE_NAME.fullmatch(text):
            raise InputError(f"{quoted(text)} looks like a file; write 'samples({text[:80]})'")
        if re.match(r"\s*([-+.0-9]|(nan|inf)\s*$)", text):
            return Bernoulli(text)
    call = parse_call(text, _EXAMPLES)
    if call.name in FAMILIES:
        family: Any = FAMILIES[call.name]
        law: Law = family(**call.bind(family.parameter_names))
        return law
    if call.name not in _FINITE:
        raise unknown("law", call.name, [*_FINITE, *FAMILIES])
    return _FINITE[call.name](call)


def as_law(value: object) -> Law:
    """A law, its spelling, a Bernoulli mean, a sequence of samples or a frozen scipy law."""
    if isinstance(value, Law):
        return value
    if isinstance(value, str):
        return parse_law(value)
    if type(value).__module__.startswith("scipy.stats"):
        return convert(value)
    if (masses := as_mapping(value)) is not None:
        return from_mapping(masses)
    given: Any = value
    if isinstance(value, Iterable) and getattr(value, "ndim", 1) != 0:
        return Finite.from_samples(given)
    return Bernoulli(given)


def files_named(text: str) -> list[str]:
    """The files that parsing this law, or these arms, would read. Nothing is opened."""
    try:
        call = parse_call(text, _EXAMPLES)
    except InputError:
        return []
    if call.name in ("samples", "arms"):
        return [[*call.positional, call.keywords.get("file", "")][0]]
    return []


def _table(call: Call, mass: str) -> tuple[list[str], list[str]]:
    entries = [entry.split(":") for entry in call.positional]
    if call.keywords or not entries or any(len(entry) != 2 for entry in entries):
        raise InputError(
            f"write {call.name}(atom: {mass}, atom: {mass}, ...), with at least one atom"
        )
    return [atom for atom, _ in entries], [amount for _, amount in entries]


def _samples(call: Call) -> Law:
    options = call.bind(
        ["file"], ["column", "weights", "low", "high", "decimal", "encoding", "header"]
    )
    return read_samples(options.pop("file"), **options)


_FINITE: dict[str, Callable[[Call], Law]] = {
    "bernoulli": lambda call: Bernoulli(**call.bind(["p"])),
    "dirac": lambda call: Dirac(**call.bind(["x"])),
    "finite": lambda call: Finite(*_table(call, "weight")),
    "counts": lambda call: Finite.from_counts(*_table(call, "count")),
    "samples": _samples,
}
