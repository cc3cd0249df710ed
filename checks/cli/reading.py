"""Telling users what was read from their files, so that a misreading shows."""

from __future__ import annotations

import sys
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from kinf.arithmetic import exact
from kinf.arithmetic.exact import spell
from kinf.exceptions import quoted
from kinf.io.tables import ReadingWarning
from kinf.laws import Finite, Law
from kinf.laws.arm_lists import Arm
from kinf.laws.source import Source

_LISTED = 12  # of thousands of arms, only so many are told


@contextmanager
def telling() -> Iterator[list[Arm]]:
    """Yield a list for the laws that are parsed. Then tell of those that came from files."""
    arms: list[Arm] = []
    with warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("always", ReadingWarning)
        yield arms
    read = {id(arm.law): arm for arm in arms if getattr(arm.law, "source", None)}
    for name, law in list(read.values())[:_LISTED]:
        tell(_account(name, law, vars(law)["source"]))
    if len(read) > _LISTED:
        tell(f"Read {len(read) - _LISTED:,} more arms.")
    for doubt in doubts:
        tell(f"warning: {doubt.message}")


def tell(text: str) -> None:
    """A paragraph on standard error, which leaves JSON and CSV on standard output whole."""
    lines = textwrap.wrap(
        text, 80, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )
    print("\n".join(lines), file=sys.stderr)


def _account(name: str | None, law: Law, source: Source) -> str:
    what = f"column {source.column}"
    if name is not None and quoted(name) != source.column:
        what = f"arm {quoted(name)}, {what}"
    amount = "1 row" if source.rows == 1 else f"{source.rows:,} rows"
    if source.weights is not None:
        amount += f" weighted by column {source.weights}"
        if isinstance(law, Finite) and law.size is not None:
            amount += f", {spell(law.size)} samples"
    mean = law.mean()
    if not source.is_rescaled:
        return f"Read {source.file}, {what}: {amount}, mean {float(mean):.6g}."
    low, high = map(exact.rational, source.support)
    own = exact.rational(float(mean)) * (high - low) + low
    return (
        f"Read {source.file}, {what}: {amount}, mean {float(own):.6g} "
        f"on [{spell(low)}, {spell(high)}], which is {float(mean):.6g} on [0, 1]."
    )
