"""The call syntax `name(a, b: c, key=d)` that laws and policies share. Nothing is evaluated."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from kinf import limits
from kinf.exceptions import InputError, quoted, unknown

_CALL = re.compile(r"([A-Za-z][A-Za-z0-9_+-]*+)\s*+(?:\((.*)\))?", re.DOTALL)
# What gives a call its structure. A quotation mark counts only around a whole value, so that a
# file may be called Bob's.csv.
_QUOTED = r"""\s*+(?:"([^"]*+)"|'([^']*+)')\s*+"""
_TOKEN = re.compile(rf"(?<=[(,=]){_QUOTED}(?=[,)])|[(),]")
_QUOTED_VALUE = re.compile(_QUOTED)
_KEY = re.compile(r"\s*+([A-Za-z_]++)\s*+=")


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
    positional: list[str] = []
    keywords: dict[str, str] = {}
    try:
        arguments = _arguments(call[2] or "")
    except ValueError as error:
        raise InputError(f"cannot read {quoted(text)}: {error}; compare {example}") from None
    for argument in arguments:
        keyed = _KEY.match(argument)
        value = argument[keyed.end() if keyed else 0 :].strip()
        if not value:
            raise InputError(
                f"cannot read {quoted(text)}; check its commas and parentheses, as in {example}"
            )
        if in_quotes := _QUOTED_VALUE.fullmatch(value):
            value = in_quotes[1] or in_quotes[2] or ""
        if keyed is None:
            positional.append(value)
        elif keyed[1].lower() in keywords:
            raise InputError(f"{keyed[1]} is given twice in {quoted(text)}; keep one")
        else:
            keywords[keyed[1].lower()] = value
    return Call(call[1].lower().replace("_", "-"), tuple(positional), keywords)


def _arguments(body: str) -> list[str]:
    """The text between a call's own commas. A final comma is allowed."""
    text = f"({body})"
    arguments, depth, start = [], 0, 1
    for token in _TOKEN.finditer(text):
        if token[0] == "(":
            depth += 1
            if depth > limits.NESTING:
                raise ValueError(f"parentheses nest at most {limits.NESTING} deep")
        elif token[0] == ")":
            depth -= 1
            if depth == 0 and token.end() < len(text):
                raise ValueError("a parenthesis is never opened")
        elif token[0] == "," and depth == 1:
            arguments.append(text[start : token.start()])
            start = token.end()
    if depth:
        raise ValueError("a parenthesis is never closed")
    if text[start:-1].strip():
        arguments.append(text[start:-1])
    return arguments
