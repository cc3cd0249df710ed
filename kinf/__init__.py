"""Kinf and the KL-UCB index in brackets that are proved to hold the true value.

Numbers of equations and results refer to Garivier, Hadiji, Ménard and Stoltz, *KL-UCB-Switch*,
JMLR 23 (2022). `kinf.fast` has the same functions in float64, and `kinf.bandit` the policies.
"""

from kinf.certificate import write_certificate
from kinf.confidence import index, interval, kl_index
from kinf.divergence import kinf, kl
from kinf.enclosure import Enclosure
from kinf.errors import InputError, PrecisionError, UndecidedError
from kinf.laws import (
    Bernoulli,
    Beta,
    ClippedExponential,
    ClippedNormal,
    Dirac,
    Finite,
    Law,
    TruncatedExponential,
    TruncatedNormal,
    Uniform,
    as_law,
    parse_law,
    read_samples,
)
from kinf.optimum import lambda_star, optimal_law

__version__ = "0.1.0"

__all__ = [
    "Bernoulli",
    "Beta",
    "ClippedExponential",
    "ClippedNormal",
    "Dirac",
    "Enclosure",
    "Finite",
    "InputError",
    "Law",
    "PrecisionError",
    "TruncatedExponential",
    "TruncatedNormal",
    "UndecidedError",
    "Uniform",
    "as_law",
    "index",
    "interval",
    "kinf",
    "kl",
    "kl_index",
    "lambda_star",
    "optimal_law",
    "parse_law",
    "read_samples",
    "write_certificate",
]
