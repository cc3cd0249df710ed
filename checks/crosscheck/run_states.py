"""The states in which bandit runs leave an arm, drawn without playing whole runs.

KL-UCB and IMED pull an arm that lags until n kl(its mean, the best mean) passes ln t. The leader
gets nearly all the other rounds.
"""

from __future__ import annotations

import math
import random
from collections import Counter
from collections.abc import Callable

from checks.crosscheck.raw_cases import RawCase, mean_of, power

LONGEST_RUN = 10**6
_MOST_LAGGING_PULLS = 1000
_RATINGS = (0.0, 0.25, 0.5, 0.75, 1.0)


def _state(law: dict[float, int], best_mean: float, time: int) -> RawCase:
    return RawCase(law, best_mean, math.log(time) / sum(law.values()), time)


#: The first rounds, and arms that have given nothing or nearly nothing but 0, or but 1.
CURATED = (
    *(_state({reward: 1}, 1.0, 3) for reward in (0.0, 0.5, 1.0)),
    _state({0.0: 1}, 0.0, 3),
    _state({0.0: 1}, 0.5, 4),
    _state({0.0: 1, 1.0: 1}, 1.0, 5),
    _state({0.0: 1, 1.0: 1}, 0.5, 5),
    _state({0.0: 1, 1.0: 9}, 1.0, 20),
    _state({1.0: 30}, 1.0, 40),
    _state({0.0: 6}, 0.9, LONGEST_RUN),
    _state({0.0: 700}, 0.02, LONGEST_RUN),
    _state({0.0: 2, 1.0: 1}, 0.999, LONGEST_RUN),
    _state({0.0: 1, 1.0: 9}, 0.9999, LONGEST_RUN),
    _state({0.75: 1, 1.0: 4}, 0.9999, 1000),
    _state({0.0: 1, 1.0: 999}, 0.999, 1010),
    *(_state({0.0: 1, 1.0: 2 * 10**k}, 1 - 0.1**k / 2, 3 * 10**k) for k in (3, 4, 5)),
    *(_state({0.0: 10**k, 1.0: 1}, 2 * 0.1**k, 3 * 10**k) for k in (3, 4, 5)),
    RawCase({0.0: 10, 1.0: 50}, 5 / 6, 0.0, 100),  # past t / K pulls, the paper's radius is 0
)


def draw(rng: random.Random) -> RawCase:
    """An arm at a random time. mu is the best empirical mean."""
    time = max(3, round(power(rng, 0.5, math.log10(LONGEST_RUN))))
    if rng.random() < 0.25:
        law = _leader(rng, time)
        best_mean = mean_of(law)
    else:
        reward, mean = _arm(rng)
        best = mean + (1 - mean) * power(rng, -1.5, -0.05)
        law = _lagging(reward, best, time)
        others = time - sum(law.values())
        best_mean = max(mean_of(law), _binomial(rng, others, best) / others)
    state = _state(law, best_mean, time)
    if rng.random() < 0.25:  # the paper's level, ln+(t / Kn)
        ratio = time / (rng.choice([2, 3, 10]) * state.pulls)
        return state._replace(radius=max(0.0, math.log(ratio)) / state.pulls)
    return state


def _success_rate(rng: random.Random) -> float:
    return rng.choice([rng.random(), rng.random(), power(rng, -3, -1), 1 - power(rng, -3, -1)])


def _arm(rng: random.Random) -> tuple[Callable[[], float], float]:
    """A source of rewards, and its mean: a coin, ratings, or a beta law."""
    match rng.randrange(4):
        case 0:
            weights = [rng.random() ** 2 for _ in _RATINGS]
            mean = math.fsum(x * w for x, w in zip(_RATINGS, weights, strict=True))
            return lambda: rng.choices(_RATINGS, weights)[0], mean / math.fsum(weights)
        case 1:
            a, b = power(rng, -0.3, 1), power(rng, -0.3, 1)
            return lambda: rng.betavariate(a, b), a / (a + b)
        case _:
            rate = _success_rate(rng)
            return lambda: float(rng.random() < rate), rate


def _lagging(reward: Callable[[], float], best: float, time: int) -> dict[float, int]:
    law: Counter[float] = Counter()
    total = 0.0
    for pulls in range(1, min(time // 2, _MOST_LAGGING_PULLS) + 1):
        value = reward()
        law[value] += 1
        total += value
        mean = total / pulls
        if mean < best and pulls * rough_kl(mean, best) > math.log(time):
            break
    return dict(law)


def _leader(rng: random.Random, time: int) -> dict[float, int]:
    pulls = time - rng.randint(1, min(time // 2, _MOST_LAGGING_PULLS))
    successes = _binomial(rng, pulls, _success_rate(rng))
    low, high = rng.choice([(0.0, 1.0), (0.0, 1.0), (0.25, 0.75), (0.5, 1.0)])
    return {atom: n for atom, n in ((low, pulls - successes), (high, successes)) if n}


def _binomial(rng: random.Random, trials: int, rate: float) -> int:
    """Exact for few trials, and otherwise by the normal approximation."""
    if trials <= 100:
        return sum(rng.random() < rate for _ in range(trials))
    drawn = rng.gauss(trials * rate, math.sqrt(trials * rate * (1 - rate)))
    return min(trials, max(0, round(drawn)))


def rough_kl(p: float, q: float) -> float:
    """kl(p, q) by the textbook formula, in floats."""
    total = 0.0
    for a, b in ((p, q), (1 - p, 1 - q)):
        if a:
            total += a * math.log(a / b) if b else math.inf
    return total
