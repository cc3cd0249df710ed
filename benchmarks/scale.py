"""Large inputs, each in a process of its own, so that its peak memory can be read."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.processes import KINF, cost
from benchmarks.timing import Ratio


def _measure(*arguments):
    """Seconds and peak megabytes of one `kinf` command."""
    return cost(KINF, *arguments)[:2]


def data_files():
    """kinf value on a file of distinct samples"""
    results = []
    with tempfile.TemporaryDirectory() as folder:
        for size in (10**5, 10**6):
            path = Path(folder) / "rewards.csv"
            np.savetxt(path, np.random.default_rng(0).random(size), fmt="%.17f")
            results.append(_measure("value", f"samples({path})", "0.6"))
    (short, _), (long, megabytes) = results
    yield Ratio("time at 1e6 over time at 1e5", long / short, at_most=15, seconds=long)
    yield Ratio("megabytes at 1e6", megabytes, at_most=1000)


def long_runs():
    """kinf simulate 0.9 0.8, one anytime run"""
    options = "simulate", "0.9", "0.8", "--policy", "switch-anytime", "--runs", "1", "-T"
    _measure(*options, "10")
    (_, short), (seconds, long) = _measure(*options, "1e4"), _measure(*options, "1e9")
    yield Ratio(
        "memory at T = 1e9 over memory at T = 1e4", long / short, at_most=1.1, seconds=seconds
    )


def exact_regret():
    """kinf simulate --exact at its longest horizons: megabytes"""
    for means, horizon, policy in (
        ("0.9 0.8", 300, "switch"),
        ("0.5 0.5", 300, "switch-anytime"),
        ("0.5 0.5", 300, "klucb"),
        ("0.6 0.5 0.4", 60, "switch"),
        ("0.6 0.5 0.5 0.4", 30, "switch"),
    ):
        seconds, megabytes = _measure(
            "simulate", *means.split(), "-T", str(horizon), "--policy", policy, "--exact"
        )
        yield Ratio(f"{policy}, {means}, T = {horizon}", megabytes, at_most=2000, seconds=seconds)


ALL = (data_files, long_runs, exact_regret)
