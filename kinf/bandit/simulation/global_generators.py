"""The generators behind the functions of `random` and `numpy.random`, which a policy may call."""

from __future__ import annotations

import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

_LOCK = threading.RLock()


def global_generators() -> dict[str, Any]:
    """Each module's generator. Its functions are that object's methods."""
    methods: dict[str, Any] = {"random": random.gauss, "numpy.random": np.random.normal}
    return {module: method.__self__ for module, method in methods.items()}


def global_generator(module: str) -> Any:
    """One of them, for a pickle to name."""
    return global_generators()[module]


@contextmanager
def borrowed() -> Iterator[None]:
    """Keep the generators from runs in other threads, and leave them as they were found."""
    with _LOCK:
        pythons, numpys = random.getstate(), np.random.get_state(legacy=False)
        try:
            yield
        finally:
            random.setstate(pythons)
            np.random.set_state(numpys)


def seed(state: NDArray[np.uint64]) -> None:
    """Seed both, each in its own way, from the starting state of a run's policy."""
    random.seed(state.tobytes())
    np.random.seed(state.view(np.uint32))
