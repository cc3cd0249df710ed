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


def located(error: BaseException, *, anywhere: bool = False) -> str:
    """An exception, with the last line of the user's code that led to it, if there is one.

    With `anywhere`, the line is the one that raised it, whoever wrote that.
    """
    from traceback import extract_tb

    frames = extract_tb(error.__traceback__)[1:]
    if not anywhere:
        foreign = [frame for frame in frames if not _is_ours_or_pythons(frame.filename)]
        frames = [frame for frame in foreign if not _is_installed(frame.filename)] or foreign
    place = f" at {os.path.basename(frames[-1].filename)}:{frames[-1].lineno}" if frames else ""
    return f"{type(error).__name__}{place} ({' '.join(str(error).split())[:300]})"


def _is_installed(filename: str) -> bool:
    return not {"site-packages", "dist-packages"}.isdisjoint(filename.split(os.sep))


def _is_ours_or_pythons(filename: str) -> bool:
    root = os.path.dirname(os.path.dirname(__file__))
    ours = tuple(os.path.join(root, package, "") for package in ("kinf", "bounds", "checks"))
    if filename.startswith((*ours, "<frozen ")) or filename.endswith(".pyx"):
        return True
    standard_library = os.path.join(os.path.dirname(os.__file__), "")
    return filename.startswith(standard_library) and not _is_installed(filename)


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text.lower()))
