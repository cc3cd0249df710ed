"""Laws on [0, 1]."""

from kinf.laws.arms import read_arms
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
from kinf.laws.mixture import Mixture
from kinf.laws.samples import read_samples
from kinf.laws.spelling import LawLike, as_law, parse_law

Mixture._read = as_law

__all__ = [
    "Bernoulli",
    "Beta",
    "ClippedExponential",
    "ClippedNormal",
    "Dirac",
    "Finite",
    "Law",
    "LawLike",
    "Mixture",
    "TruncatedExponential",
    "TruncatedNormal",
    "Uniform",
    "as_law",
    "parse_law",
    "read_arms",
    "read_samples",
]
