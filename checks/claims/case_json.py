"""A case as one line of JSON, so that a counterexample can be replayed."""

from __future__ import annotations

import hashlib
import json
from fractions import Fraction
from typing import Any

from flint import fmpq

from checks.claims.domains import Case
from kinf import InputError, Law, parse_law
from kinf.arithmetic import exact
from kinf.arithmetic.rational import Rational
from kinf.bandit.policies.definitions import DEFINITIONS
from kinf.bandit.policies.policy import Policy, parse_policy
from kinf.files import parse_json


def encode(case: Case) -> str:
    """Exact numbers, laws and policies become their spellings."""
    return json.dumps(case, default=_spelling, sort_keys=True)


def decode(text: str) -> Case:
    """The inverse of `encode`."""
    document = parse_json(text, "the case")
    if not isinstance(document, dict):
        raise InputError("a case is a JSON object; paste it from a counterexample")
    return {key: _value(value) for key, value in document.items()}


def _spelling(value: object) -> str:
    if isinstance(value, fmpq | Fraction):
        return exact.spell(exact.rational(value))
    return str(value) if isinstance(value, Law | Policy) else repr(value)


def _value(stored: Any) -> Any:
    if isinstance(stored, list):
        return [_value(item) for item in stored]
    if not isinstance(stored, str):
        return stored
    if stored.partition("(")[0] in DEFINITIONS:
        return parse_policy(stored)
    return parse_law(stored) if stored[:1].isalpha() else Rational(exact.rational(stored))


def seed_of(**case: object) -> int:
    """A seed that differs between cases, so that the search cannot steer by the noise."""
    return int.from_bytes(hashlib.sha256(encode(case).encode()).digest()[:8])
