"""Progress in hundredths, for work whose size the caller cannot know beforehand."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

Progress = Callable[[int], None]
Item = TypeVar("Item")

HUNDREDTHS = 100


def silent(_: int) -> None:
    """The default, which tells nobody."""


def in_hundredths(items: Sequence[Item], progress: Progress) -> Iterator[Item]:
    """Yield the items, and tell `progress` of each hundredth of them that is done."""
    told = 0
    for done, item in enumerate(items, 1):
        yield item
        if (reached := HUNDREDTHS * done // len(items)) > told:
            progress(reached - told)
            told = reached
