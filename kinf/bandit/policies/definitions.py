"""Every policy, declared once.

The reference players, the simulator, exact regret, replay and the bounds never look at a policy's
name. They ask for the traits declared here, and refuse a combination that they do not handle.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto
from typing import assert_never


class Kernel(Enum):
    """How the next arm is chosen."""

    #: The arm with the largest upper confidence bound, which an `Index` and a `Level` define.
    UPPER_CONFIDENCE = auto()
    #: The arm with the least N Kinf(empirical law, best empirical mean) + ln N.
    IMED = auto()
    #: A random arm, by mirror descent on estimated losses.
    TSALLIS = auto()
    #: The arm with the largest draw from its Beta posterior.
    THOMPSON = auto()


class Index(Enum):
    """The upper confidence bound on an arm's mean, at a radius r."""

    #: The mean plus sqrt(r / 2), as in (5) and (11).
    MOSS = auto()
    #: The largest mu with Kinf(empirical law, mu) <= r, as in (6) and (10).
    KL = auto()
    #: KL while the arm's pulls are at most the threshold f, and MOSS beyond, as in (13).
    SWITCH = auto()
    #: The largest mu with kl(mean, mu) <= r. On Bernoulli arms this is KL.
    BERNOULLI_KL = auto()


class Level(Enum):
    """N times the radius, for an arm with N pulls among K arms at time t."""

    #: ln+(T / KN), for the horizon T.
    HORIZON_RATIO = auto()
    #: phi(t / KN) or ln+(t / KN), as the option `exploration` says.
    TIME_RATIO = auto()
    #: ln t.
    LOG_TIME = auto()
    #: 4 ln t, at which the MOSS index is UCB1's, the mean plus sqrt(2 ln t / N).
    FOUR_LOG_TIME = auto()


#: The levels of the paper's own policies, which vanish once an arm has had its share of the pulls.
RATIO_LEVELS = (Level.HORIZON_RATIO, Level.TIME_RATIO)


@dataclass(frozen=True, kw_only=True)
class Definition:
    """A policy, before its options are set. Only upper confidence bounds have an index."""

    name: str
    kernel: Kernel
    index: Index | None = None
    level: Level | None = None
    #: Other names, such as the paper's. Letter case and hyphens never matter.
    spellings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        needed = self.kernel is Kernel.UPPER_CONFIDENCE
        if (self.index is not None, self.level is not None) != (needed, needed):
            raise ValueError(
                f"{self.name}: an upper confidence bound has an index and a level, "
                "and no other kernel has either"
            )
        if self.index is Index.SWITCH and self.level not in RATIO_LEVELS:
            raise ValueError(f"{self.name}: the switch threshold needs a level in T / K or t / K")

    @property
    def is_randomised(self) -> bool:
        """Whether the arm is drawn at random, rather than being one that maximises something."""
        match self.kernel:
            case Kernel.UPPER_CONFIDENCE | Kernel.IMED:
                return False
            case Kernel.TSALLIS | Kernel.THOMPSON:
                return True
            case other:
                assert_never(other)

    @property
    def uses_empirical_law(self) -> bool:
        """Whether an arm in KL mode is judged by all its rewards, and not by their mean alone."""
        match self.index:
            case Index.KL | Index.SWITCH:
                return True
            case Index.MOSS | Index.BERNOULLI_KL:
                return False
            case None:
                return self.kernel is Kernel.IMED
            case other:
                assert_never(other)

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
        Definition(
            name="ucb1",
            kernel=Kernel.UPPER_CONFIDENCE,
            index=Index.MOSS,
            level=Level.FOUR_LOG_TIME,
        ),
        Definition(
            name="klucb-bernoulli",
            kernel=Kernel.UPPER_CONFIDENCE,
            index=Index.BERNOULLI_KL,
            level=Level.LOG_TIME,
        ),
        Definition(name="thompson", kernel=Kernel.THOMPSON, spellings=("Thompson-sampling",)),
    )
}
