"""Tables as CSV, LaTeX and HTML, in which text stays text."""

from __future__ import annotations

import csv
import html
import io
import re
from collections.abc import Iterable, Sequence
from itertools import chain

_NUMBER = re.compile(r"([+-]?[0-9]+(?:\.[0-9]+)?)(?:e([+-]?[0-9]+))?")
_BRACKET = re.compile(rf"\[{_NUMBER.pattern}, {_NUMBER.pattern}\]")
_ESTIMATE = re.compile(rf"{_NUMBER.pattern} \+- {_NUMBER.pattern}")
_PARENTHESISED = re.compile(rf"\({_NUMBER.pattern}\)")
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
    writer = csv.writer(out, lineterminator="\n")
    writer.writerows(map(guarded, row) for row in chain([header], rows))
    return out.getvalue()


def to_latex(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A `tabular` that needs no package. Numbers, [a, b] and a +- b are set as mathematics."""
    head, *body = (" & ".join(map(_latex_cell, row)) + r" \\" for row in (header, *rows))
    columns = "l" * len(header)
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", head, r"\hline", *body, r"\hline"]
    return "\n".join([*lines, r"\end{tabular}", ""])


def to_html(header: Sequence[str], rows: Iterable[Sequence[str]], caption: str = "") -> str:
    """A table for a notebook, in which neither the browser nor MathJax finds markup."""

    def line(tag: str, cells: Sequence[str]) -> str:
        return "".join(f"<{tag}>{_html_text(cell)}</{tag}>" for cell in cells)

    parts = ['<div class="tex2jax_ignore mathjax_ignore">']
    if caption:
        parts.append(line("p", [caption]))
    if header:
        parts.append(f"<table><thead><tr>{line('th', header)}</tr></thead><tbody>")
        parts.extend(f"<tr>{line('td', row)}</tr>" for row in rows)
        parts.append("</tbody></table>")
    return "\n".join([*parts, "</div>"])


def printable(text: str) -> str:
    r"""The text on one line, with control characters spelled as in Python.

    >>> print(printable("two\nlines"))
    two\nlines
    """
    return "".join(
        letter if letter.isprintable() else letter.encode("unicode_escape").decode()
        for letter in text
    )


def _latex_cell(text: str) -> str:
    if any(shape.fullmatch(text) for shape in (_NUMBER, _BRACKET, _ESTIMATE, _PARENTHESISED)):
        return "$" + _NUMBER.sub(_latex_number, text).replace("+-", r"\pm") + "$"
    return "".join(_LATEX.get(character, character) for character in printable(text))


def _latex_number(number: re.Match[str]) -> str:
    if number[2] is None:
        return number[1]
    return rf"{number[1]} \times 10^{{{int(number[2])}}}"


def _html_text(text: str) -> str:
    # MathJax pairs dollar signs only within one element.
    return html.escape(printable(text)).replace("$", "<span>$</span>")
