"""The process in which the function under test runs, so that it can do no harm to the check.

It runs as a script and imports nothing of this project by name, which leaves the names `bounds`
and `checks` free for the user's own modules. A request is a pickled list of calls, and each call
gets a reply, a line of JSON. Floats travel as their bits: the user's libraries may change how this
process rounds, and so how it would read and write decimals.
"""

from __future__ import annotations

import inspect
import json
import os
import pickle
import runpy
import struct
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any


def serve(load: Callable[[Any], Any]) -> None:
    """Load the function, then answer calls until standard input closes."""
    requests, replies = open(os.dup(0), "rb"), open(os.dup(1), "w")  # noqa: SIM115
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # whatever the function prints goes where the checker only watches

    def reply(**fields: object) -> None:
        for stream in (sys.stdout, sys.stderr):
            if not getattr(stream, "closed", True):
                stream.flush()
        print(json.dumps(fields), file=replies, flush=True)

    import numpy  # noqa: F401  (before the user's folders can shadow what it imports)

    setup = pickle.load(requests)
    try:
        function = load(setup)
        if not callable(function):
            raise TypeError("it is not callable")
    except BaseException as error:
        reply(error=_describe(error))
        return
    reply(**_inspection(function, setup["arity"]))

    while requests.peek():
        for arguments, slot in pickle.load(requests):
            answer = _call(function, arguments, slot, setup["vector_length"])
            if "value" in answer:
                answer["value"] = struct.pack("d", answer["value"]).hex()
            reply(**answer)


def _call(
    function: Callable[..., Any], given: Sequence[Any], slot: int | None, length: int
) -> dict[str, Any]:
    import numpy as np

    arguments = [np.array(value) if isinstance(value, tuple) else value for value in given]
    began = time.perf_counter()
    try:
        result = function(*arguments)
    except BaseException as error:
        name = type(error).__name__
        return {"failure": "exception", "detail": _describe(error), "type_name": name}
    seconds = time.perf_counter() - began
    mutated = any(
        array.tolist() != list(value)
        for array, value in zip(arguments, given, strict=True)
        if isinstance(value, tuple)
    )
    name = type(result).__name__
    detail = "it returned None" if result is None else f"it returned a {name}"
    try:
        if slot is not None:
            detail += f", not {length} numbers"
            result = np.asarray(result).reshape(length)[slot]
        if isinstance(result, str | bytes) or np.iscomplexobj(result):
            raise TypeError
        value = float(result.item() if isinstance(result, np.ndarray) else result)
    except Exception:
        return {"failure": "not a number", "detail": detail, "type_name": name, "mutated": mutated}
    return {"value": value, "seconds": seconds, "mutated": mutated}


def _inspection(function: Callable[..., Any], arity: int) -> dict[str, Any]:
    """The fields of `target.Inspection`."""
    try:
        signature = inspect.signature(function, follow_wrapped=False)
    except (TypeError, ValueError):  # compiled functions often have none
        return {}
    inspection: dict[str, Any] = {"required": _required(signature)}
    try:
        signature.bind(*range(arity))
    except TypeError:
        inspection["mismatch"] = f"it takes {signature}"
    owner = getattr(function, "__qualname__", "").rpartition(".")[0].rpartition(".")[2]
    if owner.isidentifier() and inspection["required"][:1] == ["self"]:
        inspection["owner"] = owner
        with suppress(Exception):
            inspection["constructor"] = _required(inspect.signature(function.__globals__[owner]))
    return inspection


def _required(signature: inspect.Signature) -> list[str]:
    return [
        parameter.name
        for parameter in signature.parameters.values()
        if parameter.default is parameter.empty
        and parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
    ]


def _describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {' '.join(str(error).split())}"[:200]


def _load(setup: dict[str, Any]) -> Any:
    if "pickle" in setup:
        sys.path[:] = setup["path"]
        return pickle.loads(setup["pickle"])
    # The user's folders come first, as they would for a script of theirs.
    source = setup["target"].rpartition(":")[0]
    sys.path.insert(0, os.getcwd())
    if source.endswith(".py"):
        sys.path.insert(0, os.path.dirname(os.path.abspath(source)))
    package = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
    return runpy.run_path(os.path.join(package, "loading.py"))["load"](setup["target"])


if __name__ == "__main__":
    serve(_load)
