"""Replaying a log of pulls from anyone's simulator against one of the paper's policies."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial

from flint import fmpq

from checks.crosscheck.referee import Referee
from kinf import Enclosure, InputError, limits
from kinf.arithmetic import exact
from kinf.arithmetic.certify import certify
from kinf.arithmetic.exact import Number
from kinf.bandit.policies.definitions import DEFINITIONS
from kinf.bandit.policies.policy import PAPER_ALPHA, Policy, parse_policy
from kinf.bandit.policies.rule import Rule
from kinf.exceptions import quoted
from kinf.io.files import PathLike
from kinf.io.tables import Table, read_table
from kinf.io.tables.cells import is_missing, looks_numeric
from kinf.laws.finite import listed

_ARM_NAMES = ("arm", "arms", "action", "actions", "choice", "chosen arm", "a")
_REWARD_NAMES = ("reward", "rewards", "payoff", "outcome", "y", "r")


@dataclass(frozen=True)
class Log:
    """Pulls, with arms numbered from 0. `first_arm` is how the file numbers them."""

    pulls: list[tuple[int, fmpq]]
    arms: int
    first_arm: int


@dataclass(frozen=True, eq=False)
class ArmState:
    """An arm, numbered as in the log, just before the wrong round. It has no index until pulled."""

    arm: int
    pulls: int
    mode: str | None
    index: Enclosure | None


@dataclass(frozen=True, eq=False)
class Replay:
    """`wrong_round` counts from 1, and is None if the policy explains every pull."""

    policy: str
    rounds: int
    arms: int
    first_arm: int
    horizon: int
    wrong_round: int | None = None
    pulled: int | None = None
    states: list[ArmState] = field(default_factory=list)
    explained_by: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        """Whether every pull maximised the index."""
        return self.wrong_round is None


def read_log(
    file: PathLike | Iterable[Sequence[Number]],
    *,
    arms: Number | None = None,
    first_arm: Number | None = None,
    decimal: str | None = None,
    header: str | bool | None = None,
) -> Log:
    """Rows of (arm, reward) or (round, arm, reward), or a table with those two columns named.

    `file` may also be the rows themselves.
    """
    if isinstance(file, str | os.PathLike):
        table = read_table(file, decimal=decimal, header=header)
    else:
        rows = [listed(row, "cells of a row") for row in file]
        if len({len(row) for row in rows}) != 1:
            raise InputError("a log is a file, or a list of (arm, reward) pairs")
        table = Table("the log", None, rows, range(1, len(rows) + 1))
    runs = table.find("run", "repetition", "replicate")
    if runs is not None and len({row[runs] for row in table.rows}) > 1:
        raise InputError(f"{table.name} holds several runs; keep the rows of one")
    arm_column, reward_column = _columns(table)
    for position, row in enumerate(table.rows):
        if not (looks_numeric(row[arm_column]) or is_missing(row[arm_column])):
            raise table.fault(
                position, f"the arm is {quoted(row[arm_column])}; number arms from 0 or from 1"
            )
    numbers, rewards = table.numbers(arm_column), table.numbers(reward_column, fmpq(1))
    for position, (number, reward) in enumerate(zip(numbers, rewards, strict=True)):
        if number.q != 1 or not 0 <= number.p <= limits.ARMS:
            raise table.fault(
                position,
                f"the arm is {quoted(table.rows[position][arm_column])}; "
                "number arms from 0 or from 1",
            )
        if not 0 <= reward.p <= reward.q:
            raise table.fault(
                position,
                f"the reward {quoted(table.rows[position][reward_column])} is outside [0, 1]; "
                "rescale it",
            )
    pulled = [int(number) for number in numbers]
    base = min(1, *pulled) if first_arm is None else exact.integer(first_arm, "the first arm", 0, 1)
    count = (
        max(2, max(pulled) + 1 - base) if arms is None else exact.integer(arms, "K", 2, limits.ARMS)
    )
    for position, arm in enumerate(pulled):
        if not 0 <= arm - base < count:
            raise table.fault(
                position,
                f"arm {arm} is not among {count} arms numbered from {base}; "
                "check -K and --first-arm",
            )
    return Log(
        [(number - base, reward) for number, reward in zip(pulled, rewards, strict=True)],
        count,
        base,
    )


def replay(
    log: Log | PathLike | Iterable[Sequence[Number]],
    policy: str | Policy,
    *,
    horizon: Number | None = None,
    tolerance: Number = "1e-9",
    progress: Callable[[int], None] = lambda _: None,
) -> Replay:
    """Check that each pull's certified index is within `tolerance` of the best.

    The first K pulls may come in any order, and ties may go any way. `horizon` is the T that the
    policy was tuned for; by default, the length of the log.
    """
    chosen, slack = parse_policy(policy), exact.nonnegative(tolerance, "the tolerance")
    if chosen.definition.is_randomised:
        raise InputError(
            f"{chosen} draws its arms at random, so any log fits it; name an index policy"
        )
    read = log if isinstance(log, Log) else read_log(log)
    last = (
        len(read.pulls)
        if horizon is None
        else exact.integer(horizon, "the horizon", len(read.pulls))
    )
    referee = Referee(Rule(chosen, read.arms, last), slack)
    wrong = referee.first_wrong(read.pulls, progress)
    facts = str(chosen), len(read.pulls), read.arms, read.first_arm, last
    if wrong is None:
        return Replay(*facts)
    others = [
        str(other)
        for other in _alternatives(chosen)
        if Referee(Rule(other, read.arms, last), slack).first_wrong(read.pulls, lambda _: None)
        is None
    ]
    states = [_state(referee, arm, read.first_arm) for arm in range(read.arms)]
    return Replay(*facts, wrong + 1, read.pulls[wrong][0] + read.first_arm, states, others)


def _columns(table: Table) -> tuple[int, int]:
    arm, reward = table.find(*_ARM_NAMES), table.find(*_REWARD_NAMES)
    if arm is not None and reward is not None:
        return arm, reward
    columns = table.numeric_columns()
    if len(columns) == 3 and len({row[columns[0]] for row in table.rows}) == len(table.rows):
        columns = columns[1:]  # the first one counts the rounds
    if len(columns) != 2:
        raise InputError(
            f"cannot tell the arms and rewards in {table.name}; head their columns arm and reward"
        )
    swapped = arm == columns[1] or reward == columns[0]
    return (columns[1], columns[0]) if swapped else (columns[0], columns[1])


def _alternatives(policy: Policy) -> Iterator[Policy]:
    """The other index policies, with the options that the paper uses."""
    for name, definition in DEFINITIONS.items():
        options = definition.options
        alphas = (
            (PAPER_ALPHA, Fraction(1, 2), Fraction(8, 9), policy.alpha)
            if "alpha" in options
            else (PAPER_ALPHA,)
        )
        for alpha in dict.fromkeys(alphas):
            for exploration in ("phi", "log") if "exploration" in options else ("phi",):
                if options and (name, alpha, exploration) != (
                    policy.name,
                    policy.alpha,
                    policy.exploration,
                ):
                    yield Policy(name, alpha, exploration)


def _state(referee: Referee, arm: int, first_arm: int) -> ArmState:
    rule, time, pulls = referee.rule, referee.time, referee.arms[arm].pulls
    if time < rule.arms:
        return ArmState(arm + first_arm, pulls, None, None)
    index = certify(partial(rule.index, arm, referee.arms, time), 15)
    return ArmState(arm + first_arm, pulls, "kl" if rule.in_kl_mode(pulls, time) else "moss", index)
