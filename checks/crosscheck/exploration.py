"""Exploration levels: how a function that takes counts and time gets its radius."""

from __future__ import annotations

import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, assert_never

from flint import arb, fmpq

from kinf import InputError
from kinf.arithmetic import exact
from kinf.bandit.policies.rule import log_plus, phi
from kinf.exceptions import quoted

Form = Literal["time", "ratio", "phi", "squared"]

EXAMPLES = "'ln t', '2 ln(t + 1)', 'ln t + 3 ln ln t', 'ln(t / 2n)', 'phi(t / 2n)'"
_SQUARED = "ln(1 + t ln^2 t)"

# These patterns read text without spaces or multiplication signs, in which log is written ln.
_FACTOR = r"[0-9]{1,6}(?:\.[0-9]{1,9})?"
_TIME = re.compile(
    rf"(?P<scale>{_FACTOR})?ln(?P<time>t|\(t(?P<shift>[+-]1)?\))"
    rf"(?P<second>\+(?P<loglog>{_FACTOR})?ln(?:ln(?P=time)|\(ln(?P=time)\)))?"
)
_RATIO = re.compile(
    rf"(?P<scale>{_FACTOR})?(?P<function>ln\+?|phi)"
    r"\(t/(?P<bracket>\()?(?P<arms>[1-9][0-9]{0,5})?n(?(bracket)\))\)"
)


@dataclass(frozen=True)
class ExplorationLevel:
    """n times the radius, for an arm with n pulls at time t. `str` gives its spelling."""

    form: Form = "time"
    #: The factor of the first term.
    scale: Fraction = Fraction(1)
    #: The c of ln t + c ln ln t.
    loglog: Fraction = Fraction(0)
    #: What is added to t.
    shift: int = 0
    #: The K of ln(t / Kn) and phi(t / Kn).
    arms: int = 1

    def level(self, pulls: int, time: int) -> arb:
        """The level at the working precision. A logarithm that is negative counts as 0."""
        clock = time + self.shift
        logarithm = log_plus(fmpq(clock))
        match self.form:
            case "time":
                first = logarithm
            case "ratio":
                first = log_plus(fmpq(clock, self.arms * pulls))
            case "phi":
                first = phi(fmpq(clock, self.arms * pulls))
            case "squared":
                first = (clock * logarithm * logarithm).log1p()
            case other:
                assert_never(other)
        return exact.rational(self.scale) * first + exact.rational(self.loglog) * log_log(clock)

    def __str__(self) -> str:
        if self.form == "squared":
            return _SQUARED
        if self.form == "time":
            time = f"(t {'+' if self.shift > 0 else '-'} 1)" if self.shift else " t"
            second = f" + {_factor(self.loglog)}ln ln{time}" if self.loglog else ""
            return f"{_factor(self.scale)}ln{time}{second}"
        function = "phi" if self.form == "phi" else "ln"
        return f"{_factor(self.scale)}{function}(t / {self.arms if self.arms > 1 else ''}n)"


def log_log(time: int) -> arb:
    """ln ln t, or 0 where that is negative or undefined."""
    return arb(time).log().log() if time >= 3 else arb(0)


def parse_exploration(text: str) -> ExplorationLevel:
    """The level that `text` spells.

    >>> print(parse_exploration("log(t) + 3*log(log(t))"))
    ln t + 3 ln ln t
    """
    compact = _compact(str(text)[:200])
    if compact == "ln":
        return ExplorationLevel()
    if compact == _compact(_SQUARED):
        return ExplorationLevel("squared")
    if found := _TIME.fullmatch(compact):
        loglog = Fraction(found["loglog"] or 1) if found["second"] else Fraction(0)
        return ExplorationLevel(
            "time", Fraction(found["scale"] or 1), loglog, int(found["shift"] or 0)
        )
    if found := _RATIO.fullmatch(compact):
        form: Form = "phi" if found["function"] == "phi" else "ratio"
        return ExplorationLevel(form, Fraction(found["scale"] or 1), arms=int(found["arms"] or 1))
    raise InputError(
        f"cannot read the exploration level {quoted(text)}; write it like {EXAMPLES} or "
        f"'{_SQUARED}'"
    )


def _compact(text: str) -> str:
    return re.sub(r"[\s*]", "", text.lower()).replace("log", "ln")


def _factor(value: Fraction) -> str:
    return "" if value == 1 else f"{float(value):.9f}".rstrip("0").rstrip(".") + " "
