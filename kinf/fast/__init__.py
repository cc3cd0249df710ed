"""Kinf, kl and their inverses in compiled float64. These values are tested, not proved.

Kinf and kl are within 1e-12 of the true value in relative terms (1e-300 absolute, where floats
run out of digits; 1e-60 for the lower Kinf), and the indices within 1e-14. Arguments broadcast as
in numpy, with a law's atoms along the last axis. A value that is masked, NaN or out of range
raises `InputError`, and so do shapes that do not broadcast.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kinf.arithmetic import exact
from kinf.arithmetic.array_types import Floats
from kinf.certified.arguments import Side, checked_side
from kinf.exceptions import InputError, quoted
from kinf.fast import entries
from kinf.fast.entries import INVERSE, LOWER

__all__ = ["index", "kinf", "kl", "kl_index"]

_ARRAY, _FLOAT = np.ndarray, np.dtype(np.float64)
_SLICE = 1 << 18  # atoms per call into compiled code, so that Ctrl-C is heard


def kinf(
    atoms: ArrayLike, weights: ArrayLike, mu: ArrayLike, *, side: Side = "upper", jobs: int = 1
) -> Any:
    """Kinf: the least KL divergence from a finite law to a law with a mean above `mu`.

    Parameters
    ----------
    atoms, weights : array_like
        The atoms, in [0, 1], and their relative weights, along the last axis. Other axes broadcast.
    mu : array_like
        In [0, 1].
    side : {"upper", "lower"}
        With "lower", to a law with a mean below `mu`.
    jobs : int
        How many threads share an array.

    Returns
    -------
    float or numpy.ndarray

    Examples
    --------
    >>> round(kinf([0, 1], [1, 4], 0.9), 12)
    0.044403007587
    >>> kinf([0, 1], [[1, 4], [1, 1]], 0.9).round(4)
    array([0.0444, 0.5108])
    """
    return _on_laws(0 if side == "upper" else _flag(side), atoms, weights, mu, jobs)


def index(
    atoms: ArrayLike, weights: ArrayLike, radius: ArrayLike, *, side: Side = "upper", jobs: int = 1
) -> Any:
    """The KL-UCB index: the largest mu with Kinf(law, mu) <= radius.

    Parameters
    ----------
    atoms, weights, jobs
        As for `kinf`.
    radius : array_like
        At least 0, and possibly infinite.
    side : {"upper", "lower"}
        With "lower", the least mu whose lower Kinf is at most the radius.

    Returns
    -------
    float or numpy.ndarray

    Examples
    --------
    >>> round(index([0.5], [1], 1.7), 12), round(index([0.5], [1], 1.7, side="lower"), 12)
    (0.908658237974, 0.091341762026)
    """
    task = INVERSE if side == "upper" else INVERSE | _flag(side)
    return _on_laws(task, atoms, weights, radius, jobs)


def kl(p: ArrayLike, q: ArrayLike, *, jobs: int = 1) -> Any:
    """The divergence from Bernoulli(p) to Bernoulli(q).

    Parameters
    ----------
    p, q : array_like
        Means in [0, 1].
    jobs : int
        How many threads share an array.

    Returns
    -------
    float or numpy.ndarray

    Examples
    --------
    >>> kl([0.8, 1], 0.9).round(4)
    array([0.0444, 0.1054])
    """
    return _on_means(0, p, q, jobs)


def kl_index(p: ArrayLike, radius: ArrayLike, *, side: Side = "upper", jobs: int = 1) -> Any:
    """The largest q with kl(p, q) <= radius.

    Parameters
    ----------
    p : array_like
        In [0, 1].
    radius, side, jobs
        As for `index`.

    Returns
    -------
    float or numpy.ndarray

    Examples
    --------
    >>> round(kl_index(0.5, 0.1), 6), round(kl_index(0.5, 0.1, side="lower"), 6)
    (0.712879, 0.287121)
    """
    return _on_means(INVERSE if side == "upper" else INVERSE | _flag(side), p, radius, jobs)


def _flag(side: object) -> int:
    return LOWER if checked_side(side) == "lower" else 0


def _on_laws(task: int, atoms: Any, weights: Any, argument: Any, jobs: int) -> Any:
    xs, ws = atoms, weights
    # This is the first test of `_floats`, written out: two calls would add a tenth to the cost.
    if not (
        type(xs) is type(ws) is _ARRAY
        and xs.dtype is ws.dtype is _FLOAT
        and xs.flags.carray
        and ws.flags.carray
    ):
        xs, ws = _floats(atoms, "the atoms"), _floats(weights, "the weights")
    if xs.ndim == 1 and ws.ndim == 1 and isinstance(argument, float):
        value = entries.on_law(task, xs, ws, argument)
        if value == value:  # NaN marks bad input, which is named below
            return value

    name, most = ("the radius", math.inf) if task & INVERSE else ("mu", 1)
    levels = _floats(argument, name)
    if not (xs.ndim and ws.ndim and xs.shape[-1] == ws.shape[-1] > 0):
        raise InputError(
            f"atoms of shape {xs.shape} and weights of shape {ws.shape}; "
            "give at least one atom, and one weight for each"
        )
    _require(xs, 1, "an atom")
    _require(ws, np.finfo(float).max, "a weight")
    _require(levels, most, name)
    if not ws.any(axis=-1).all():
        raise InputError("every weight of a law is 0; at least one must be positive")
    size = xs.shape[-1]
    rows = [np.arange(array.size // size).reshape(array.shape[:-1]) for array in (xs, ws)]
    xs, ws = xs.reshape(-1, size), ws.reshape(-1, size)
    return _broadcast(
        lambda *parts: entries.on_laws(task, xs, ws, *parts), [*rows, levels], size, jobs
    )


def _on_means(task: int, p: Any, argument: Any, jobs: int) -> Any:
    if isinstance(p, float) and isinstance(argument, float):
        value = entries.on_mean(task, p, argument)
        if value == value:
            return value
    name, most = ("the radius", math.inf) if task & INVERSE else ("q", 1)
    means, levels = _floats(p, "p"), _floats(argument, name)
    _require(means, 1, "p")
    _require(levels, most, name)
    return _broadcast(lambda *parts: entries.on_means(task, *parts), [means, levels], 1, jobs)


def _floats(value: Any, name: str) -> Floats:
    """A writable, contiguous float64 array: the one layout that the kernels are compiled for."""
    if type(value) is np.ndarray and value.dtype is _FLOAT and value.flags.carray:
        return value
    try:
        if not _is_masked(value):
            if np.iscomplexobj(value):
                raise TypeError
            return np.array(value, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError, RecursionError):
        raise InputError(f"{name} must be real numbers, not {quoted(value)}") from None
    raise InputError(f"{name} must have no masked values; fill them in, with weight 0 for an atom")


def _is_masked(value: Any) -> bool:
    """Whether anything is masked, however deep in lists: numpy would drop such masks."""
    if isinstance(value, np.ma.MaskedArray):
        return bool(np.ma.is_masked(value))
    if isinstance(value, np.ndarray):
        return value.dtype.kind == "O" and any(map(_is_masked, value.flat))
    if not isinstance(value, Sequence) or isinstance(value, str):
        return False
    return not set(map(type, value)) <= {float, int} and any(map(_is_masked, value))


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
