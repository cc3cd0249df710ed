"""Check a certificate for Kinf. Needs only the standard library:  python verify.py FILE

A certificate claims that  lower <= Kinf(nu, mu) <= upper  for a finite law nu. Let
u = (X - mu) / (1 - mu) and H(l) = E ln(1 - l u). Kinf is the maximum of H on [0, 1] (Lemma 21 of
KL-UCB-Switch, JMLR 2022), and H is concave, so for any witness l in [0, 1]

    H(l)  <=  Kinf  <=  H(l) + max((1 - l) H'(l), -l H'(l)),      H'(l) = -E[u / (1 - l u)].

Inputs are exact fractions. Sums are kept as pairs of decimals, rounded down and up; `Decimal.ln`
is correctly rounded, so one step outward covers it. Exit status: 0 proved, 1 not, 2 unreadable.
"""

from __future__ import annotations

import decimal
import json
import re
import sys
from decimal import Decimal
from fractions import Fraction
from typing import Any

FORMAT = "kinf-certificate/1"
MAX_BYTES, MAX_LENGTH, MAX_EXPONENT, MAX_WORK = 200_000_000, 125_000, 100_000, 5_000_000
_NUMBER = re.compile(r"(-?[0-9]+(?:\.[0-9]+)?)(?:e([+-]?[0-9]{1,9}))?(?:/[1-9][0-9]*)?")


class Malformed(ValueError):
    """The file is not a certificate, or is beyond the limits."""


class Rejected(Exception):
    """The claim does not follow from the certificate."""


def check_form(certificate: Any) -> None:
    """Raise `Malformed` unless this is a certificate whose check takes reasonable time."""
    if not isinstance(certificate, dict) or certificate.get("format") != FORMAT:
        raise Malformed(f'expected "format": "{FORMAT}"; for a later format, upgrade kinf')
    atoms, weights = certificate.get("atoms"), certificate.get("weights")
    if not (
        isinstance(atoms, list) and isinstance(weights, list) and 0 < len(atoms) == len(weights)
    ):
        raise Malformed("atoms and weights must be lists of the same, positive length")
    precision = certificate.get("precision")  # only a hint: no value makes a false claim pass
    if type(precision) is not int or not 1 <= precision <= MAX_LENGTH:
        raise Malformed("precision must be a positive whole number of digits")
    size = sum(max(map(_size, group)) for group in (atoms, weights))
    size += _size(certificate.get("mu")) + _size(certificate.get("lambda"))
    for key in ("lower", "upper"):
        if certificate.get(key) != "inf":
            _size(certificate.get(key))
    # The unit of work is one short atom at 40 digits.
    if len(atoms) * (max(1, precision / 40) ** 2.6 + (size / 500) ** 2) > MAX_WORK:
        raise Malformed("too many atoms for this many digits; certify fewer digits")


def verify(certificate: Any) -> None:
    """Return if the claim is proved; raise `Rejected` or `Malformed` otherwise."""
    check_form(certificate)
    mu, witness = _exact(certificate["mu"]), _exact(certificate["lambda"])
    lower, upper = (
        Decimal("inf") if certificate[key] == "inf" else _exact(certificate[key])
        for key in ("lower", "upper")
    )
    pairs = zip(certificate["atoms"], certificate["weights"], strict=True)
    law = [(_exact(x), _exact(count)) for x, count in pairs]
    if not all(0 <= value <= 1 for value in (mu, witness, *(x for x, _ in law))):
        raise Rejected("mu, lambda and the atoms must lie in [0, 1]")
    if not all(count > 0 and count.denominator == 1 for _, count in law):
        raise Rejected("the weights must be positive whole numbers")

    low, high = _bracket(law, mu, witness, certificate["precision"])
    if not lower <= low:
        raise Rejected(f"the lower bound does not follow: the witness proves only {low:.20g}")
    if not upper >= high:
        raise Rejected(f"the upper bound does not follow: the witness proves only {high:.20g}")


def _bracket(
    law: list[tuple[Fraction, Fraction]], mu: Fraction, witness: Fraction, precision: int
) -> tuple[Decimal, Decimal]:
    if mu == 1:  # no law has a larger mean
        return Decimal("inf"), Decimal("inf")
    if witness == 0:  # H(0) = 0, and H'(0) has the sign of mu - E X
        excess = Fraction(0)
        for x, count in law:
            excess += count * (x - mu)
            if excess.denominator.bit_length() > 8 * MAX_LENGTH:
                raise Malformed("the atoms have too many different denominators")
        if excess >= 0:
            return Decimal(0), Decimal(0)

    down, up = (
        decimal.Context(precision, rounding, decimal.MIN_EMIN, decimal.MAX_EMAX, traps=[])
        for rounding in (decimal.ROUND_FLOOR, decimal.ROUND_CEILING)
    )

    def rounded(value: Fraction, side: decimal.Context) -> Decimal:
        return side.divide(value.numerator, value.denominator)

    value_low = value_high = slope_low = slope_high = Decimal(0)
    for x, count in law:
        u = (x - mu) / (1 - mu)
        w = 1 - witness * u
        if w <= 0:
            raise Rejected("lambda = 1 is no witness for a law with an atom at 1")
        value_low = down.fma(count.numerator, down.next_minus(down.ln(rounded(w, down))), value_low)
        value_high = up.fma(count.numerator, up.next_plus(up.ln(rounded(w, up))), value_high)
        slope = -count * u / w
        slope_low = down.add(slope_low, rounded(slope, down))
        slope_high = up.add(slope_high, rounded(slope, up))
    gain = max((1 - witness) * Fraction(slope_high), -witness * Fraction(slope_low))
    total = sum(count.numerator for _, count in law)
    return down.divide(value_low, total), up.divide(up.add(value_high, rounded(gain, up)), total)


def _size(text: Any) -> int:
    match = _NUMBER.fullmatch(text) if isinstance(text, str) and len(text) <= MAX_LENGTH else None
    if match is None or abs(int(match[2] or 0)) > MAX_EXPONENT:
        raise Malformed(f'{text!a:.40} is not a number like "0.25", "1/3" or "1e-9" within limits')
    return len(text) + abs(int(match[2] or 0))


def _exact(text: str) -> Fraction:
    top, _, bottom = text.partition("/")
    return Fraction(Decimal(top)) / Fraction(Decimal(bottom or 1))


def load(path: str) -> Any:
    """The JSON in a file, or on standard input for "-". A repeated key is refused."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(dict(pairs)) < len(pairs):
            raise ValueError("a key occurs twice")
        return dict(pairs)

    try:
        with open(0 if path == "-" else path, "rb") as file:
            data = file.read(MAX_BYTES + 1)
        if len(data) > MAX_BYTES:
            raise ValueError(f"it is over {MAX_BYTES:,} bytes")
        return json.loads(data, object_pairs_hook=unique)
    except (OSError, ValueError, RecursionError) as error:
        raise Malformed(f"cannot read {path} as JSON: {error}") from None


def main(arguments: list[str]) -> int:
    """Check the file named on the command line, and return the exit status."""
    try:
        if len(arguments) != 1:
            raise Malformed("usage: python verify.py FILE")
        certificate = load(arguments[0])
        verify(certificate)
    except Malformed as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except Rejected as error:
        print(f"rejected: {error}")
        return 1
    print("verified: {lower} <= Kinf(nu, {mu}) <= {upper}".format_map(certificate))
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
