"""A few lines of Python that would let a function be called as its kind asks."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from checks.crosscheck.signatures import Kind
from checks.crosscheck.target import Function, Inspection

#: What each of our parameters is often called.
_SYNONYMS = {
    "p": ("mean", "mu", "mu_hat", "p_hat", "x"),
    "radius": ("d", "r", "level", "bound", "threshold"),
    "mu": ("mu_star", "target", "m"),
    "atoms": ("support", "values", "x", "xs"),
    "weights": ("probs", "probabilities", "w", "p"),
    "samples": ("rewards", "data", "x", "xs"),
    "successes": ("s", "wins", "rewards"),
    "pulls": ("n", "count", "trials"),
    "t": ("time", "step", "round"),
}
#: Values for the usual parameters of a policy's constructor, in lower case without underscores.
_CONSTRUCTOR_VALUES = {
    **dict.fromkeys(("k", "arms", "narms", "nbarms", "numarms", "nactions"), "2"),
    **dict.fromkeys(("t", "horizon"), "1000"),
}


def adapter(
    function: Function,
    kind: Kind,
    inspection: Inspection,
    order: Sequence[str] | None = None,
    returns_several: bool = False,
) -> str:
    """The text of a file. `order` is an order of the arguments that is known to work."""
    lines, callee = _import(function)
    lines.append(f"def adapted({', '.join(kind.parameters)}):")
    required = None if inspection.required is None else list(inspection.required)
    if inspection.owner and required:
        needs = inspection.constructor
        values = ", ".join(map(_constructor_argument, needs)) if needs is not None else "..."
        owner, _, method = callee.rpartition(".")
        lines.append(f"    policy = {owner or inspection.owner}({values})")
        callee, required = f"policy.{method}", required[1:]
        if len(required) < len(kind.parameters):
            lines.append(
                f"    # Store {', '.join(kind.parameters)} in the attributes that it reads."
            )
    arguments = ", ".join(order or _arguments(kind, required))
    selection = "[0]  # the place of the value in the result" if returns_several else ""
    lines.append(f"    return {callee}({arguments}){selection}")
    return "\n".join(lines)


def _import(function: Function) -> tuple[list[str], str]:
    """The lines that bring the function in, and its name after them."""
    if not isinstance(function, str):
        name = str(getattr(function, "__qualname__", "f")).rpartition("<locals>.")[2]
        return [], "f" if "<" in name else name
    source, _, name = function.rpartition(":")
    module = Path(source).stem if source.endswith(".py") else source
    return [f"from {module} import {name.partition('.')[0]}", "", ""], name


def _constructor_argument(name: str) -> str:
    return f"{name}={_CONSTRUCTOR_VALUES.get(name.lower().replace('_', ''), '...')}"


def _arguments(kind: Kind, required: Sequence[str] | None) -> list[str]:
    """Our parameters matched to the function's by name, or else in order. `...` is to fill in."""
    if required is None:
        return list(kind.parameters)
    ours = {name: name for name in kind.parameters} | {"arm": "0"}
    if len(required) >= len(kind.parameters):  # with fewer, it reads a state, and n may be anything
        ours |= {other: name for name in kind.parameters for other in _SYNONYMS.get(name, ())}
    matched = [ours.get(name.lower(), "...") for name in required]
    if len(required) == len(kind.parameters) and sorted(matched) != sorted(kind.parameters):
        return list(kind.parameters)
    return [f"{name}={value}" for name, value in zip(required, matched, strict=True)]
