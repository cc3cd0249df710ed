"""Laws on [0, 1]."""

from kinf.laws.base import Law
from kinf.laws.continuous import (
    Beta,
    ClippedExponential,
    ClippedNormal,
    TruncatedExponential,
    TruncatedNormal,
    Uniform,
)
from kinf.laws.finite import Bernoulli, Dirac, Finite
from kinf.laws.samples import read_samples
from kinf.laws.spelling import LawLike, as_law, parse_law

__all__ = [
    "Bernoulli",
    "Beta",
    "ClippedExponential",
    "ClippedNormal",
    "Dirac",
    "Finite",
    "Law",
    "LawLike",
    "TruncatedExponential",
    "TruncatedNormal",
    "Uniform",
    "as_law",
    "parse_law",
    "read_samples",
]
