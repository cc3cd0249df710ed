"""Frozen `scipy.stats` laws as ours. Their parameters are floats, and mean their binary values."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from flint import fmpq

from kinf import exact
from kinf.errors import InputError
from kinf.laws.base import Law
from kinf.laws.continuous import Beta, TruncatedExponential, TruncatedNormal, Uniform
from kinf.laws.finite import Finite

# Bounds such as (0 - mean) / sd are rounded before scipy sees them, so they miss 0 and 1 by this.
_ROUNDING = fmpq(1, 10**12)


def convert(frozen: Any) -> Law:
    """The law of this library that a frozen scipy distribution stands for."""
    family = getattr(frozen, "dist", frozen)
    name = getattr(family, "name", type(family).__name__)
    if not hasattr(frozen, "dist") and not hasattr(family, "xk"):
        raise InputError(f"scipy.stats.{name} is not a frozen law; pass one like stats.beta(2, 5)")
    shapes = (family.shapes or "").replace(",", " ").split()
    given = dict(zip([*shapes, "loc", "scale"], getattr(frozen, "args", ()), strict=False))
    given |= getattr(frozen, "kwds", {})
    values = {key: exact.rational(value, f"{key} of {name}") for key, value in given.items()}
    loc, scale = values.get("loc", fmpq(0)), values.get("scale", fmpq(1))

    if hasattr(family, "pmf"):
        return _discrete(frozen, family, loc)
    if name == "uniform":
        overshoots = 0 < loc + scale - 1 <= _ROUNDING
        return Uniform(loc, 1 if overshoots else loc + scale)
    candidates: dict[str, Callable[[], tuple[fmpq, fmpq, Law]]] = {
        "beta": lambda: (fmpq(0), fmpq(1), Beta(values["a"], values["b"])),
        "truncnorm": lambda: (values["a"], values["b"], TruncatedNormal(loc, scale)),
        "truncexpon": lambda: (fmpq(0), values["b"], TruncatedExponential(scale)),
    }
    if name not in candidates:
        raise InputError(
            f"scipy.stats.{name} is not supported; use uniform, beta, truncnorm, truncexpon "
            "or a discrete law with finitely many values"
        )
    start, stop, law = candidates[name]()
    if max(abs(loc + scale * start), abs(loc + scale * stop - 1)) > _ROUNDING:
        raise InputError(f"this scipy.stats.{name} must have support [0, 1]; check loc and scale")
    return law


def _discrete(frozen: Any, family: Any, loc: fmpq) -> Finite:
    if hasattr(family, "xk"):
        return Finite([exact.rational(x, "an atom") + loc for x in family.xk], family.pk)
    start, stop = frozen.support()
    if not math.isfinite(stop - start) or start < 0 or stop > 1:
        raise InputError(
            f"this scipy.stats.{family.name} has support [{start}, {stop}]; it must lie in [0, 1]"
        )
    if start == stop:
        return Finite([start], [1])
    if family.name == "bernoulli":  # its pmf would round p
        chance = exact.unit([*frozen.args, frozen.kwds.get("p")][0], "p of bernoulli")
    else:
        chance = exact.unit(frozen.pmf(1), f"the mass of {family.name} at 1")
    return Finite([0, 1], [1 - chance, chance])
