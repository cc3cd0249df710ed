"""What one cell of a table says."""

from __future__ import annotations

import math
import re
import unicodedata
from typing import Any, Literal, TypeAlias

from flint import fmpq

from kinf.arithmetic import exact
from kinf.exceptions import InputError, quoted

DecimalMark: TypeAlias = Literal[".", ","]

TRUTH = {"true": "1", "false": "0", "yes": "1", "no": "0"}

_MISSING = {"", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "nil", "missing", "-", "?", "."}
_NUMERIC = re.compile(r"[+-]?(?:[.,]?[0-9][0-9.,' /]*+(?:e[+-]?[0-9]+)? ?%?|inf(?:inity)?)")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9][0-9]{{0,2}}(?:[{other} '][0-9]{{3}})+(?:\{mark}[0-9]*)?")
    for mark, other in ((".", ","), (",", "."))
}


def tidy(cell: str) -> str:
    """A cell without padding, spreadsheet text marks, letter case or typographic variants."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell.replace("\u2044", "/")).translate(_INVISIBLE)
        cell = cell.replace("\N{MINUS SIGN}", "-").replace("\u2019", "'")
    return cell.strip().removeprefix("=").strip("'\"").strip().casefold()


def visible(cell: str) -> str:
    """A name without the differences that do not show: padding, hidden marks, split accents."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).translate(_INVISIBLE).replace("\u00a0", " ")
    return cell.strip()


def is_missing(cell: object) -> bool:
    """Whether the cell is empty, or is one of the usual ways to say so."""
    return tidy(cell) in _MISSING if isinstance(cell, str) else cell is None or cell != cell


def looks_numeric(cell: object) -> bool:
    """Whether the cell is meant as a number. It may still fail to parse."""
    if not isinstance(cell, str):
        return cell is not None
    text = tidy(cell)
    return text in TRUTH or _NUMERIC.fullmatch(text) is not None


def heading(cell: str) -> str:
    """A column's name in the form in which names are compared."""
    return re.sub(r"[\s_-]+", " ", tidy(cell).lstrip("#")).strip()


def is_grouped(cell: str, mark: DecimalMark) -> bool:
    """Whether the cell is a number with its thousands set apart, given its decimal mark."""
    return _GROUPED[mark].fullmatch(tidy(cell)) is not None


def number(cell: Any, mark: DecimalMark) -> fmpq:
    """The exact value of a cell: text means what it spells, and a float its binary value."""
    if is_missing(cell):
        shown = f" ({quoted(cell)})" if cell else ""
        raise InputError(f"the value is missing{shown}; fill it in or delete the row")
    if not isinstance(cell, str):
        return exact.rational(cell, "the value")
    text = tidy(cell)
    text = TRUTH.get(text, text)
    percent = text.endswith("%")
    text = text.removesuffix("%").rstrip()
    if text.endswith(("%", "k")):  # typed as an argument 5k is 5,000, but in data k may be a unit
        raise InputError(f"the value is {quoted(cell)}; write it with digits alone")
    other = "," if mark == "." else "."
    if _GROUPED[mark].fullmatch(text):
        text = re.sub(f"[{other} ']", "", text)
    if other in text:
        raise InputError(
            f"{quoted(cell)} has another decimal mark than {mark!r}; use one throughout"
        )
    value = exact.rational(text.replace(",", "."), "the value")
    return value / 100 if percent else value


def rough(cell: Any) -> float | None:
    """A cell as a float, or None if it is no plain number. It serves as evidence, never as data."""
    if not looks_numeric(cell):
        return None
    text = tidy(str(cell))
    text = TRUTH.get(text, text).replace(",", ".")
    try:
        value = float(text.removesuffix("%"))
    except ValueError:
        return None
    if not math.isfinite(value):
        return None
    return value / 100 if text.endswith("%") else value
