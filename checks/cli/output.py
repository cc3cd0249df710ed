"""Printing. Everything is plain ASCII that fits 80 columns; users' text is never markup."""

from __future__ import annotations

import io
import json
import shutil
import textwrap
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any

from kinf import Enclosure


def print_json(document: dict[str, Any]) -> None:
    """The one object that `--json` promises."""
    print(json.dumps(document, indent=2, allow_nan=False))


def say(text: str, indent: int = 0) -> None:
    """Print a paragraph."""
    print(paragraph(text, indent))


def paragraph(text: str, indent: int = 0) -> str:
    """The text, wrapped."""
    margin = " " * indent
    return textwrap.fill(
        text,
        screen_width(),
        initial_indent=margin,
        subsequent_indent=margin,
        break_on_hyphens=False,
    )


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[object]], right: Sequence[int] = ()
) -> None:
    """Print a table."""
    print(table(header, rows, right))


def table(
    header: Sequence[str], rows: Iterable[Sequence[object]], right: Sequence[int] = ()
) -> str:
    """A table whose long cells wrap. `right` lists the columns to align on the right."""
    from rich.console import Console
    from rich.table import Table

    grid = Table(box=None, pad_edge=False)
    for position, name in enumerate(header):
        grid.add_column(name, justify="right" if position in right else "left", overflow="fold")
    for row in rows:
        grid.add_row(*("" if cell is None else str(cell) for cell in row))
    out = io.StringIO()
    plain: dict[str, Any] = {"markup": False, "highlight": False, "emoji": False}
    Console(file=out, width=screen_width(), color_system=None, **plain).print(grid)
    return "\n".join(line.rstrip() for line in out.getvalue().splitlines())


def print_bracket(title: str, value: Enclosure) -> None:
    """Both ends, whole, one above the other."""
    lower, upper = value.decimals()
    print(f"{title}\n  lower  {lower}\n  upper  {upper}")


def approximately(value: Enclosure, digits: int = 6) -> str:
    """A certified value for a table, rounded to nearest."""
    number = float(value)
    if number == 0 and value.ends()[0] > 0:
        return value.decimals(digits)[1]
    return f"{number:.{digits}g}"


def arm_ranges(arms: Iterable[int]) -> str:
    """Arm numbers like 1-4,7."""
    runs = [
        [arm for _, arm in run]
        for _, run in groupby(enumerate(arms), lambda pair: pair[1] - pair[0])
    ]
    return ",".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs)


def screen_width() -> int:
    """The columns to print in."""
    return max(80, min(shutil.get_terminal_size().columns, 120))
