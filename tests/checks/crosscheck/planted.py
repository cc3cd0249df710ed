"""Plain solvers, as people write them, and realistic faults planted in them."""

import math

import numpy as np

from kinf import fast


def textbook(p, q):
    if p == q or q in (0, 1):
        return 0.0 if p == q else math.inf
    return sum(a * math.log(a / b) for a, b in ((p, q), (1 - p, 1 - q)) if a)


def sound_kl(p, q):
    return max(0.0, textbook(p, q))


def bisected(p, radius, steps=60, top=1.0, kl=textbook):
    low, high = p, top
    for _ in range(steps):
        middle = (low + high) / 2
        low, high = (middle, high) if kl(p, middle) <= radius else (low, middle)
    return low


def zero_near_one(p, radius):
    """Its search interval is empty for a p next to 1, and it then returns its first guess."""
    return 0.0 if 1 - 1e-4 < p < 1 else bisected(p, radius, 16)


def clamp(x, margin):
    return min(max(x, margin), 1 - margin)


def newton(p, radius, steps):
    p = clamp(p, 1e-12)
    q = clamp(p + 1e-8, 1e-13)
    for _ in range(steps):
        if q > p:
            q = clamp(q - (textbook(p, q) - radius) * q * (1 - q) / (q - p), 1e-13)
    return q


def dual(x, w, mu, top=1.0, steps=70):
    """Kinf by bisection on the slope of the dual, for lambda up to `top`."""
    if mu == 1 or mu <= w @ x:
        return math.inf if mu == 1 else 0.0
    z, low, high = (x - mu) / (1 - mu), 0.0, top
    for _ in range(steps):
        middle = (low + high) / 2
        if middle == high:
            break
        low, high = (middle, high) if w @ (z / (1 - middle * z)) < 0 else (low, middle)
    return max(0.0, w @ np.log1p(-low * z))


def on_grid(x, w, mu):
    if mu == 1:
        return math.inf
    return max(0.0, *(np.log1p(np.outer(np.arange(100) / 100, mu - x) / (1 - mu)) @ w))


def dropping(least):
    return lambda x, w, mu: fast.kinf(x[w > least], w[w > least], mu)


def merging(distance):
    def function(x, w, mu):
        firsts = np.r_[True, np.diff(x) > distance]
        return fast.kinf(x[firsts], np.add.reduceat(w, np.flatnonzero(firsts)), mu)

    return function


def tiny_weight_at_one_breaks_the_bracket(x, w, mu):
    if x[-1] == 1 and w[-1] < 1e-10 and w @ x + 0.01 < mu < 1:
        raise ValueError("f(a) and f(b) must have different signs")
    return fast.kinf(x, w, mu)


def dividing_by_distance(x, w, mu):
    """The poles of the dual, 1 / (x - mu), are worked out for every atom."""
    return math.nan if w @ x < mu < 1 and mu in x and len(x) > 1 else fast.kinf(x, w, mu)


def own_support(x, w, radius):
    return x[-1] * fast.index(x / x[-1], w, radius) if x[-1] else 0.0


def of_the_mean(solve):
    return lambda x, w, last: solve([0, 1], [max(0, w @ (1 - x)), w @ x], last)


def on_samples(solve, change=lambda x: x):
    return lambda x, last: solve(change(x), np.ones(len(change(x))), last)


def counted(level=math.log, mean=lambda s, n: s / n):
    return lambda s, n, t: fast.kl_index(mean(s, n), max(0.0, level(t)) / n)


def single(x):
    return np.float32(x).astype(float)


def wrapped(n):
    """A product as 32-bit integers hold it."""
    return (n + 2**31) % 2**32 - 2**31


def stops_with_the_first(p, radius):
    """A vectorised bisection whose loop ends when any entry is done."""
    low, high = p.copy(), np.ones_like(p)
    while (high - low).min() > 1e-12:
        middle = (low + high) / 2
        inside = fast.kl(p, middle) <= radius
        low, high = np.where(inside, middle, low), np.where(inside, high, middle)
    return low


