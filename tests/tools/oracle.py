"""Second opinions in mpmath. They share no code, and no parametrisation, with the library."""

from fractions import Fraction

from mpmath import inf, mp, mpf


def real(x):
    return mpf(x.numerator) / x.denominator if isinstance(x, Fraction) else mpf(x)


def fraction(x):
    """An mpf, exactly."""
    sign, mantissa, exponent, _ = x._mpf_
    return (-1) ** sign * mantissa * Fraction(2) ** exponent


def _lost(small):
    return max(0, small.denominator.bit_length() - small.numerator.bit_length())


def kinf(atoms, weights, mu, digits=30):
    """Maximise H over t = logit(lambda): bisection, then Newton. Inputs are Fractions."""
    gap = mu - sum(x * p for x, p in zip(atoms, weights, strict=True))
    if mu == 1 or gap <= 0:
        return inf if mu == 1 else mpf(0)
    with mp.workprec(4 * digits + 2 * _lost(gap) + 100):
        terms = [
            (real(p), real((1 - x) / (1 - mu)), real((mu - x) / (1 - mu)))
            for x, p in zip(atoms, weights, strict=True)
        ]

        def split(t):
            rest = 1 / (1 + mp.exp(t))
            return rest * mp.exp(t), rest

        low, high = mpf(-_lost(gap) - _lost(1 - mu) - 10), mpf(3 * digits + 40)
        t = (low + high) / 2
        while high - low > mpf(10) ** -digits:
            lam, rest = split(t)
            ratios = [(p, d / (rest + lam * y)) for p, y, d in terms]
            slope = mp.fsum(p * r for p, r in ratios)
            low, high = (t, high) if slope > 0 else (low, t)
            move = slope / (lam * rest * mp.fsum(p * r * r for p, r in ratios))
            if abs(move) < mpf(10) ** (-digits // 2 - 6) or (
                rest < mpf(10) ** (-digits - 12) and slope > 0
            ):
                break
            t = t + move if abs(move) < 0.5 and low < t + move < high else (low + high) / 2
        lam, rest = split(t)
        return mp.fsum(p * mp.log(rest + lam * y) for p, y, _ in terms)


def kl(p, q, digits=30):
    if p == q or q in (0, 1):
        return mpf(0) if p == q else inf
    with mp.workprec(4 * digits + 2 * _lost(abs(p - q)) + 100):
        return mp.fsum(real(a) * mp.log(real(a / b)) for a, b in ((p, q), (1 - p, 1 - q)) if a)


def agrees(enclosure, value, digits):
    """Whether the enclosure is as narrow as promised and holds a value good to 8 more digits."""
    low, high = enclosure.lower, enclosure.upper
    if value in (0, inf):
        return low == high == value
    with mp.workdps(digits + 30):
        slack = abs(value) * mpf(10) ** (-digits - 8)
        return (
            low - slack <= value <= high + slack and high - low <= abs(value) * mpf(10) ** -digits
        )


def inverts(enclosure, atoms, weights, radius, digits):
    """Whether Kinf crosses the radius within an enclosure of the index, of the promised width."""
    low, high = fraction(enclosure.lower), fraction(enclosure.upper)
    mean = sum(x * p for x, p in zip(atoms, weights, strict=True))
    if not (mean <= high <= 1 and (high - low) * 10**digits <= low):
        return False
    if radius == 0 or mean == 1:
        return low <= mean
    with mp.workdps(digits + 30):
        slack = 1 + mpf(10) ** (-digits - 8)
        below, above = (kinf(atoms, weights, mu, digits + 10) for mu in (low, high))
        return below <= real(radius) * slack and real(radius) <= above * slack


class Setting:
    """Atoms and weights on a support, seen from one side. All numbers are Fractions."""

    def __init__(self, atoms, weights, support, side):
        self.start, self.end = support if side == "upper" else support[::-1]
        self.atoms, self.weights = [*map(self.share, atoms)], weights
        self.mean = sum(x * p for x, p in zip(self.atoms, weights, strict=True))

    def share(self, x):
        """How far x is on the way to the end that the side looks at."""
        return (x - self.start) / (self.end - self.start)

    def place(self, share):
        return self.start + (self.end - self.start) * share

    def kinf(self, mu, digits):
        return kinf(self.atoms, self.weights, self.share(mu), digits)

    def holds_index(self, enclosure, radius, digits):
        """Whether Kinf crosses the radius between the ends of an enclosure."""
        near, far = sorted(self.share(fraction(end)) for end in (enclosure.lower, enclosure.upper))
        if radius == 0 or self.mean == 1:
            return near <= self.mean <= far
        if near >= 1 or far <= self.mean:
            return False
        with mp.workdps(digits + 30):
            slack = 1 + mpf(10) ** (-digits - 8)
            below, above = (
                kinf(self.atoms, self.weights, mu, digits + 10) for mu in (near, min(far, 1))
            )
            return below <= real(radius) * slack and real(radius) <= above * slack


def is_narrow(enclosure, digits):
    low, high = fraction(enclosure.lower), fraction(enclosure.upper)
    return (high - low) * 10**digits <= min(abs(low), abs(high))


def holds(enclosure, value, digits):
    """Whether an enclosure of any width holds a value that is good to this many digits."""
    with mp.workdps(digits + 30):
        slack = 0 if value == inf else abs(value) * mpf(10) ** -digits
        return enclosure.lower <= value + slack and value - slack <= enclosure.upper
