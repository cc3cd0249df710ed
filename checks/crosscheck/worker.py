"""The process in which the function under test runs, so that it can do no harm to the check.

It runs as a script and imports nothing of this project by name, which leaves the names `bounds`
and `checks` free for the user's own modules. Requests and replies are lines of JSON.
"""

from __future__ import annotations

import inspect
import json
import os
import pickle
import runpy
import sys
import time
from collections.abc import Callable
from typing import Any


def serve(load: Callable[[Any], Any]) -> None:
    """Load the function, then answer calls until standard input closes."""
    requests, replies = open(os.dup(0)), open(os.dup(1), "w")  # noqa: SIM115
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # whatever the function prints goes where the checker only watches

    def reply(**fields: Any) -> None:
        for stream in (sys.stdout, sys.stderr):
            if not getattr(stream, "closed", True):
                stream.flush()
        print(json.dumps(fields), file=replies, flush=True)

    import numpy as np

    setup = json.loads(requests.readline())
    try:
        function = load(setup)
        if not callable(function):
            raise TypeError("it is not callable")
    except BaseException as error:
        reply(error=_describe(error))
        return
    reply(mismatch=_mismatch(function, setup["arity"]))

    for line in requests:
        given = json.loads(line)
        arguments = [
            np.array(value, float) if isinstance(value, list) else value for value in given
        ]
        began = time.perf_counter()
        try:
            result = function(*arguments)
        except BaseException as error:
            reply(failure="exception", detail=_describe(error))
            continue
        seconds = time.perf_counter() - began
        mutated = not all(map(np.array_equal, arguments, given))
        try:
            if isinstance(result, str | bytes) or np.iscomplexobj(result):
                raise TypeError
            value = float(result.item() if isinstance(result, np.ndarray) else result)
        except Exception:
            reply(
                failure="not a number",
                detail=f"it returned a {type(result).__name__}",
                mutated=mutated,
            )
        else:
            reply(value=value, seconds=seconds, mutated=mutated)


def _mismatch(function: Any, arity: int) -> str | None:
    try:
        signature = inspect.signature(function, follow_wrapped=False)
    except (TypeError, ValueError):  # compiled functions often have none
        return None
    try:
        signature.bind(*range(arity))
    except TypeError:
        return f"it takes {signature}"
    return None


def _describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {' '.join(str(error).split())}"[:200]


def _load(setup: dict[str, Any]) -> Any:
    if "pickle" in setup:
        sys.path[:] = setup["path"]
        return pickle.loads(bytes.fromhex(setup["pickle"]))
    # The user's folders come first, as they would for a script of theirs.
    source = setup["target"].rpartition(":")[0]
    sys.path[:0] = [os.path.dirname(os.path.abspath(source))] * source.endswith(".py") + [
        os.getcwd()
    ]
    package = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
    return runpy.run_path(os.path.join(package, "loading.py"))["load"](setup["target"])


if __name__ == "__main__":
    serve(_load)
