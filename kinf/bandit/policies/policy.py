"""The paper's policies as data: their names, their options, and the switch threshold."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from flint import fmpz

from kinf.arithmetic import exact
from kinf.exceptions import InputError, quoted, unknown
from kinf.io.grammar import parse_call

#: The options that each policy takes.
OPTIONS: dict[str, tuple[str, ...]] = {
    "switch": ("alpha", "ties"),
    "switch-anytime": ("alpha", "exploration", "ties"),
    "moss": ("ties",),
    "moss-anytime": ("exploration", "ties"),
    "klucb-plus": ("ties",),
    "klucb-plus-anytime": ("exploration", "ties"),
    "klucb": ("ties",),
    "imed": ("ties",),
    "tsallis-inf": (),
}
PAPER_ALPHA = Fraction(1, 5)
_CHOICES = {"exploration": ("phi", "log"), "ties": ("random", "first")}
_DEFAULTS = {"alpha": PAPER_ALPHA, "exploration": "phi", "ties": "random"}


@dataclass(frozen=True)
class Policy:
    """A policy and its options. `str(policy)` is its spelling, which `parse_policy` reads back."""

    name: str
    alpha: Fraction = PAPER_ALPHA
    exploration: str = "phi"
    ties: str = "random"

    def __post_init__(self) -> None:
        if self.name not in OPTIONS:
            raise unknown("policy", self.name, OPTIONS)
        alpha = exact.fraction(exact.rational(self.alpha, "alpha"))
        if not 0 < alpha <= 1 or alpha.denominator > 100:
            raise InputError(
                "alpha must be a fraction in (0, 1] with a denominator of at most 100, "
                f"like '8/9', not {quoted(self.alpha)}"
            )
        object.__setattr__(self, "alpha", alpha)
        for option, choices in _CHOICES.items():
            if getattr(self, option) not in choices:
                raise unknown(f"value of {option}", getattr(self, option), choices)
        for option in self._changed().keys() - OPTIONS[self.name]:
            raise InputError(f"{self.name} has no option {option}; leave it out")

    def _changed(self) -> dict[str, object]:
        return {
            key: getattr(self, key)
            for key, usual in _DEFAULTS.items()
            if getattr(self, key) != usual
        }

    def __str__(self) -> str:
        options = ", ".join(f"{key}={value}" for key, value in self._changed().items())
        return f"{self.name}({options})" if options else self.name

    @property
    def needs_horizon(self) -> bool:
        """Whether the indices use T."""
        return self.name in ("switch", "moss", "klucb-plus")

    def kl_pulls(self, time: int, arms: int) -> int:
        """The most pulls at which an arm is in KL mode. `time` is T, or t for an anytime policy."""
        if self.name.startswith("switch"):
            return threshold(time, arms, self.alpha)
        return 0 if self.name.startswith(("moss", "tsallis")) else time


def threshold(time: int, arms: int, alpha: Fraction = PAPER_ALPHA) -> int:
    """f(t, K) = floor((t / K)^alpha), in integers: the largest N with N^q K^p <= t^p.

    >>> threshold(63, 2), threshold(64, 2)
    (1, 2)
    """
    power = fmpz(time) ** alpha.numerator // fmpz(arms) ** alpha.numerator
    return int(power.root(alpha.denominator))


def parse_policy(text: str | Policy) -> Policy:
    """The policy that `text` spells.

    >>> print(parse_policy("Switch-Anytime(exploration=log, alpha=0.5)"))
    switch-anytime(alpha=1/2, exploration=log)
    """
    if isinstance(text, Policy):
        return text
    call = parse_call(text, "switch or switch-anytime(alpha=8/9, exploration=log)")
    if call.name not in OPTIONS:
        raise unknown("policy", call.name, OPTIONS)
    options = {key: value.lower() for key, value in call.bind([], OPTIONS[call.name]).items()}
    alpha = exact.fraction(exact.rational(options.pop("alpha", PAPER_ALPHA), "alpha"))
    return Policy(call.name, alpha, **options)
