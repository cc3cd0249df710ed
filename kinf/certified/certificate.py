"""Write a proof of a Kinf bracket that kinf/verify.py can check without Arb."""

from __future__ import annotations

import json
from typing import Any

from flint import arb, fmpq

from kinf import verify
from kinf.arithmetic import exact
from kinf.arithmetic.certify import certify
from kinf.arithmetic.enclosure import Enclosure
from kinf.arithmetic.exact import Number, spell
from kinf.arithmetic.precision import bits_for, lost_bits, working_precision
from kinf.certified.divergence import digits_for, kinf_ball
from kinf.certified.optimum import Multiplier
from kinf.exceptions import InputError
from kinf.io.files import PathLike, write_atomically
from kinf.laws import Finite, LawLike, as_law

# The claim is this many digits wider than what the witness proves, to leave the verifier room.
_MARGIN = 3


def write_certificate(
    nu: LawLike, mu: Number, file: PathLike | None = None, digits: int = 15
) -> dict[str, Any]:
    """A certificate for Kinf(nu, mu), as a dict, written to `file` if one is given.

    >>> from kinf.verify import verify
    >>> certificate = write_certificate("0.8", "0.9", digits=5)
    >>> certificate["lower"], certificate["upper"], verify(certificate)
    ('0.044403', '0.04440302', None)
    """
    law, level = as_law(nu), exact.unit(mu, "mu")
    if not isinstance(law, Finite):
        raise InputError(f"certificates are for finite laws, and {law.label} is not one")
    wanted = digits_for(law, digits)
    value = certify(lambda: kinf_ball(law, level), wanted + _MARGIN)
    low, high = value.ends()

    witness, precision = fmpq(0), 1
    if low > 0 and low.is_finite():
        # The verifier adds up terms near 1, so it loses the digits by which Kinf is below 1.
        precision = wanted + 2 * _MARGIN + 4 + lost_bits(low) // 3 + len(str(len(law.points)))
        witness = _witness(law, level, wanted + 2 * _MARGIN)
        with working_precision(bits_for(wanted + 2 * _MARGIN)):
            slack = low * arb(10) ** (1 - wanted - _MARGIN)
            value = Enclosure((low - slack).lower(), (high + slack).upper(), wanted)
    lower, upper = value.decimals(wanted + 2)
    certificate: dict[str, Any] = {
        "format": verify.FORMAT,
        "atoms": [spell(point) for point in law.points],
        "weights": [spell(count) for count in law.counts],
        "mu": spell(level),
        "lambda": spell(witness),
        "precision": precision,
        "lower": lower,
        "upper": upper,
    }
    try:
        verify.check_form(certificate)
    except verify.Malformed as error:
        raise InputError(f"the verifier would refuse this certificate: {error}") from None
    if file is not None:
        lines = (f"  {json.dumps(key)}: {json.dumps(item)}" for key, item in certificate.items())
        write_atomically(file, "{\n" + ",\n".join(lines) + "\n}\n")
    return certificate


def _witness(law: Finite, mu: fmpq, digits: int) -> fmpq:
    """A short lambda at which the tangent to H rises by less than 10**-digits of H."""
    multiplier = Multiplier(law, mu)
    if multiplier.excess >= 0:
        return fmpq(1)
    # Just below lambda*, the rise is (1 - lambda) H'. It is about Kinf times the error in lambda,
    # divided by lambda twice: once to make that error relative, once for the length 1 - lambda.
    lost = lost_bits(certify(multiplier.ball, 1).ends()[0]) // 3 + 1
    close = certify(multiplier.ball, digits + lost + 2).decimals(digits + lost + 2)[0]
    return min(exact.rational(close), 1 - fmpq(1, 10 ** (digits + 2)))
