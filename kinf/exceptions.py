"""The exceptions that the three packages raise on purpose."""

from __future__ import annotations

import os
from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """An argument or a file is unusable. The message names the cause and the remedy.

    Examples
    --------
    >>> import kinf
    >>> kinf.kinf("0.8", "1.5")
    Traceback (most recent call last):
    kinf.exceptions.InputError: mu must lie in [0, 1], not '1.5'
    """


class UndecidedError(ArithmeticError):
    """Enclosures could not settle a question, such as whether two numbers are equal.

    Examples
    --------
    >>> import kinf
    >>> kinf.Enclosure(0, 1) < "0.5"  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    kinf.exceptions.UndecidedError: [0, 1] overlaps '0.5'; ask for more digits, or use ...
    """


def quoted(value: object) -> str:
    """A user's value as it appears in a message: short, and with control characters escaped."""
    try:
        text = repr(value) if isinstance(value, str) else " ".join(str(value).split())
    except ValueError:  # Python refuses to print integers of more than 4,300 digits.
        return "a very long number"
    return text if len(text) <= 60 else f"{text[:40]}...{text[-12:]}"


def unknown(kind: str, name: object, known: Iterable[str], otherwise: str = "") -> InputError:
    """The error for a name that is not among `known`, with the nearest one if there is any."""
    names = list(known)
    given = _letters(str(name)[:80])
    close = [other for other in names if len(given) > 3 and given in _letters(other)]
    close = close or get_close_matches(str(name)[:80].lower(), names, n=1, cutoff=0.7)
    remedy = otherwise or f"choose from {', '.join(names)}"
    if close:
        remedy = f"did you mean {' or '.join(close[:2])}?"
    return InputError(f"unknown {kind} {quoted(name)}; {remedy}")


def located(error: BaseException) -> str:
    """An exception from a user's code, with the file and line that raised it."""
    from traceback import extract_tb

    frames = extract_tb(error.__traceback__)[1:]
    place = f" at {os.path.basename(frames[-1].filename)}:{frames[-1].lineno}" if frames else ""
    return f"{type(error).__name__}{place} ({' '.join(str(error).split())[:300]})"


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text.lower()))
