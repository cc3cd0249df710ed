"""Keeping numba's cache of compiled code true to the sources, and usable after damage.

numba watches only the file of a cached function, though it also stores the code of all that the
function calls. It names the cache files after the function, so a digest of the sources goes there.
"""

from __future__ import annotations

import hashlib
import inspect
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

#: The digest of each folder when this process first imported compiled code from it.
_AT_IMPORT: dict[Path, bytes] = {}


def note_sources(function: Callable[..., Any]) -> None:
    """Remember the sources in this function's folder, the first time that it is met."""
    folder = Path(inspect.getfile(function)).parent
    if folder not in _AT_IMPORT:
        _AT_IMPORT[folder] = _digest(folder)


def name_after_sources(function: Callable[..., Any]) -> None:
    """Put a digest of the function's folder, and of this one, in its qualified name."""
    note_sources(function)
    whole = hashlib.sha256()
    for folder in (Path(__file__).parent, Path(inspect.getfile(function)).parent):
        # The two differ if files changed under a running process, which then holds some of each.
        now = _digest(folder)
        whole.update(_AT_IMPORT.get(folder, now) + now)
    function.__qualname__ += f".{whole.hexdigest()[:16]}"


def look_after(dispatcher: Any) -> None:
    """Make a cached function drop the files of other sources, and survive damage to its own."""
    compile_or_load = dispatcher.compile
    own = f"{Path(inspect.getfile(dispatcher.py_func)).stem}.{dispatcher.py_func.__qualname__}"

    def remove(*, current: bool) -> None:
        with suppress(OSError):
            for file in Path(dispatcher.stats.cache_path).glob(f"{own.rpartition('.')[0]}[.-]*"):
                if file.suffix in (".nbi", ".nbc") and file.name.startswith(own) == current:
                    file.unlink(missing_ok=True)

    def compile_with_care(signature: Any) -> Any:
        remove(current=False)
        try:
            return compile_or_load(signature)
        except Exception:
            # A damaged file can raise anything, and so can a full disk. Any other fault recurs.
            remove(current=True)
            return compile_or_load(signature)

    dispatcher.compile = compile_with_care


def _digest(folder: Path) -> bytes:
    digest = hashlib.sha256()
    for file in sorted(folder.glob("*.py")):
        with suppress(OSError):  # an editor's lock file is a dangling link
            digest.update(hashlib.sha256(file.read_bytes()).digest())
    return digest.digest()
