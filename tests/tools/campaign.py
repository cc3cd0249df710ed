"""A long, seeded campaign of extreme cases, against mpmath and the verifier.

python tests/tools/campaign.py [CASES] [SEED] [--jobs N]

A case depends only on the seed and on its number, so `check(seed, number)` repeats one that fails.
"""

import argparse
import math
import operator
import random
import sys
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from functools import partial
from importlib import import_module
from itertools import product

import numpy as np
import oracle
from mpmath import mp

import kinf
from kinf import Enclosure, Finite, fast
from kinf.arithmetic.exact import rational, spell
from kinf.verify import Rejected, verify

UNIT = Fraction(0), Fraction(1)
#: Their ends are floats. They touch 0, lie across it, or are narrow for their place.
SUPPORTS = [(0, 1), (0, 1), (1, 5), (-1, 1), (-7, 0), (0, 1e-30), (1e9, 1e9 + 1), (-1e40, 0.3)]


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


def upper_side(rng):
    """The upper side on [0, 1]. Inputs are floats, so `kinf.fast` gets the same ones."""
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
    case = f"{kind} {atoms} {counts} mu={mu!r} radius={radius!r} digits={digits}"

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
        return
    assert quick >= 0 and math.isclose(quick, truth, rel_tol=1e-12, abs_tol=1e-300), case


# Each maker of a law returns it, with its exact atoms on the support and their weights.


def floats_in(rng, support, count):
    low, high = map(float, support)
    return [min(high, max(low, low + (high - low) * point(rng))) for _ in range(count)]


def shares(counts):
    total = sum(map(Fraction, counts))
    return [Fraction(count) / total for count in counts]


def finite_law(rng, support):
    atoms = [*map(Fraction, floats_in(rng, support, rng.choice([1, 2, 2, 3, 4, 7])))]
    spread = rng.choice([0, 3, 20, 200])
    weights = shares([10 ** -rng.uniform(0, spread) for _ in atoms])
    return Finite(atoms, weights, support=support), atoms, weights


def mixture(rng, support):
    parts = [rng.choice([finite_law, finite_law, float_sample])(rng, support) for _ in range(2)]
    parts.append(rng.choice(parts))  # so that equal laws are merged too
    mixing = shares([1, rng.choice([0, 1, 1e-30]), rng.random()])
    masses = Counter()
    for (_, atoms, weights), share in zip(parts, mixing, strict=True):
        for atom, weight in zip(atoms, weights, strict=True):
            masses[atom] += share * weight
    masses = +masses  # without those of weight 0
    return kinf.Mixture([law for law, _, _ in parts], mixing), [*masses], [*masses.values()]


