"""The memory that the kernels work on. It is all they have, so they can stop and resume."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kinf.fast.compiled import Floats, Integers

#: One element of a structured array; numba reads its fields as attributes.
Record = Any

#: Indices closer than this are tied. Equal indices can differ by rounding.
TIE = 2e-13
NEVER = 1 << 62

# Values of `RUN.exploration`.
LOG_RATIO, PHI_RATIO, LOG_TIME = 0, 1, 2


def _fields(integers: str, floats: str, words: str = "") -> np.dtype[Any]:
    groups = ((integers, "i8"), (floats, "f8"), (words, "u8"))
    return np.dtype([(name, kind) for names, kind in groups for name in names.split()], align=True)


RUN = _fields(
    # The policy. An arm is never in KL mode past `kl_pulls` pulls; before that, the threshold of
    # an anytime switch policy moves as (t / K)^(p / q), and p is 0 for every other policy.
    "arms horizon anytime exploration kl_pulls p q random_ties switches logging"
    # Progress: the current run, its pulls so far, the next time to record, the last arm pulled,
    # whether a buffer of rewards is empty, and the work left before Python gets a turn.
    " runs number started time mark leader starved work"
    # The last index computed, for arms in the same state to share.
    " memo_time memo_pulls",
    "memo_total memo_index memo_level memo_growth normaliser",
)

ARM = _fields(
    # The law: `size` atoms from `table` on; or, if `buffered`, that many rewards, read at `cursor`.
    "table size buffered cursor binary"
    # The history: `used` distinct rewards from `store` on, and `slot`, where its map starts.
    " pulls store used slot"
    # The time from which the arm is in KL mode, and the record of its modes.
    " kl_from in_kl switches first_switch"
    # The time for which `low` and `high` bracket its index.
    " stamp"
    # Its group of resting arms; `members` is 0 unless it is the head.
    " members follower tied_under",
    "gap total total_error low high level growth"
    # Compensated running sums at the last best shift, which is 0 if none are kept.
    " shift log_sum log_error inverse_sum inverse_error square_sum square_error"
    # For IMED: ln N, and a line in the best mean that stays below the score.
    " log_pulls intercept slope",
    "a b c counter",  # SFC64
)


class Laws(NamedTuple):
    """Where rewards come from."""

    values: Floats
    cumulative: Floats


class Samples(NamedTuple):
    """The empirical laws. `slots` maps an atom of a finite law to its place here, or to -1."""

    atoms: Floats
    counts: Floats
    slots: Integers


class Output(NamedTuple):
    """What is recorded. Rows are runs, except in `kl_modes`, which counts runs by time and arm."""

    times: Integers
    curves: Floats
    kl_modes: Integers
    pulls: Integers
    switches: Integers
    first_switch: Integers


class Log(NamedTuple):
    """Each round's arm and reward, if the run is being logged."""

    arms: Integers
    rewards: Floats


class Scratch(NamedTuple):
    """Working space for a policy: a binary tree over the arms, a list, and a hash table of arms."""

    values: Floats
    times: Integers
    listed: Integers
    heads: Integers


class Memory(NamedTuple):
    """Everything. `arms` has one extra element, whose stream is the policy's."""

    run: NDArray[Any]
    arms: NDArray[Any]
    seeds: NDArray[np.uint64]
    laws: Laws
    samples: Samples
    scratch: Scratch
    output: Output
    log: Log
