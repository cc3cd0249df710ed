"""Every policy, declared once.

The reference players, the simulator, exact regret, replay and the bounds never look at a policy's
name. They ask for the traits declared here, and refuse a combination that they do not handle.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto


class Kernel(Enum):
    """How the next arm is chosen. The value names the module of the engine that plays it."""

    #: The arm with the largest upper confidence bound, which an `Index` and a `Level` define.
    UPPER_CONFIDENCE = "upper_confidence"
    #: The arm with the least N Kinf(empirical law, best empirical mean) + ln N.
    IMED = "imed"
    #: A random arm, by mirror descent on estimated losses.
    TSALLIS = "tsallis"


class Index(Enum):
    """The upper confidence bound on an arm's mean, at a radius r."""

    #: The mean plus sqrt(r / 2), as in (5) and (11).
    MOSS = auto()
    #: The largest mu with Kinf(empirical law, mu) <= r, as in (6) and (10).
    KL = auto()
    #: KL while the arm's pulls are at most the threshold f, and MOSS beyond, as in (13).
    SWITCH = auto()


class Level(Enum):
    """N times the radius, for an arm with N pulls among K arms at time t."""

    #: ln+(T / KN), for the horizon T.
    HORIZON_RATIO = auto()
    #: phi(t / KN) or ln+(t / KN), as the option `exploration` says.
    TIME_RATIO = auto()
    #: ln t.
    LOG_TIME = auto()


@dataclass(frozen=True, kw_only=True)
class Definition:
    """A policy, before its options are set. Only upper confidence bounds have an index."""

    name: str
    kernel: Kernel
    index: Index | None = None
    level: Level | None = None
    #: Other names, such as the paper's. Letter case and hyphens never matter.
    spellings: tuple[str, ...] = ()

    @property
    def is_randomised(self) -> bool:
        """Whether the arm is drawn at random, rather than being one that maximises something."""
        return self.kernel is Kernel.TSALLIS

    @property
    def options(self) -> tuple[str, ...]:
        """The options that mean something for this policy."""
        applies = {
            "alpha": self.index is Index.SWITCH,
            "exploration": self.level is Level.TIME_RATIO,
            "ties": not self.is_randomised,
        }
        return tuple(option for option, used in applies.items() if used)


DEFINITIONS = {
    definition.name: definition
    for definition in (
        Definition(
            name="switch",
            kernel=Kernel.UPPER_CONFIDENCE,
            index=Index.SWITCH,
            level=Level.HORIZON_RATIO,
            spellings=("KL-UCB-Switch",),
        ),
        Definition(
            name="switch-anytime",
            kernel=Kernel.UPPER_CONFIDENCE,
            index=Index.SWITCH,
            level=Level.TIME_RATIO,
            spellings=("KL-UCB-Switch-anytime", "anytime-KL-UCB-Switch"),
        ),
        Definition(
            name="moss",
            kernel=Kernel.UPPER_CONFIDENCE,
            index=Index.MOSS,
            level=Level.HORIZON_RATIO,
        ),
        Definition(
            name="moss-anytime",
            kernel=Kernel.UPPER_CONFIDENCE,
            index=Index.MOSS,
            level=Level.TIME_RATIO,
            spellings=("anytime-MOSS",),
        ),
        Definition(
            name="klucb-plus",
            kernel=Kernel.UPPER_CONFIDENCE,
            index=Index.KL,
            level=Level.HORIZON_RATIO,
            spellings=("KL-UCB+",),
        ),
        Definition(
            name="klucb-plus-anytime",
            kernel=Kernel.UPPER_CONFIDENCE,
            index=Index.KL,
            level=Level.TIME_RATIO,
            spellings=("KL-UCB+-anytime", "anytime-KL-UCB+"),
        ),
        Definition(
            name="klucb",
            kernel=Kernel.UPPER_CONFIDENCE,
            index=Index.KL,
            level=Level.LOG_TIME,
        ),
        Definition(name="imed", kernel=Kernel.IMED),
        Definition(name="tsallis-inf", kernel=Kernel.TSALLIS),
    )
}
