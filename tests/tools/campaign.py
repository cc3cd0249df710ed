"""A long, seeded campaign of extreme cases, against mpmath and the verifier.

python tests/tools/campaign.py [CASES] [SEED]
"""

import math
import random
import sys
from collections import Counter
from fractions import Fraction

import oracle

import kinf
from kinf import fast
from kinf.verify import verify


def point(rng):
    choice = rng.random()
    if choice < 0.3:
        return rng.random()
    if choice < 0.45:
        return rng.choice([0.0, 0.5, 1.0])
    if choice < 0.65:
        return 1 - 10 ** -rng.uniform(0, 16)
    if choice < 0.8:
        return 10 ** -rng.uniform(0, rng.choice([20, 300]))
    return min(1.0, max(0.0, 0.3 + rng.gauss(0, 10 ** -rng.uniform(0, 16))))


def check(seed, number):
    """Judge one case, and return its kind. Inputs are floats, so `kinf.fast` gets the same ones."""
    rng = random.Random(f"{seed} {number}")
    kind = rng.choice(["kinf", "kinf", "kinf", "index", "index", "kl", "kl_index"])
    atoms = [point(rng) for _ in range(rng.choice([1, 2, 2, 3, 3, 4, 7, 12]))]
    spread = rng.choice([0, 0, 3, 20, 200])
    counts = [10 ** -rng.uniform(0, spread) * rng.choice([1, 1, 1, 7]) for _ in atoms]
    exact, total = [*map(Fraction, atoms)], sum(map(Fraction, counts))
    weights = [Fraction(count) / total for count in counts]
    law = kinf.Finite(exact, weights)
    mean = atoms[0] if kind == "kl" else float(law.rational_mean)
    above = mean + (1 - mean) * rng.choice([rng.random(), 10 ** -rng.uniform(0, 17)])
    mu = min(
        1.0, rng.choice([point(rng), mean, above, above, mean * (1 + 10 ** -rng.uniform(-1, 16))])
    )
    radius = 10 ** rng.uniform(*rng.choice([(-35, 3), (-4, 1.5), (-300, 300)])) * (
        rng.random() > 0.02
    )
    digits = rng.choice([1, 5, 15, 17, 30, 30, 60])
    case = f"case {number}: {kind} {atoms} {counts} mu={mu!r} radius={radius!r} digits={digits}"

    if kind == "kinf":
        truth, quick = (
            oracle.kinf(exact, weights, Fraction(mu), digits + 20),
            fast.kinf(atoms, counts, mu),
        )
        assert oracle.agrees(kinf.kinf(law, mu, digits), truth, digits), case
        verify(kinf.write_certificate(law, mu, digits=digits))
    elif kind == "kl":
        truth, quick = oracle.kl(exact[0], Fraction(mu), digits + 20), fast.kl(atoms[0], mu)
        assert oracle.agrees(kinf.kl(atoms[0], mu, digits), truth, digits), case
    else:
        if kind == "kl_index":
            quick, law = fast.kl_index(atoms[0], radius), kinf.Bernoulli(atoms[0])
        else:
            quick = fast.index(atoms, counts, radius)
        found = kinf.index(law, radius, digits)
        assert oracle.inverts(found, law.atoms, law.weights, Fraction(radius), digits), case
        assert abs(quick - float(kinf.index(law, radius, 17))) <= 1e-14, case
        return kind
    assert quick >= 0 and math.isclose(quick, truth, rel_tol=1e-12, abs_tol=1e-300), case
    return kind


def batch(seed, numbers):
    return Counter(check(seed, number) for number in numbers)


def main(cases=100_000, seed=0):
    from joblib import Parallel, delayed

    parts = (range(start, min(cases, start + 1000)) for start in range(0, cases, 1000))
    done = Counter()
    for counts in Parallel(-1, return_as="generator")(delayed(batch)(seed, part) for part in parts):
        done += counts
        print(f"{done.total():,} cases agree", end="\r", file=sys.stderr)
    print(f"{done.total():,} cases agree: {dict(done)}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
