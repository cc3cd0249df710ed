"""Search for the problems with the largest proved R_T / sqrt(KT).

python -m benchmarks.worst_case

A fair coin faces K - 1 equal arms, Bernoulli or Dirac, whose gap is a multiple of sqrt(K / T).
Every figure is the lower end of a certified enclosure, rounded down.
"""

import math
from fractions import Fraction
from itertools import product

from bounds import expected_regret
from kinf.bandit import Problem

MULTIPLES = [Fraction(tenths, 10) for tenths in range(10, 19)]
FAMILIES = ("bernoulli", "dirac")


def proved_regret(policy, arms, root, family, multiple, **accuracy):
    """A lower bound on the regret at T = K root^2."""
    problem = Problem(["0.5", f"{family}({Fraction(1, 2) - multiple / root})"], arms)
    found = expected_regret(problem, arms * root**2, policy, **accuracy)
    return Fraction(found.regret.decimals(9)[0])


def search(policy, arms, roots):
    """A rough scan at the first horizon, then its best problem at each."""
    family, multiple = max(
        product(FAMILIES, MULTIPLES),
        key=lambda rivals: proved_regret(policy, arms, roots[0], *rivals, rtol=0.01, effort=1),
    )
    for root in roots:
        regret = proved_regret(policy, arms, root, family, multiple, rtol=0.003, effort=30)
        whole, beyond = (
            math.floor(1000 * part / (arms * root)) / 1000 for part in (regret, regret - (arms - 1))
        )
        print(
            f"{policy:<15} K = {arms:<4} T = {arms * root**2:<8} {family} arms, gap "
            f"{float(multiple / root):<6} R / sqrt(KT) >= {whole:.3f}, less K - 1: {beyond:.3f}",
            flush=True,
        )


if __name__ == "__main__":
    for count in (2, 10, 100):
        search("switch", count, roots=(10, 100))
    search("moss", 100, roots=(10, 100))
    # Near the worst gap, the regret of an anytime policy is proved only where it is exact.
    search("switch-anytime", 2, roots=(10,))
