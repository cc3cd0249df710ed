"""One random stream for each run and arm, and one for each run's policy, all from one seed.

A stream is numpy's SFC64. Its starting state is one block of Philox, keyed by the seed, at the
counter (run, stream). So a run's rewards depend on neither the policy nor the other runs.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from kinf.laws import Law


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
