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


def smpy_kl_index_lower(p, radius):
    return _smpy()[0].kllcbBern(p, radius)


def smpy_klucb_class(successes, pulls, t):
    """The index as its class klUCB computes it, with that class's own precision."""
    policy = _smpy()[1].klUCB(1)
    policy.rewards[0], policy.pulls[0], policy.t = successes, pulls, t
    return policy.computeIndex(0)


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
    (smpy_kl, "kl", {}),
    (smpy_kl_index, "kl-index", {}),
    (smpy_kl_index_fine, "kl-index", {}),
    (smpy_kl_index_lower, "kl-index-lower", {}),
    (smpy_klucb_class, "kl-index-counts", {}),
    (smpy_index, "index", {}),
    (scipy_kl, "kl", {"vectorised": True}),
    (statsmodels_kinf, "kinf-samples", {}),
)

MEANS, HORIZON, RUNS = (0.9, 0.8, 0.4), 2000, 5
#: SMPyBandits' classes, their options, and the policy that each is named after.
POLICIES = (
    ("UCB", {}, "ucb1"),
    ("klUCB", {}, "klucb-bernoulli"),
    ("klUCBloglog", {}, "klucb-bernoulli"),
    ("klUCBPlus", {}, "klucb-plus-anytime(exploration=log)"),
    ("MOSSH", {"horizon": HORIZON}, "moss"),
    ("MOSSAnytime", {}, "moss-anytime(exploration=log)"),
    ("klUCBswitch", {"horizon": HORIZON}, "switch"),
    ("IMED", {}, "imed"),
)


def smpy_log(name, options):
    """The pulls of one of its classes on Bernoulli arms, as rows of (round, arm, reward)."""
    np.random.seed(0)  # it breaks ties with numpy's global generator
    rows = []
    for levels in np.random.default_rng(0).random((RUNS, HORIZON)):
        policy = getattr(_smpy()[1], name)(len(MEANS), **options)
        policy.startGame()
        for number, level in enumerate(levels):
            arm = int(policy.choice())
            reward = int(level < MEANS[arm])
            policy.getReward(arm, reward)
            rows.append((number, arm, reward))
    return rows


def main():
    from checks.crosscheck import crosscheck, impact, replay

    print(", ".join(f"{name} {version(name)}" for name in ("SMPyBandits", "scipy", "statsmodels")))
    for adapter, kind, options in ADAPTERS:
        target = f"{__file__}:{adapter.__name__}"
        print(f"\n{crosscheck(target, kind, timeout=10, **options)}")
        print(impact(target, kind, timeout=10, **options))
    for name, options, policy in POLICIES:
        with np.errstate(all="ignore"):
            log = smpy_log(name, options)
        print(f"\n{name}: {replay(log, policy)}")


if __name__ == "__main__":
    main()
