"""What a cross-check found: how grave it is, where it lives, and the worst of each failure."""

from __future__ import annotations

import math
import statistics
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from decimal import ROUND_CEILING, Context
from typing import TYPE_CHECKING, Any

from checks.crosscheck.error_plot import draw_errors
from checks.crosscheck.grading import (
    SEVERITIES,
    ErrorSide,
    Failure,
    Graded,
    Severity,
    Tolerance,
    gravest,
    side_of,
)
from checks.crosscheck.regions import Reach, Region, is_everyday, reach, regions, simplest
from checks.crosscheck.signatures import Kind, as_cells
from kinf.caching import cached_property
from kinf.display.tabular import Record, Tabular, text_table
from kinf.exceptions import unknown

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SIDES = {"low": "too low", "high": "too high", "both": "on both sides"}


@dataclass(frozen=True)
class RegimeSummary:
    """The calls of one regime."""

    regime: str
    cases: int
    failures: dict[Failure, int]
    #: The largest errors among finite answers.
    absolute: float | None
    relative: float | None
    ulps: float | None
    #: The side of the failures, or else of the largest error.
    side: ErrorSide
    #: The median time of a call.
    seconds: float | None
    severity: Severity = "none"


def _regime_summary(regime: str, graded: list[Graded]) -> RegimeSummary:
    finite = [item.errors for item in graded if item.error is not None]
    absolute, relative, ulps = (max((e[i] for e in finite), default=None) for i in range(3))
    side = side_of(graded)
    if not side and (largest := max((item.error or 0 for item in graded), key=abs)):
        side = "low" if largest < 0 else "high"
    times = [item.answer.seconds for item in graded if item.answer.seconds is not None]
    return RegimeSummary(
        regime=regime,
        cases=len(graded),
        failures=dict(Counter(item.failure for item in graded if item.failure)),
        absolute=absolute,
        relative=relative,
        ulps=ulps,
        side=side,
        seconds=statistics.median(times) if times else None,
        severity=gravest(graded),
    )


