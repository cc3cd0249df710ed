"""Tables as CSV and LaTeX, in which text stays text."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Sequence

_NUMBER = re.compile(r"([+-]?[0-9]+(?:\.[0-9]+)?)(?:e([+-]?[0-9]+))?")
_LATEX = {
    **{character: "\\" + character for character in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
}


def to_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def guarded(cell: object) -> object:
        risky = isinstance(cell, str) and cell.lstrip()[:1] in ("=", "+", "-", "@")
        return f"'{cell}" if risky and not _NUMBER.fullmatch(str(cell)) else cell

    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(map(guarded, row) for row in (header, *rows))
    return out.getvalue()


def to_latex(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A `tabular` that needs no package. Numbers are set as mathematics."""

    def cell(text: str) -> str:
        if number := _NUMBER.fullmatch(text):
            power = rf" \times 10^{{{number[2].lstrip('+')}}}" if number[2] else ""
            return f"${number[1]}{power}$"
        return "".join(_LATEX.get(character, character) for character in text)

    head, *body = (" & ".join(map(cell, row)) + r" \\" for row in (header, *rows))
    columns = "l" * len(header)
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", head, r"\hline", *body, r"\hline"]
    return "\n".join([*lines, r"\end{tabular}", ""])
