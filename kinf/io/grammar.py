"""The call syntax `name(a, b: c, key=d)` that laws and policies share. Nothing is evaluated."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from kinf.exceptions import InputError, quoted, unknown

_CALL = re.compile(r"([A-Za-z][A-Za-z0-9_+-]*+)\s*+(?:\((.*)\))?", re.DOTALL)
# One argument: an optional key, then quoted text, or bare text with parentheses one level deep.
_ARGUMENT = re.compile(
    r"""\s*+(?:([A-Za-z_]++)\s*+=\s*+)?+
        (?:"([^"]*+)"\s*+|'([^']*+)'\s*+|((?:[^,()]++|\([^()]*+\))++))
        (?:,\s*+|\Z)""",
    re.VERBOSE,
)


@dataclass(frozen=True)
class Call:
    """A parsed call; every argument is still text."""

    name: str
    positional: tuple[str, ...]
    keywords: dict[str, str]

    def bind(self, required: Sequence[str], optional: Sequence[str] = ()) -> dict[str, str]:
        """The arguments by name. Required ones may be given by position."""
        usage = f"{self.name}({', '.join([*required, *(f'{key}=...' for key in optional)])})"
        bound = dict(zip(required, self.positional, strict=False))
        for key, value in self.keywords.items():
            if key in bound:
                raise InputError(f"{key} is given twice; write {usage}")
            if key not in (*required, *optional) and (required or optional):
                raise unknown(f"option of {self.name}", key, (*required, *optional))
            bound[key] = value
        if len(self.positional) > len(required) or not (
            {*required} <= bound.keys() <= {*required, *optional}
        ):
            raise InputError(f"wrong arguments for {self.name}; write {usage}")
        return bound


def parse_call(text: object, example: str) -> Call:
    """Split `name` or `name(...)`. `example` is shown if the text has another shape."""
    call = _CALL.fullmatch(text.strip()) if isinstance(text, str) else None
    if call is None:
        raise InputError(f"cannot read {quoted(text)}; write something like {example}")
    body, position = (call[2] or "").strip(), 0
    positional: list[str] = []
    keywords: dict[str, str] = {}
    while position < len(body):
        argument = _ARGUMENT.match(body, position)
        if argument is None:
            raise InputError(
                f"cannot read {quoted(text)} at {quoted(body[position:])}; "
                f"check its commas and parentheses, as in {example}"
            )
        key, double, single, bare = argument.groups("")
        value = double or single or bare.strip()
        if not key:
            positional.append(value)
        elif key.lower() in keywords:
            raise InputError(f"{key} is given twice in {quoted(text)}; keep one")
        else:
            keywords[key.lower()] = value
        position = argument.end()
    return Call(call[1].lower().replace("_", "-"), tuple(positional), keywords)
