"""Tables for a terminal, and as CSV, LaTeX and HTML, in which text stays text."""

from __future__ import annotations

import csv
import html
import io
import re
import textwrap
import unicodedata
from collections.abc import Container, Iterable, Sequence
from itertools import chain, zip_longest

_GAP = "  "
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


def aligned(
    rows: Iterable[Sequence[object]], right: Container[int] = (), width: int | None = None
) -> list[str]:
    """The lines of a table for a terminal. A header is just its first row, and None is blank.

    `right` has the columns to align on the right. To fit a `width`, the widest columns wrap.

    >>> print(*aligned([["arm", "pulls"], ["the first one", 3]], right=[1], width=16), sep="\\n")
    arm        pulls
    the first      3
    one
    """
    table = [["" if cell is None else printable(str(cell)) for cell in row] for row in rows]
    columns = list(zip(*table, strict=True))
    widths = [max(map(_screen_width, column)) for column in columns]
    if width is not None:
        room = max(width - len(_GAP) * (len(widths) - 1), len(widths))
        words = [max(map(_screen_width, " ".join(column).split(" "))) for column in columns]
        while sum(widths) > room:  # a word is broken only when no column can wrap at a space
            chosen = max(range(len(widths)), key=lambda i: (widths[i] > words[i], widths[i]))
            widths[chosen] -= 1

    def padded(column: int, text: str) -> str:
        padding = " " * (widths[column] - _screen_width(text))
        return padding + text if column in right else text + padding

    return [
        _GAP.join(padded(column, text) for column, text in enumerate(line)).rstrip()
        for row in table
        for line in zip_longest(*map(_wrapped, row, widths), fillvalue="")
    ]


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


def _screen_width(text: str) -> int:
    """A Chinese character takes two columns, and a combining accent none."""
    if text.isascii():
        return len(text)
    spacing = [letter for letter in text if unicodedata.category(letter) not in ("Mn", "Me")]
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in spacing)


def _wrapped(text: str, width: int) -> list[str]:
    if _screen_width(text) <= width:
        return [text]
    letters = width // 2 if _screen_width(text) > len(text) else width
    return textwrap.wrap(text, max(letters, 1), break_on_hyphens=False)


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
