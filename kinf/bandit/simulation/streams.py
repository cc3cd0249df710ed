"""One random stream for each run and arm, and one for each run's policy, all from one seed.

A stream is numpy's SFC64. Its starting state is one block of Philox, keyed by the seed, at the
counter (run, stream). So a run's rewards depend on neither the policy nor the other runs.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray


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
    """The numpy generator that starts in this state."""
    bits = np.random.SFC64(0)
    start = bits.state
    start["state"]["state"] = state
    bits.state = start
    return np.random.Generator(bits)
