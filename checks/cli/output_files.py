"""The files that a command writes: checked before the work, and written after the results."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import combinations
from typing import TYPE_CHECKING, TypeAlias

from kinf import InputError, files
from kinf.display import canvas

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: A file's name, or None if it was not asked for, and a function that makes its content.
Output: TypeAlias = tuple[str | None, Callable[[], "str | bytes | Figure"]]


def check_outputs(outputs: dict[str, str | None], reads: Iterable[str] = ()) -> None:
    """Refuse files that cannot be written, or that would replace each other or an input.

    `outputs` has the file of each option, such as "--csv". That of "--plot" must be a picture.
    """
    named = {option: path for option, path in outputs.items() if path is not None}
    for option, path in named.items():
        files.check_writable(path)
        if option == "--plot":
            canvas.check_target(path)
    for one, other in combinations(named, 2):
        if _same_file(named[one], named[other]):
            raise InputError(
                f"{one} and {other} both name {files.name_of(named[other])}; "
                "give them different files"
            )
    for source in reads:
        for option, path in named.items():
            if source != "-" and _same_file(source, path):
                raise InputError(
                    f"{files.name_of(path)} is an input of this command; give {option} another file"
                )


@contextmanager
def then_write(*outputs: Output, failed: Iterable[str] = ()) -> Iterator[None]:
    """Write files after the block has printed the results, so that neither can lose the other.

    Each file is tried even if printing, or an earlier file, has failed. `failed` has the messages
    of writes that failed during the work, to end with as well.
    """
    try:
        try:
            yield
        finally:
            sys.stdout.flush()
    finally:
        failures = list(failed)
        for path, make in outputs:
            try:
                if path is not None:
                    _write(path, make())
            except InputError as error:
                failures.append(str(error))
        if failures:
            raise InputError("; ".join(failures))


def _write(path: str, content: str | bytes | Figure) -> None:
    if isinstance(content, str | bytes):
        files.write_atomically(path, content)
    else:
        canvas.save(content, path)


def _same_file(one: str, other: str) -> bool:
    """Whether writing one would replace the other. A device or a pipe is never replaced."""
    one, other = os.path.expanduser(one), os.path.expanduser(other)
    if os.path.exists(one) and os.path.exists(other):
        return os.path.samefile(one, other) and os.path.isfile(one)
    return os.path.realpath(one) == os.path.realpath(other)
