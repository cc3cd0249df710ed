"""Kinf, kl and their inverses in compiled float64. These values are tested, not proved.

Kinf and kl are within 1e-12 of the true value in relative terms (1e-300 absolute, where floats
run out of digits), and the indices within 1e-14. Arguments broadcast as in numpy, with a law's
atoms along the last axis. `jobs` spreads an array over that many threads.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kinf.arithmetic import exact
from kinf.exceptions import InputError, quoted
from kinf.fast import entries
from kinf.fast.compiled import Floats

__all__ = ["index", "kinf", "kl", "kl_index"]

_FLOAT = np.dtype(np.float64)
_SLICE = 1 << 18  # atoms per call into compiled code, so that Ctrl-C is heard


def kinf(atoms: ArrayLike, weights: ArrayLike, mu: ArrayLike, *, jobs: int = 1) -> Any:
    """Kinf of the law with these atoms and relative weights: a float, or an array of them.

    >>> round(kinf([0, 1], [1, 4], 0.9), 12)
    0.044403007587
    >>> kinf([0, 1], [[1, 4], [1, 1]], 0.9).round(4)
    array([0.0444, 0.5108])
    """
    return _on_laws(False, atoms, weights, mu, jobs)


def index(atoms: ArrayLike, weights: ArrayLike, radius: ArrayLike, *, jobs: int = 1) -> Any:
    """sup { mu : Kinf(law, mu) <= radius }.

    >>> round(index([0.5], [1], 1.7), 12)
    0.908658237974
    """
    return _on_laws(True, atoms, weights, radius, jobs)


def kl(p: ArrayLike, q: ArrayLike, *, jobs: int = 1) -> Any:
    """The divergence from Bernoulli(p) to Bernoulli(q)."""
    return _on_means(False, p, q, jobs)


def kl_index(p: ArrayLike, radius: ArrayLike, *, jobs: int = 1) -> Any:
    """sup { q : kl(p, q) <= radius }."""
    return _on_means(True, p, radius, jobs)


def _on_laws(inverse: bool, atoms: Any, weights: Any, argument: Any, jobs: int) -> Any:
    name = "the radius" if inverse else "mu"
    xs, ws = _floats(atoms, "the atoms"), _floats(weights, "the weights")
    if xs.ndim == 1 and ws.ndim == 1 and isinstance(argument, float):
        value = entries.on_law(inverse, xs, ws, argument)
        if value == value:
            return value

    levels = _floats(argument, name)
    if not (xs.ndim and ws.ndim and xs.shape[-1] == ws.shape[-1] > 0):
        raise InputError(
            f"atoms of shape {xs.shape} and weights of shape {ws.shape}; "
            "give at least one atom, and one weight for each"
        )
    _require(xs, 1, "an atom")
    _require(ws, np.finfo(float).max, "a weight")
    _require(levels, math.inf if inverse else 1, name)
    if not ws.any(axis=-1).all():
        raise InputError("every weight of a law is 0; at least one must be positive")
    size = xs.shape[-1]
    rows = [np.arange(array.size // size).reshape(array.shape[:-1]) for array in (xs, ws)]
    xs, ws = xs.reshape(-1, size), ws.reshape(-1, size)
    return _broadcast(
        lambda *parts: entries.on_laws(inverse, xs, ws, *parts), [*rows, levels], size, jobs
    )


def _on_means(inverse: bool, p: Any, argument: Any, jobs: int) -> Any:
    if isinstance(p, float) and isinstance(argument, float):
        value = entries.on_mean(inverse, p, argument)
        if value == value:
            return value
    name = "the radius" if inverse else "q"
    means, levels = _floats(p, "p"), _floats(argument, name)
    _require(means, 1, "p")
    _require(levels, math.inf if inverse else 1, name)
    return _broadcast(lambda *parts: entries.on_means(inverse, *parts), [means, levels], 1, jobs)


def _floats(value: Any, name: str) -> Floats:
    """A writable, contiguous float64 array: the one layout that the kernels are compiled for."""
    if type(value) is np.ndarray and value.dtype is _FLOAT and value.flags.carray:
        return value
    try:
        if np.iscomplexobj(value) or np.ma.is_masked(value):
            raise TypeError
        return np.array(value, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be real numbers, not {quoted(value)}") from None


def _require(values: Floats, most: float, name: str) -> None:
    faulty = ~((values >= 0) & (values <= most))
    if faulty.any():
        allowed = "lie in [0, 1]" if most == 1 else "be a number that is at least 0"
        raise InputError(f"{name} must {allowed}, not {values[faulty].flat[0]}")


def _broadcast(run: Callable[..., None], arrays: list[Any], cost: int, jobs: int) -> Any:
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays))
    except ValueError:
        shapes = " and ".join(str(array.shape) for array in arrays)
        raise InputError(f"the shapes {shapes} do not broadcast together") from None
    out = np.empty(shape)
    flat = [*(np.broadcast_to(array, shape).flatten() for array in arrays), out.reshape(-1)]
    workers = exact.integer(jobs, "jobs", 1, 1024)
    step = max(1, min(_SLICE // cost, -(-out.size // workers)))
    slices = [[array[start : start + step] for array in flat] for start in range(0, out.size, step)]
    if workers == 1:
        for parts in slices:
            run(*parts)
    else:
        with ThreadPoolExecutor(workers) as pool:
            list(pool.map(lambda parts: run(*parts), slices))
    return out if shape else float(out)
