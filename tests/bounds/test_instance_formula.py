"""The instance bound against docs/derivations.md, written out again in plain floats.

The bound is loose, so an error in it need not take it below the truth. Here it must match.
"""

import math
from itertools import product

import pytest
from scipy.optimize import brentq
from scipy.special import rel_entr
from test_instance_sums import instance

from kinf import Finite, fast, parse_law
from kinf.bandit import parse_policy


def kl(p, q):
    return rel_entr(p, q) + rel_entr(1 - p, 1 - q)


def blocks(first, last, parts):
    while first <= last:
        yield first, min(last, first + first // parts)
        first += first // parts + 1


class Arm:
    def __init__(self, text, target):
        law = parse_law(text)
        self.mean, self.target, self.spent, self.known = float(law.mean()), target, 0, {}
        self.law = law if isinstance(law, Finite) else None
        self.ends = (float(law.atoms[0]), float(law.atoms[-1])) if self.law else (0, 1)

    def rate(self, y, side):
        low, high = self.ends
        if not low <= y <= high and side * (y - self.mean) > 0:
            return math.inf
        return (
            kl((y - low) / (high - low), (self.mean - low) / (high - low))
            if side * (y - self.mean) > 0
            else 0
        )

    def root(self, radius):
        """The mean at which a Bernoulli index is the target, if this arm is Bernoulli."""
        if self.law and self.law.is_bernoulli and 0 < radius < kl(0, self.target):
            return brentq(lambda y: kl(y, self.target) - radius, 0, self.target)
        return None

    def beyond(self, n, radius):
        """P[Kinf of n draws > radius], while enumeration is affordable."""
        if self.law and n <= 32 and n not in self.known:
            size, weights = len(self.law.atoms), [*map(float, self.law.weights)]
            fits = self.spent + math.comb(n + size - 1, n) <= 3000
            counts = [
                (*c, n - sum(c))
                for c in product(range(n + 1), repeat=size - 1)
                if fits and sum(c) <= n
            ]
            self.spent += len(counts)
            self.known[n] = [
                (
                    fast.kinf([*map(float, self.law.atoms)], c, self.target),
                    math.factorial(n)
                    * math.prod(p**k / math.factorial(k) for p, k in zip(weights, c, strict=True)),
                )
                for c in counts
            ]
        return sum(p for value, p in self.known[n] if value > radius) if self.known.get(n) else None


def level(policy, time, n):
    logarithm = max(0, math.log(time / (2 * n)))
    return logarithm + math.log1p(logarithm**2) * (not policy.needs_horizon)


def ever_low(policy, best, clock, last_clock, weight):
    switch, x, total, candidates = policy.kl_pulls(last_clock, 2), best.target, 0, [1]
    for first, last in (*blocks(1, switch, 32), *blocks(switch + 1, 2 * last_clock, 8)):
        tail = math.exp(-first * best.rate(x, -1))
        candidates.append(total + tail)
        if tail * weight < 1e-3 or total > min(candidates):
            break
        radius = level(policy, clock, last) / last
        if first > switch:
            total += math.exp(-first * best.rate(x - math.sqrt(radius / 2), -1))
            continue
        y = min(1 - (1 - x) * math.exp(radius), best.root(radius) or 1)
        generic = (
            math.e * (2 * last + 1) * math.exp(-last * radius - 2 * first * (best.mean - x) ** 2)
        )
        exact = best.beyond(first, radius) if first == last and y >= best.ends[0] else None
        total += min(
            math.exp(-first * best.rate(y, -1)),
            (last - first + 1) * generic,
            1 if exact is None else exact,
        )
    return min(candidates)


def too_high(policy, arm, horizon):
    switch, total = min(horizon - 2, policy.kl_pulls(horizon, 2)) * policy.needs_horizon, 0
    for first, last in (*blocks(1, switch, 64), *blocks(switch + 1, horizon - 2, 64)):
        radius = level(policy, horizon, first) / first
        y = arm.target - math.sqrt(radius / 2)
        rate = arm.rate(y, 1)
        if rate and (tail := math.exp(-first * rate) / -math.expm1(-rate)) < 1e-3:
            return total + tail
        chance = math.exp(-first * rate)
        if first <= switch:
            exact = arm.beyond(first, radius) if first == last else None
            chance = min(
                math.exp(-first * arm.rate(max(y, arm.root(radius) or y), 1)), 1 - (exact or 0)
            )
        total += (last - first + 1) * chance
    return total


@pytest.mark.parametrize(
    ("best", "worse", "delta", "horizon", "policy"),
    [
        ("0.9", "0.3", "0.23", 30, "switch"),
        ("0.5", "0.1", "0.13", 3000, "moss"),
        ("0.5", "0.35", "0.07", 40_000, "switch(alpha=2/3)"),
        ("0.6", "0.1", "0.21", 70, "switch(alpha=1)"),
        (
            "counts(0.2: 1, 0.5: 2, 0.7: 3)",
            "counts(0.1: 5, 0.3: 3, 0.6: 1)",
            "0.11",
            2000,
            "switch(alpha=1/2)",
        ),
        ("beta(2, 2)", "uniform(0, 0.2)", "0.17", 100_000, "switch(alpha=1/2)"),
        ("uniform(0, 0.4)", "dirac(0.01)", "0.09", 10**7, "switch(alpha=1/3)"),
        ("0.6", "0.3", "0.14", 2500, "switch-anytime(alpha=1/3)"),
        ("dirac(0.5)", "dirac(0.25)", "0.06", 500, "moss-anytime"),
    ],
)
def test_both_sums(best, worse, delta, horizon, policy):
    rule, target = parse_policy(policy), float(parse_law(best).mean()) - float(delta)
    top = Arm(best, target)
    if rule.needs_horizon:
        low = (horizon - 2) * ever_low(rule, top, horizon, horizon, horizon - 2)
    else:
        low = sum(
            (b - a + 1) * ever_low(rule, top, a, b, b - a + 1) for a, b in blocks(2, horizon - 1, 6)
        )
    terms = instance([best, worse], horizon, policy, delta=delta)[1].terms
    expected = [1, low, too_high(rule, Arm(worse, target), horizon)]
    assert [*map(float, terms.values())] == pytest.approx(expected, rel=3e-5, abs=2e-9)


def test_at_most_k_rounds_need_only_the_first_pull():
    assert float(instance(["0.9", "0.1"], 2, "switch")[1].value) == pytest.approx(1, abs=1e-8)