@dataclass(frozen=True, eq=False, repr=False)
class Report(Tabular):
    """What `crosscheck` or `grade_file` found. `Diagnosis` is the better name for it.

    `to_frame()` has a row for each case.

    Parameters
    ----------
    name : str
        The function, or the file of answers.
    kind : Kind
        How it was called.
    tolerance : Tolerance
        Its `atol` and `rtol`.
    graded : list
        Each case with its answer, its truth, its failure and its severity.
    examples : dict
        The worst call found for each kind of failure, the worst kind first.
    notes : list of str
        Remarks that are not failures.
    lost : int
        Test vectors whose rows are gone from the file of answers.
    fail_on : {"rounding", "tolerance", "serious"}
        The mildest severity that does not pass.
    suspect : str or None
        The usual mistake that fits the answers, if one does.
    adapter : str or None
        Python to paste, if no call gave a number.
    source : str or None
        What was read, if the answers came from a file.

    Examples
    --------
    >>> from checks.crosscheck import crosscheck
    >>> found = crosscheck(lambda p, q: 2 * (p - q) ** 2, "kl", regimes=["ordinary"])
    >>> found.severity, found.passed, found.worst.failure
    ('serious', False, 'too low')
    >>> found.suspect
    "Pinsker's bound, 2 (mu - mean)^2, in place of the divergence"
    """

    name: str
    kind: Kind
    tolerance: Tolerance
    graded: list[Graded]
    examples: dict[Failure, Graded]
    notes: list[str]
    lost: int = 0
    fail_on: Severity = "rounding"
    suspect: str | None = None
    adapter: str | None = None
    source: str | None = None

    @property
    def severity(self) -> Severity:
        """The severity of the worst failure: none, rounding, tolerance or serious."""
        return "serious" if self.lost else gravest(self._failed)

    @property
    def passed(self) -> bool:
        """Whether every failure is milder than `fail_on`. By default, whether there is none."""
        return SEVERITIES.index(self.severity) < SEVERITIES.index(self.fail_on)

    @property
    def worst(self) -> Graded | None:
        """The worst call, with its `case`, `answer` and `truth`; None if no call failed."""
        return max(self._failed, key=lambda item: item.harm, default=None)

    @property
    def everyday(self) -> Graded | None:
        """A call that fails as gravely as the worst, on everyday numbers, if the worst does not."""
        worst = self.worst
        if worst is None or is_everyday(worst.case):
            return None
        alike = [item for item in self._failed if item.severity == worst.severity]
        return simplest([item for item in alike if is_everyday(item.case)])

    @property
    def passing_atol(self) -> float | None:
        """An `atol` that covers every error that is not serious; None if there are none."""
        excesses = [
            abs(item.error or 0) - self.tolerance.rtol * float(item.truth)
            for item in self._mild
            if not item.is_barely_negative
        ]
        return rounded_up(max(excesses)) if excesses else None

    @property
    def error_side(self) -> ErrorSide:
        """Where the errors that are not serious fall: low, high or both; "" if there are none."""
        return side_of(self._mild)

    @cached_property
    def regions(self) -> list[Region]:
        """Where the serious failures live: each region's `condition`, `serious` and `cases`."""
        return regions(self.graded)

    @property
    def reach(self) -> Reach | None:
        """Whether a bandit run gets to a serious failure, in `is_reached`; None without any."""
        return reach(self.graded)

    @property
    def regimes(self) -> list[RegimeSummary]:
        """One summary for each regime, in order of appearance."""
        groups: dict[str, list[Graded]] = {}
        for item in self.graded:
            groups.setdefault(item.case.regime, []).append(item)
        return [_regime_summary(name, group) for name, group in groups.items()]

    @property
    def _failed(self) -> list[Graded]:
        """The examples come first, since shrinking made them no milder and simpler."""
        return [*self.examples.values(), *(item for item in self.graded if item.failure)]

    @property
    def _mild(self) -> list[Graded]:
        return [item for item in self._failed if item.severity != "serious"]

    def findings(self) -> list[str]:
        """The diagnosis in sentences.

        They name the suspect, say where serious faults live and whether a run gets there, and give
        the tolerance that the other errors need.

        >>> from checks.crosscheck import crosscheck
        >>> crosscheck(lambda p, radius: 0.9999, "kl-index", case=[1, 1]).findings()
        ['The errors of 1 case are too low, and pass at --atol 0.0001.']
        """
        sentences = []
        if self.suspect:
            sentences.append(f"The answers fit a usual suspect: {self.suspect}.")
        if self.regions and not self.adapter:
            places = (f"{r.condition} ({r.serious} of {r.cases} cases)" for r in self.regions)
            sentences += [f"Serious faults live at: {'; '.join(places)}.", str(self.reach)]
        if self._mild:
            sentences.append(self._mild_errors())
        return sentences

    def _mild_errors(self) -> str:
        count = sum(item.severity in ("rounding", "tolerance") for item in self.graded)
        other = " other" if self.severity == "serious" else ""
        cases = f"{count}{other} case{'' if count == 1 else 's'}"
        if self.passing_atol is None:
            return f"The answers to {cases} are negative, by no more than the tolerance."
        errors = f"The errors of {cases} are {_SIDES[self.error_side]}"
        if any(item.failure == "negative" for item in self._mild):
            return (
                f"{errors}. At --atol {self.passing_atol:g} only the negative answers fail, "
                "as rounding."
            )
        return f"{errors}, and pass at --atol {self.passing_atol:g}."

    def describe(self, failure: Failure) -> str:
        """One kind of failure, a key of `examples`, with its example's answer and true value.

        >>> from checks.crosscheck import crosscheck
        >>> crosscheck(lambda p, q: 1, "kl", case=[0.5, 0.5]).describe("too high")
        'too high, in 1 of 1 cases. On the input below it gave 1.0; the true value is in [0, 0].'
        """
        if failure not in self.examples:
            raise unknown("failure", failure, self.examples, "see the keys of `examples`")
        example = self.examples[failure]
        count = sum(item.failure == failure for item in self.graded)
        serious = sum(i.failure == failure and i.severity == "serious" for i in self.graded)
        gravely = f", {serious} of them seriously" if 0 < serious < count else ""
        text = f"{failure}, in {count} of {len(self.graded)} cases{gravely}."
        voids = "too high" if self.kind.is_lower else "too low"
        if self.kind.is_index and failure == voids and example.severity == "serious":
            bound = "A lower index" if self.kind.is_lower else "An index"
            text += f" {bound} that is {voids} voids the guarantees."
        return f"{text} {_outcome(example)}"

    def __str__(self) -> str:
        return f"{self!r}\n\n{text_table(self._summary())}"

    def __repr__(self) -> str:
        lines = [self._headline(), *self.findings()]
        for failure, example in self.examples.items():
            call = example.case.call(self.name.rpartition(":")[2])
            lines += [self.describe(failure), f"    {call}"]
        if everyday := self.everyday:
            call = everyday.case.call(self.name.rpartition(":")[2])
            lines += [describe_everyday(everyday), f"    {call}"]
        lines += self.notes
        if self.adapter:
            lines += ["Try it through an adapter like this one:", "", self.adapter]
        return "\n".join(lines)

    def _headline(self) -> str:
        verdict = "passed" if self.passed else "FAILED"
        return f"{self.name} as {self.kind.label}: {verdict}, with severity {self.severity}"

    def to_json(self) -> dict[str, Any]:
        """An answer that is not finite is text."""
        worst, found = self.worst, self.reach
        return {
            "target": self.name,
            "kind": self.kind.name,
            "exploration": self.kind.exploration and str(self.kind.exploration),
            "vectorised": self.kind.is_vectorised,
            "severity": self.severity,
            "worst": worst and _example_json(worst),
            "everyday": self.everyday and _example_json(self.everyday),
            "findings": self.findings(),
            "suspect": self.suspect,
            "regions": [asdict(region) for region in self.regions],
            "reached": found and found.is_reached,
            "passing_atol": self.passing_atol,
            "error_side": self.error_side,
            "adapter": self.adapter,
            "fail_on": self.fail_on,
            "passed": self.passed,
            "cases": len(self.graded),
            **asdict(self.tolerance),
            "regimes": [asdict(summary) for summary in self.regimes],
            "failures": [_example_json(example) for example in self.examples.values()],
            "notes": self.notes,
        }

    def plot(self, ax: Axes | None = None) -> Figure:
        """Each call's error, regime by regime, marked by its severity."""
        title = f"{self.name} as {self.kind.label}: severity {self.severity}"
        return draw_errors(self.graded, self.tolerance.atol, title, ax)

    def _records(self) -> Iterator[Record]:
        for item in self.graded:
            yield {
                "regime": item.case.regime,
                **as_cells(item.case.named),
                "answer": item.answer.value,
                "truth": item.truth,
                "error": item.error,
                "failure": item.failure,
                "severity": item.severity,
            }

    def _summary(self) -> Iterator[Record]:
        for summary in self.regimes:
            yield {
                "regime": summary.regime,
                "cases": summary.cases,
                "severity": summary.severity,
                "largest error": summary.absolute,
                "side": summary.side,
                "failures": ", ".join(f"{n} {name}" for name, n in summary.failures.items()),
            }

    def _tables(self) -> dict[str, Iterable[Record]]:
        return {"regimes": map(_regime_row, self.regimes)}

    def _caption(self) -> str:
        sentences = [f"{self._headline()}.", *self.findings()]
        if (worst := self.worst) and worst.failure:
            sentences += [f"The worst is {self.describe(worst.failure)}", worst.case.call()[:300]]
        if everyday := self.everyday:
            sentences += [describe_everyday(everyday), everyday.case.call()]
        return " ".join([*sentences, *self.notes])


