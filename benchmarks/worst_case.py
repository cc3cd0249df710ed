"""Search two-armed Bernoulli problems for the largest exact R_T / sqrt(KT).

python -m benchmarks.worst_case
"""

import math
from functools import cache
from itertools import product

from joblib import Parallel, delayed

from kinf.bandit import exact_regret

HORIZONS = (2, 10, 30, 100, 200)


def search(policy, horizon):
    """A grid over both means, in hundredths, then a climb from its best point."""

    @cache
    def regret(best, worse):
        if not 0 <= worse < best <= 100:
            return 0
        return float(exact_regret([f"{best}/100", f"{worse}/100"], horizon, policy).regret)

    # At long horizons an evaluation takes seconds, and the worst gap is near sqrt(K / T).
    gaps = range(10, 101, 10) if horizon < 100 else [round(120 * math.sqrt(2 / horizon))]
    grid = [
        (best, best - gap) for best in range(100, 0, -10 if horizon < 100 else -20) for gap in gaps
    ]
    point = max(grid, key=lambda means: regret(*means))
    for step in (4, 1):
        while True:
            moves = (0, 0), (step, step), (-step, -step), (0, step), (0, -step)
            near = [(point[0] + up, point[1] + other) for up, other in moves]
            higher = max(near, key=lambda means: regret(*means))
            if higher == point:
                break
            point = higher
    ratio = regret(*point) / math.sqrt(2 * horizon)
    return (
        f"{policy:<15} T = {horizon:<4} means {point[0] / 100:.2f} {point[1] / 100:.2f}  "
        f"{ratio:.4f}"
    )


if __name__ == "__main__":
    tasks = product(("switch", "switch-anytime"), HORIZONS)
    for line in Parallel(-1, return_as="generator")(delayed(search)(*task) for task in tasks):
        print(line, flush=True)
