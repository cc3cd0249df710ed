"""How often arms switch, here and in the tables of Figures 3 and 4."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from kinf.bandit import Simulation

PAPER_RUNS = 1000


@dataclass(frozen=True)
class SwitchTable:
    """Percentages of runs with 0, 1, 2, 3, 4 and more switches, and a test that the two agree."""

    arms: str
    ours: list[float]
    paper: list[float]
    p_value: float


def switch_table(
    result: Simulation, arms: list[int], label: str, paper: list[float]
) -> SwitchTable:
    """Alike arms are pooled, but a run counts once: that can only make the test more lenient."""
    from scipy.stats import chi2_contingency  # slow to import, and `kinf --help` loads this module

    switches = np.minimum(result.switches[:, arms], 5).ravel()
    shares = np.bincount(switches, minlength=6) / len(switches)
    counts = np.array([shares * result.runs, np.array(paper) * PAPER_RUNS / 100])
    # The test needs about 5 expected runs in a cell, so the rarest columns are merged.
    counts = counts[:, counts.sum(axis=0).argsort()]
    least = 5 * counts.sum() / counts.sum(axis=1).min()
    while counts.shape[1] > 1 and counts.sum(axis=0).min() < least:
        counts = np.c_[counts[:, :2].sum(axis=1), counts[:, 2:]]
        counts = counts[:, counts.sum(axis=0).argsort()]
    p_value = (
        float(chi2_contingency(counts, correction=False).pvalue) if counts.shape[1] > 1 else 1.0
    )
    return SwitchTable(label, (100 * shares).tolist(), paper, p_value)
