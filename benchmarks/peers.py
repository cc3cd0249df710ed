"""Adapters for published code, and a command that cross-checks them all.

    pip install ".[peers]"
    python -m benchmarks.peers

Each adapter also works alone: kinf crosscheck benchmarks/peers.py:smpy_kl --as kl
"""

import contextlib
import io
from functools import cache
from importlib.metadata import version

import numpy as np
import scipy.special


@cache
def _smpy():
    scipy.special.btdtri = scipy.special.betaincinv  # removed from scipy; its policies import it
    with contextlib.redirect_stdout(io.StringIO()):
        from SMPyBandits import Policies
        from SMPyBandits.Arms import kullback
    return kullback, Policies


def smpy_kl(p, q):
    return _smpy()[0].klBern(p, q)


def smpy_kl_index(p, radius):
    return _smpy()[0].klucbBern(p, radius)


def smpy_kl_index_fine(p, radius):
    """With its stopping precision, 1e-6 by default, set below our tolerance."""
    return _smpy()[0].klucbBern(p, radius, precision=1e-12)


def smpy_index(atoms, weights, radius):
    """maxEV moves mass only within its support, so an atom of weight 0 is added at 1."""
    if atoms[-1] < 1:
        atoms, weights = np.r_[atoms, 1], np.r_[weights, 0]
    return _smpy()[0].maxEV(weights, atoms, radius) @ atoms


def scipy_kl(p, q):
    return scipy.special.rel_entr(p, q) + scipy.special.rel_entr(1 - p, 1 - q)


def statsmodels_kinf(samples, mu):
    """Empirical likelihood keeps the sample's support, so it is not Kinf when lambda* = 1."""
    from statsmodels.emplike.descriptive import DescStatUV

    if mu <= samples.mean() and mu < 1:
        return 0.0
    return DescStatUV(samples).test_mean(mu)[0] / (2 * len(samples))


ADAPTERS = (
    (smpy_kl, "kl"),
    (smpy_kl_index, "kl-index"),
    (smpy_kl_index_fine, "kl-index"),
    (smpy_index, "index"),
    (scipy_kl, "kl"),
    (statsmodels_kinf, "kinf-samples"),
)


def smpy_switch_log(horizon=2000):
    """The pulls of its klUCBswitch class on Bernoulli (0.9, 0.8)."""
    np.random.seed(0)  # it breaks ties with numpy's global generator
    policy = _smpy()[1].klUCBswitch(2, horizon=horizon, tolerance=1e-12)
    policy.startGame()
    pulls = []
    for level in np.random.default_rng(0).random(horizon):
        arm = int(policy.choice())
        pulls.append((arm, int(level < (0.9, 0.8)[arm])))
        policy.getReward(*pulls[-1])
    return pulls, policy.constant_threshold_switch


def main():
    from flint import fmpq

    from checks.crosscheck import crosscheck, replay
    from checks.crosscheck.logs import Log

    print(", ".join(f"{name} {version(name)}" for name in ("SMPyBandits", "scipy", "statsmodels")))
    for adapter, kind in ADAPTERS:
        report = crosscheck(f"{__file__}:{adapter.__name__}", kind, timeout=10)
        print(f"\n{adapter.__name__}", *str(report).splitlines()[1:], sep="\n")
        for regime in report.regimes:
            print(
                f"  {regime.regime}: {regime.cases} cases, worst error {regime.absolute or 0:.2g}, "
                f"{regime.failures}"
            )
    pulls, threshold = smpy_switch_log()
    found = replay(Log([(arm, fmpq(reward)) for arm, reward in pulls], 2, 0), "switch")
    print(f"\nklUCBswitch (its threshold is {threshold}): first wrong round {found.wrong_round}")
    print(f"explained by {found.explained_by}")


if __name__ == "__main__":
    main()
