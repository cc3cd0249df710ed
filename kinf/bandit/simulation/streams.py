"""One random stream for each run and arm, and one for each run's policy, all from one seed.

A stream is numpy's SFC64. Its starting state is one block of Philox, keyed by the seed, at the
counter (run, stream). So a run's rewards depend on neither the policy nor the other runs. A
user's policy may also call `random` or `numpy.random`, whose generators are seeded from its stream.
"""

from __future__ import annotations

import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kinf.laws import Law

_GLOBALS_LOCK = threading.RLock()


def starting_states(seed: int, arms: int, first_run: int, runs: int) -> NDArray[np.uint64]:
    """The states, by run and then by arm; the policy's comes after the last arm's."""
    states = np.empty((runs, arms + 1, 4), np.uint64)
    philox = np.random.Philox(key=np.random.SeedSequence(seed).generate_state(2, np.uint64))
    start = philox.state
    for column, stream in enumerate([*range(1, arms + 1), 0]):
        start["state"]["counter"][:2] = first_run, stream
        philox.state = start
        states[:, column] = philox.random_raw((runs, 4))
    return states


def generator(state: NDArray[np.uint64]) -> np.random.Generator:
    """The numpy generator that starts in this state. Those that it spawns depend on the state."""
    bits = np.random.SFC64(np.random.SeedSequence(state))
    bits.state = _full_state(state)
    return np.random.Generator(bits)


class Sampler:
    """Draws from the streams of a run's arms. One generator serves all, as making one is slow."""

    def __init__(self) -> None:
        self._generator = np.random.Generator(np.random.SFC64(0))
        self._starts: NDArray[np.uint64] = np.empty((0, 4), np.uint64)
        self._reached: dict[int, Any] = {}

    def restart(self, starts: NDArray[np.uint64]) -> None:
        """Begin a run, whose streams start in these states."""
        self._starts, self._reached = starts, {}

    def sample(self, law: Law, arm: int, size: int) -> NDArray[np.float64]:
        """The arm's next rewards."""
        bits = self._generator.bit_generator
        bits.state = self._reached.get(arm) or _full_state(self._starts[arm])
        rewards = law.sample(self._generator, size)
        self._reached[arm] = bits.state
        return rewards


def _full_state(words: NDArray[np.uint64]) -> Any:
    return {"bit_generator": "SFC64", "state": {"state": words}, "has_uint32": 0, "uinteger": 0}


def global_generators() -> dict[str, Any]:
    """The generators whose methods are the functions of `random` and `numpy.random`."""
    methods: dict[str, Any] = {"random": random.gauss, "numpy.random": np.random.normal}
    return {module: method.__self__ for module, method in methods.items()}


def global_generator(module: str) -> Any:
    """One of them, for a pickle to name."""
    return global_generators()[module]


@contextmanager
def borrowing_globals() -> Iterator[None]:
    """Keep those generators from runs in other threads, and leave them as they were found."""
    with _GLOBALS_LOCK:
        pythons, numpys = random.getstate(), np.random.get_state(legacy=False)
        try:
            yield
        finally:
            random.setstate(pythons)
            np.random.set_state(numpys)


def seed_globals(state: NDArray[np.uint64]) -> None:
    """Seed both, each in its own way, from the starting state of a run's policy."""
    random.seed(state.tobytes())
    np.random.seed(state.view(np.uint32))
