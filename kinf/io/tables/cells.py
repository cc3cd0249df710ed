"""What one cell of a table says."""

from __future__ import annotations

import re
import unicodedata

TRUTH = {"true": "1", "false": "0", "yes": "1", "no": "0"}

_MISSING = {"", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "nil", "missing", "-", "?", "."}
_NUMERIC = re.compile(r"[+-]?(?:[.,]?[0-9][0-9.,' /]*+(?:e[+-]?[0-9]+)? ?%?|inf(?:inity)?)")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))


def tidy(cell: str) -> str:
    """A cell without padding, spreadsheet text marks, letter case or typographic variants."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell.replace("\u2044", "/")).translate(_INVISIBLE)
        cell = cell.replace("\N{MINUS SIGN}", "-").replace("\u2019", "'")
    return cell.strip().removeprefix("=").strip("'\"").strip().casefold()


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