def repeats(rng):
    """How often each value of a sample occurs. Few values keep mpmath quick at any size."""
    distinct, most = rng.choice([(1, 99), (2, 99), (5, 400), (5, 9000), (12, 300), (33, 1)])
    return [rng.randint(1, most) + 31 // distinct for _ in range(distinct)]


def shuffled(rng, values, counts):
    sample = np.repeat(values, counts, axis=0)
    return np.random.default_rng(rng.getrandbits(32)).permutation(sample)


def float_sample(rng, support):
    counts = repeats(rng)
    values = floats_in(rng, support, len(counts))
    if len(values) > 32 and rng.random() < 0.5:
        counts = [3 ** rng.randrange(25) for _ in values]
        law = Finite.from_counts(values, counts, support=support)
    else:
        law = Finite.from_samples(shuffled(rng, values, counts), support=support)
    return law, [*map(Fraction, values)], shares(counts)


def decimal_sample(rng, support):
    counts, length = repeats(rng), rng.choice([3, 12, 17, 18])
    places = min(40, length - 1 - math.floor(math.log10(max(map(abs, support)))))
    unit = Fraction(10) ** -places
    first, last = math.ceil(support[0] / unit), math.floor(support[1] / unit)
    digits = [first + round((last - first) * Fraction(point(rng))) for _ in counts]
    law = Finite.from_decimals(shuffled(rng, digits, counts), places, support=support)
    return law, [whole * unit for whole in digits], shares(counts)


class Question:
    """A law on some support, a side, and a number of digits."""

    def __init__(self, rng, maker, digits=(1, 5, 15, 17, 30, 60)):
        support = tuple(map(Fraction, rng.choice(SUPPORTS)))
        self.rng, self.digits, side = rng, rng.choice(digits), rng.choice(["upper", "lower"])
        self.law, atoms, weights = maker(rng, support)
        self.truth = oracle.Setting(atoms, weights, support, side)
        self.options = {"digits": self.digits, "side": side, "support": support}

    def mu(self):
        rng, mean = self.rng, self.truth.mean
        step = Fraction(rng.choice([rng.random(), rng.random(), 10 ** -rng.uniform(0, 17)]))
        beyond = [mean + (1 - mean) * step, 1 - (1 - mean) * step]
        return self.truth.place(rng.choice([Fraction(point(rng)), mean, *beyond, *beyond]))

    def radius(self):
        rng = self.rng
        if rng.random() < 0.02:
            return Fraction(0)
        radius = Fraction(10 ** rng.uniform(*rng.choice([(-35, 3), (-4, 1.5), (-7, 0)])))
        # Beyond this, an index that tends to 0 is too small to be written as a fraction.
        return min(radius, 2000 * (1 - self.truth.mean)) if self.truth.end == 0 else radius


def values(rng, maker, **settings):
    """Kinf and the index, on either side and any scale."""
    asked = Question(rng, maker, **settings)
    mu, radius, digits = asked.mu(), asked.radius(), asked.digits
    value = kinf.kinf(asked.law, mu, **asked.options)
    assert oracle.agrees(value, asked.truth.kinf(mu, digits + 20), digits)
    found = kinf.index(asked.law, radius, **asked.options)
    assert asked.truth.holds_index(found, radius, digits)
    assert oracle.is_narrow(found, digits)


def fast_lower_side(rng):
    atoms = [point(rng) for _ in range(rng.choice([1, 2, 3, 7]))]
    counts = [10 ** -rng.uniform(0, rng.choice([0, 3, 20])) for _ in atoms]
    truth = oracle.Setting([*map(Fraction, atoms)], shares(counts), UNIT, "lower")
    mu, radius = float(1 - truth.mean) * point(rng), 10 ** rng.uniform(-30, 3)
    quick = fast.kinf(atoms, counts, mu, side="lower")
    assert math.isclose(quick, truth.kinf(Fraction(mu), 30), rel_tol=1e-12, abs_tol=1e-60)
    found = kinf.index(Finite(atoms, shares(counts)), radius, 17, side="lower")
    error = abs(fast.index(atoms, counts, radius, side="lower") - float(found))
    assert error <= 1e-14 * max(atoms)


def enclosures_as_inputs(rng):
    """The result must hold the value at each end of the input, and at a point between them."""
    asked = Question(rng, finite_law, digits=(1, 5, 15, 30))
    means, radii = (sorted(draw() for _ in range(3)) for draw in (asked.mu, asked.radius))
    value = kinf.kinf(asked.law, Enclosure(means[0], means[2], asked.digits), **asked.options)
    found = kinf.index(asked.law, Enclosure(radii[0], radii[2], asked.digits), **asked.options)
    for mu, radius in zip(means, radii, strict=True):
        assert oracle.holds(value, asked.truth.kinf(mu, asked.digits + 20), asked.digits + 8)
        assert asked.truth.holds_index(found, radius, asked.digits)


def certificates(rng):
    """A true claim is proved, and one that misses the value by a hair is not."""
    asked = Question(rng, finite_law, digits=(1, 5, 15, 30))
    name, function = rng.choice([("mu", kinf.kinf), ("radius", kinf.index), ("radius", kinf.index)])
    argument, digits = getattr(asked, name)(), asked.digits
    certificate = kinf.write_certificate(asked.law, **{name: argument}, **asked.options)
    verify(certificate)
    claimed = Enclosure(certificate["lower"], certificate["upper"], digits + 30)
    if name == "mu":
        assert oracle.holds(claimed, asked.truth.kinf(argument, digits + 20), digits + 8)
    else:
        assert asked.truth.holds_index(claimed, argument, digits)
    close = function(asked.law, argument, **asked.options | {"digits": digits + 20})
    if close.upper == mp.inf:
        return
    low, high = oracle.fraction(close.lower), oracle.fraction(close.upper)
    hair = abs(high) / 10 ** (digits + 20) or Fraction(1, 10**400)
    for end, false in (("lower", high + hair), ("upper", low - hair)):
        try:
            verify(certificate | {end: spell(rational(false))})
        except Rejected:
            continue
        raise AssertionError(f"a false {end} end was accepted")


def real_number(rng):
    size = Fraction(10) ** rng.choice([0, 0, 0, rng.randint(-40, 2), rng.randint(-300, 300)])
    mantissa = rng.choice([Fraction(point(rng)), Fraction(rng.randint(1, 99), rng.randint(1, 99))])
    return rng.choice([1, 1, -1]) * mantissa * size


def operand(rng, digits, allowed=lambda x: True):
    """An enclosure, or a number of some type; and points that it stands for."""
    while True:
        first = real_number(rng)
        second = rng.choice([first, real_number(rng), first + first / 10 ** rng.randrange(40)])
        points = [first, second, (first + second) / 2]
        if min(points) < 0 < max(points):
            points.append(Fraction(0))
        if all(map(allowed, points)):
            return Enclosure(min(points), max(points), digits), points


def arithmetic(rng):
    """One operation on enclosures, and the printed form of its result."""
    digits = rng.choice([1, 5, 15, 60])
    draw = partial(operand, rng, digits)
    name = rng.choice(["add", "sub", "mul", "truediv", "whole power", "pow", "log", "exp", "sqrt"])
    with mp.workdps(1000):
        if name in ("log", "exp", "sqrt"):
            x, xs = draw((lambda x: abs(x) < 1000) if name == "exp" else (lambda x: x > 0))
            result, truths = getattr(x, name)(), [getattr(mp, name)(oracle.real(a)) for a in xs]
        elif name == "pow":
            (x, xs), (y, ys) = draw(lambda x: x > 0), draw(lambda y: abs(y) < 9)
            result, truths = x**y, [oracle.real(a) ** oracle.real(b) for a, b in product(xs, ys)]
        elif name == "whole power":
            power = rng.randint(-5, 6)
            x, xs = draw(lambda x: x != 0 or power >= 0)
            result, truths = x**power, [oracle.real(a**power) for a in xs]
        else:
            operands = [draw(), draw(lambda y: y != 0 or name != "truediv")]
            if rng.random() < 0.5:  # a plain number, on either side
                at = rng.randrange(2)
                number = operands[at][1][0]
                operands[at] = rng.choice([number, rational(number), str(number)]), [number]
            (x, xs), (y, ys), operation = *operands, getattr(operator, name)
            result, truths = operation(x, y), [oracle.real(operation(*p)) for p in product(xs, ys)]
    assert all(oracle.holds(result, truth, 900) for truth in truths)
    printed = format(result, f".{rng.randint(1, 20)}{rng.choice('efg')}").strip("[]").split(", ")
    low, high = (Fraction(Decimal(end)) for end in printed)
    assert low <= oracle.fraction(result.lower)
    assert high >= oracle.fraction(result.upper)


_FLOAT_DIGITS = (1, 5, 15, 15, 15, 17, 22)  # those that the float path tries
KINDS = {
    "upper side": upper_side,
    "sides and scales": partial(values, maker=finite_law),
    "float samples": partial(values, maker=float_sample, digits=_FLOAT_DIGITS),
    "decimal samples": partial(values, maker=decimal_sample, digits=_FLOAT_DIGITS),
    "mixtures": partial(values, maker=mixture),
    "fast lower side": fast_lower_side,
    "enclosures as inputs": enclosures_as_inputs,
    "certificates": certificates,
    "arithmetic": arithmetic,
}
#: The kinds take turns. The quick ones get more.
TURNS = [*KINDS, *["upper side"] * 6, *["arithmetic"] * 3, "sides and scales", "certificates"]


def check(seed, number):
    """Judge one case, and return its kind."""
    kind = TURNS[number % len(TURNS)]
    try:
        KINDS[kind](random.Random(f"{seed} {number}"))
    except Exception as error:
        error.add_note(f"{kind}: repeat it with campaign.check({seed}, {number})")
        raise
    return kind


def batch(seed, numbers):
    return Counter(check(seed, number) for number in numbers)


def main(cases, seed, jobs):
    from joblib import Parallel, delayed

    parts = (range(start, min(cases, start + 1000)) for start in range(0, cases, 1000))
    done = Counter()
    for counts in Parallel(jobs, return_as="generator")(
        delayed(batch)(seed, part) for part in parts
    ):
        done += counts
        print(f"{done.total():,} cases agree", end="\r", file=sys.stderr)
    print(f"{done.total():,} cases agree: {dict(done)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", type=int, nargs="?", default=100_000)
    parser.add_argument("seed", type=int, nargs="?", default=0)
    parser.add_argument("--jobs", type=int, default=-1, help="processes; by default one a core")
    # Under its own name, so that workers import this file. mpmath's intervals cannot be sent.
    import_module("campaign").main(**vars(parser.parse_args()))