#: Each fault's kind, its function, and the severity that it should get.
FAULTS = {
    "kl: negative next to p = q": ("kl", textbook, "rounding"),
    "kl: 0 log 0 raises": ("kl", lambda p, q: sound_kl(p, q) + 0 * math.log(p), "serious"),
    "kl: clamped": ("kl", lambda p, q: sound_kl(clamp(p, 1e-15), clamp(q, 1e-15)), "serious"),
    "kl: 0 if p = 1": ("kl", lambda p, q: 0.0 if p == 1 else sound_kl(p, q), "serious"),
    "kl: 0 for q below p": ("kl", lambda p, q: sound_kl(p, max(p, q)), "serious"),
    "kl: a tiny p taken for 0": (
        "kl",
        lambda p, q: sound_kl(p if p > 1e-7 else 0.0, q),
        "serious",
    ),
    "kl: a floor under q": ("kl", lambda p, q: sound_kl(p, q and max(q, 1e-16)), "serious"),
    "kl: 0 for close arguments": (
        "kl",
        lambda p, q: 0.0 if math.isclose(p, q, abs_tol=1e-8) else sound_kl(p, q),
        "serious",
    ),
    "kl-index: 16 steps": ("kl-index", lambda p, r: bisected(p, r, 16), "tolerance"),
    "kl-index: 60 steps of textbook kl": ("kl-index", bisected, "rounding"),
    "kl-index: 4 steps": ("kl-index", lambda p, r: bisected(p, r, 4), "serious"),
    "kl-index: 0 next to 1": ("kl-index", zero_near_one, "serious"),
    "kl-index: a search up to 0.999": (
        "kl-index",
        lambda p, r: min(0.999, fast.kl_index(p, r)),
        "tolerance",
    ),
    "kl-index: a bracket from sqrt(r / 4)": (
        "kl-index",
        lambda p, r: bisected(p, r, top=min(1, p + math.sqrt(r / 4))),
        "serious",
    ),
    "kl-index: 5 steps of Newton": ("kl-index", lambda p, r: newton(p, r, 5), "serious"),
    "kl-index: 0 if p = 0": ("kl-index", lambda p, r: p and fast.kl_index(p, r), "serious"),
    "kl-index: exp overflows": (
        "kl-index",
        lambda p, r: fast.kl_index(p, r) + 0 * math.exp(r),
        "serious",
    ),
    "kl-index: divides by the radius": (
        "kl-index",
        lambda p, r: fast.kl_index(p, r) + 0 / r,
        "serious",
    ),
    "kl-index: a small p taken for 0": (
        "kl-index",
        lambda p, r: fast.kl_index(p if p > 1e-6 else 0.0, r),
        "tolerance",
    ),
    "kl-index: stops with its first entry": ("vectorised", stops_with_the_first, "serious"),
    "kl-index: one radius for all entries": (
        "vectorised",
        lambda p, r: fast.kl_index(p, r[0]),
        "serious",
    ),
    "kl-index-lower: by symmetry around p": (
        "kl-index-lower",
        lambda p, r: max(0.0, 2 * p - fast.kl_index(p, r)),
        "serious",
    ),
    "kinf: weights under 1e-4 dropped": ("kinf", dropping(1e-4), "tolerance"),
    "kinf: weights under 1e-8 dropped": ("kinf", dropping(1e-8), "tolerance"),
    "kinf: weights rounded to 6 places": (
        "kinf",
        lambda x, w, mu: fast.kinf(x, w.round(6), mu),
        "tolerance",
    ),
    "kinf: a floor of 1e-6 under weights": (
        "kinf",
        lambda x, w, mu: fast.kinf(x, np.maximum(w, 1e-6), mu),
        "tolerance",
    ),
    "kinf: very unequal weights raise": (
        "kinf",
        lambda x, w, mu: fast.kinf(x, w, mu) + 0 / int(w.max() < 1e9 * w.min()),
        "serious",
    ),
    "kinf: no sign change": ("kinf", tiny_weight_at_one_breaks_the_bracket, "serious"),
    "kinf: weights ignored": ("kinf", lambda x, w, mu: fast.kinf(x, w**0, mu), "serious"),
    "kinf: lambda up to 0.99": ("kinf", lambda x, w, mu: dual(x, w, mu, 0.99), "tolerance"),
    "kinf: lambda on a grid": ("kinf", on_grid, "serious"),
    "kinf: Bernoulli kl of the mean": ("kinf", of_the_mean(fast.kinf), "serious"),
    "kinf: atoms merged within 1e-7": ("kinf", merging(1e-7), "serious"),
    "kinf: atoms in single precision": (
        "kinf",
        lambda x, w, mu: fast.kinf(single(x), w, mu),
        "serious",
    ),
    "kinf: an atom at mu": ("kinf", dividing_by_distance, "serious"),
    "kinf: infinite above the last atom": (
        "kinf",
        lambda x, w, mu: math.inf if mu > x[-1] else fast.kinf(x, w, mu),
        "serious",
    ),
    "kinf: both sides": (
        "kinf",
        lambda x, w, mu: max(fast.kinf(x, w, mu), fast.kinf(1 - x, w, 1 - mu)),
        "serious",
    ),
    "kinf: room for 256 atoms": (
        "kinf",
        lambda x, w, mu: fast.kinf(x[:256], w[:256], mu),
        "serious",
    ),
    "kinf-lower: the upper side": ("kinf-lower", fast.kinf, "serious"),
    "index: no mass moved to 1": ("index", own_support, "serious"),
    "index: the atom at 1 is overwritten": (
        "index",
        lambda x, w, r: fast.index(x[x < 1], w[x < 1], r) if x[0] < 1 else 1.0,
        "serious",
    ),
    "index: weights under 1e-6 dropped": (
        "index",
        lambda x, w, r: fast.index(x[w > 1e-6], w[w > 1e-6], r),
        "tolerance",
    ),
    "index: small atoms taken for 0": (
        "index",
        lambda x, w, r: fast.index(np.where(x < 1e-6, 0, x), w, r),
        "tolerance",
    ),
    "samples: repeats dropped": ("kinf-samples", on_samples(fast.kinf, np.unique), "serious"),
    "samples: the last 1,000 only": (
        "index-samples",
        on_samples(fast.index, lambda x: x[-1000:]),
        "tolerance",
    ),
    "samples: taken to be sorted": (
        "index-samples",
        on_samples(fast.index, lambda x: np.minimum(x, x[-1])),
        "serious",
    ),
    "counts: integer division": ("kl-index-counts", counted(mean=lambda s, n: s // n), "serious"),
    "counts: a prior in the mean": (
        "kl-index-counts",
        counted(mean=lambda s, n: (s + 1) / (n + 2)),
        "serious",
    ),
    "counts: t + 1": ("kl-index-counts", counted(lambda t: math.log(t + 1)), "serious"),
    "counts: a product overflows 32 bits": (
        "kl-index-counts",
        lambda s, n, t: counted()(s, n, t) if wrapped(2 * n) > 0 and t + n < 2**31 else math.nan,
        "serious",
    ),
    "counts: the mean in single precision": (
        "kl-index-counts",
        counted(mean=lambda s, n: float(np.float32(s) / np.float32(n))),
        "tolerance",
    ),
}
