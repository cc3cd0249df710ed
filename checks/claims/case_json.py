"""A case as one line of JSON, so that a counterexample can be replayed."""

from __future__ import annotations

import hashlib
import json
from decimal import Decimal
from fractions import Fraction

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


def decode(text: str, like: Case | None = None) -> Case:
    """The inverse of `encode`. A bare number gets the exact type of its part in the case `like`."""
    document = parse_json(text, "the case", parse_float=Decimal)
    if not isinstance(document, dict):
        raise InputError("a case is a JSON object; paste it from a counterexample")
    # A part that may be left out, as delta may, is a rational if it is given.
    parts = {key: fmpq(0) if part is None else part for key, part in (like or {}).items()}
    return {key: _value(value, parts.get(key)) for key, value in document.items()}


def _spelling(value: object) -> str:
    if isinstance(value, fmpq | Fraction):
        return exact.spell(exact.rational(value))
    return str(value) if isinstance(value, Law | Policy) else repr(value)


def _value(stored: object, like: object) -> object:
    if isinstance(stored, list):
        first = like[0] if isinstance(like, list) and like else None
        return [_value(item, first) for item in stored]
    if isinstance(stored, dict):  # only a strategy of Hypothesis's own draws one
        return json.loads(json.dumps(stored, default=float))
    if isinstance(stored, int | Decimal) and isinstance(like, fmpq):
        # A judge would round with it: in Python, 1 / 3 and 0.1 * 0.1 are floats.
        return Rational(exact.rational(stored))
    if isinstance(stored, Decimal):
        is_count = isinstance(like, int) and exact.rational(stored).q == 1
        return int(stored) if is_count else float(stored)
    if not isinstance(stored, str):
        return stored
    if stored.partition("(")[0] in DEFINITIONS:
        return parse_policy(stored)
    return parse_law(stored) if stored[:1].isalpha() else Rational(exact.rational(stored))


def seed_of(**case: object) -> int:
    """A seed that differs between cases, so that the search cannot steer by the noise."""
    return int.from_bytes(hashlib.sha256(encode(case).encode()).digest()[:8])
