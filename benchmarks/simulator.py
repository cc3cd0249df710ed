"""The simulator on one core."""

from functools import partial

import numpy as np

from benchmarks.baselines import python_switch_anytime
from benchmarks.timing import Ratio, best_times
from kinf.bandit import Problem, simulate

_PAIR = ["0.9", "0.8"]


def _runs(problem, horizon, policy, runs=1):
    return partial(simulate, problem, horizon, policy, runs=runs)


def against_python():
    """Anytime KL-UCB-Switch, T = 20,000: how many times faster than a Python and numpy loop"""
    theirs, ours = best_times(
        partial(python_switch_anytime, [0.9, 0.8], 20_000),
        _runs(_PAIR, 20_000, "switch-anytime", 200),
    )
    yield Ratio("Bernoulli (0.9, 0.8)", 200 * theirs / ours, at_least=300)


def against_random_numbers():
    """A round on Bernoulli (0.9, 0.8): its cost over that of one random number from numpy"""
    bulk = partial(np.random.default_rng(0).random, out=np.empty(10**6))
    for policy in ("switch", "switch-anytime"):
        for exponent in (4, 6):
            theirs, ours = best_times(
                bulk, _runs(_PAIR, 10**exponent, policy, 10 ** (7 - exponent))
            )
            yield Ratio(
                f"{policy}, T = 1e{exponent}", ours / 10 / theirs, at_most=6, seconds=ours / 1e7
            )


def two_hundred_arms():
    """A round on one arm at 0.9 and the rest at 0.8: its cost at K = 200 over that at K = 2"""
    for exponent in (6, 7):
        for policy in ("switch", "switch-anytime", "moss", "moss-anytime"):
            runs = 2 * 10 ** (7 - exponent)
            few, many = best_times(
                *(_runs(Problem(_PAIR, arms), 10**exponent, policy, runs) for arms in (2, 200))
            )
            yield Ratio(f"{policy}, T = 1e{exponent}", many / few, at_most=5, seconds=many / 2e7)


def very_many_arms():
    """One arm at 0.9 and the rest alike, T = 2K: the cost of a run at K = 1e5 over that at 1e4"""
    cases = [(policy, "0.8") for policy in ("switch", "switch-anytime", "klucb", "imed")]
    for policy, law in [*cases, ("switch", "beta(2, 2)")]:
        few, many = best_times(
            *(_runs(Problem(["0.9", law], arms), 2 * arms, policy) for arms in (10**4, 10**5))
        )
        yield Ratio(f"{policy}, {law}", many / few, at_most=15, seconds=many)


def continuous_arms():
    """Continuous arms: the cost of a run at T = 1e5 over that at T = 1e4"""
    problems = {
        "Gaussian": [f"clipped-normal({mean}, 0.1)" for mean in (0.7, 0.5, 0.3, 0.2)],
        "exponential": [f"clipped-exponential({mean})" for mean in (0.15, 0.12, 0.1, 0.05)],
        "two equal betas": ["beta(2, 2)"] * 2,
    }
    for policy in ("klucb", "imed"):
        for name, laws in problems.items():
            short, long = best_times(
                *(_runs(laws, horizon, policy, 4) for horizon in (10**4, 10**5))
            )
            yield Ratio(f"{policy}, {name}", long / short, at_most=30, seconds=long / 4)


ALL = (against_python, against_random_numbers, two_hundred_arms, very_many_arms, continuous_arms)