#: Elsewhere a report is the regret beside its bounds. Released programs read this class's name.
Diagnosis = Report


def _regime_row(summary: RegimeSummary) -> Record:
    microseconds = None if summary.seconds is None else 1e6 * summary.seconds
    return {
        "regime": summary.regime,
        "cases": summary.cases,
        "absolute error": summary.absolute,
        "relative error": summary.relative,
        "ulps": summary.ulps,
        "side": summary.side,
        "microseconds a call": microseconds,
        "failures": sum(summary.failures.values()),
        "severity": summary.severity,
    }


def describe_everyday(call: Graded) -> str:
    """The sentences on a diagnosis's `everyday` call, which is to be shown after them."""
    return f"An everyday case fails too. {_outcome(call)}"


def _outcome(call: Graded) -> str:
    """What a call gave, beside the truth. The call itself is to be shown after this sentence."""
    answer = call.answer
    got = answer.detail if answer.value is None else f"it gave {answer.value!r}"
    return f"On the input below {got}; the true value is in {call.truth:.17}."


def rounded_up(value: float) -> float:
    """A number of two significant digits that is above `value` by more than its rounding."""
    return float(Context(2, ROUND_CEILING).create_decimal_from_float(value * (1 + 1e-14)))


def worst_failures(graded: list[Graded]) -> dict[Failure, Graded]:
    """The worst case of each kind of failure, the worst first. Of equals, the smallest."""
    failed = sorted((item for item in graded if item.failure), key=lambda item: item.case.size)
    examples: dict[Failure, Graded] = {}
    for item in sorted(failed, key=lambda item: item.harm, reverse=True):
        if item.failure:
            examples.setdefault(item.failure, item)
    return examples


def convention_notes(graded: list[Graded]) -> list[str]:
    """A note if the answers follow another legitimate convention."""
    if not any(item.case.is_convention and item.answer.value == 0 for item in graded):
        return []
    end = graded[0].case.kind.end
    return [
        f"Kinf of a Dirac mass at {end}, at mu = {end}, is not infinite as in the paper. "
        "That is a convention, not a failure."
    ]


def _example_json(example: Graded) -> dict[str, Any]:
    value = example.answer.value
    return {
        "failure": example.failure,
        "severity": example.severity,
        "regime": example.case.regime,
        "case": [list(a) if isinstance(a, tuple) else a for a in example.case.arguments],
        "input": example.case.named,
        "answer": value if value is None or math.isfinite(value) else repr(value),
        "detail": example.answer.detail,
        "truth": example.truth.to_json(),
        "call": example.case.call(),
    }
