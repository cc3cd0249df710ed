"""Laws on [0, 1]: the mathematics only. `kinf.reading` makes them from text and files."""

from kinf.laws.continuous import (
    Beta,
    ClippedExponential,
    ClippedNormal,
    TruncatedExponential,
    TruncatedNormal,
    Uniform,
)
from kinf.laws.finite import Bernoulli, Dirac, Finite
from kinf.laws.law import Law
from kinf.laws.mixture import Mixture
from kinf.moved import keep_importable

keep_importable("kinf.laws.source", "kinf.laws.law")

__all__ = [
    "Bernoulli",
    "Beta",
    "ClippedExponential",
    "ClippedNormal",
    "Dirac",
    "Finite",
    "Law",
    "Mixture",
    "TruncatedExponential",
    "TruncatedNormal",
    "Uniform",
]
