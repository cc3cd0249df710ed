"""The verdict on a claim, with the cases behind it."""

from __future__ import annotations

import shlex
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from checks.claims import plots
from checks.claims.comparisons import Relation
from checks.claims.judging import State
from kinf import Enclosure
from kinf.display.tabular import Record, Tabular, float_ends

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

ClaimVerdict: TypeAlias = Literal["holds", "consistent", "refuted", "undecided"]


@dataclass(frozen=True)
class Counterexample:
    """A case, as JSON, in which `left relation right` fails."""

    case: str
    left: Enclosure
    relation: Relation
    right: Enclosure
    statistical: bool
    #: Whether the claim itself says nothing on this case. A twin that falls there does not count.
    vacuous: bool = False


@dataclass(frozen=True)
class JudgedCase:
    """A case that is not vacuous, as JSON, with the sides of its tightest comparison."""

    case: str
    #: If the case is statistical, this is an estimate.
    left: Enclosure
    relation: Relation
    right: Enclosure
    ratio: float | None
    statistical: bool
    state: State


@dataclass(frozen=True)
class Result(Tabular):
    """The verdict on a claim. "holds" is evidence about the cases tried, not a proof.

    `check` and `check_case` return one. Its `to_frame` has a row for each case in `judged`.

    Parameters
    ----------
    id : str
    verdict : {"holds", "consistent", "refuted", "undecided"}
    cases, non_vacuous : int
        How many cases were judged, and in how many of them the claim says something.
    tight, tight_digits : int
        How many had sides that intervals cannot order, and to how many digits those agree.
    undecided : int
    ratio : float or None
        The largest left / right in a comparison that is not vacuous. If a left side is known only
        between two bounds, the lower one is taken.
    error_level : float
        Bounds the chance that its statistical comparisons, all together, refute a true claim.
    expected : bool
        Whether a refutation was expected.
    counterexample : Counterexample or None
    statement, note, drawn : str
        Those of the claim.
    change : str or None
        For a false twin, how it differs from the claim.
    lost_terms : tuple of str
        The terms that were dropped from its bounds.
    repeatable : bool
        Whether the seed alone fixed the cases.
    command : tuple of str
        The arguments by which `kinf check` finds the claim.
    judged : tuple of JudgedCase
        Each case that is not vacuous.

    Examples
    --------
    >>> from checks.claims import CLAIMS, check
    >>> result = check(CLAIMS["equation-50-study"])
    >>> result
    <equation-50-study: holds on 100 cases, 100 not vacuous, ratio 1>
    >>> result.tightest.case
    '{"z": "-4"}'
    """

    id: str
    verdict: ClaimVerdict
    cases: int
    non_vacuous: int
    tight: int
    tight_digits: int | None
    undecided: int
    ratio: float | None
    error_level: float
    expected: bool
    counterexample: Counterexample | None
    statement: str = ""
    note: str = ""
    drawn: str = ""
    change: str | None = None
    lost_terms: tuple[str, ...] = ()
    repeatable: bool = True
    command: tuple[str, ...] = ()
    judged: tuple[JudgedCase, ...] = field(default=(), compare=False)

    @property
    def as_expected(self) -> bool:
        """Whether a true claim survived, or a false one fell where it is not vacuous."""
        if self.expected:
            return self.counterexample is not None and not self.counterexample.vacuous
        return self.verdict in ("holds", "consistent")

    @property
    def tightest(self) -> JudgedCase | None:
        """The case with the largest ratio, or else the closest sides, that is not refuted."""

        def closeness(case: JudgedCase) -> tuple[float, float]:
            return case.ratio or 0.0, -abs(float(case.right) - float(case.left))

        survivors = [case for case in self.judged if case.state != "refuted"]
        return max(survivors, key=closeness, default=None)

    def command_for(self, case: str) -> str:
        """The command line that judges one case again.

        Parameters
        ----------
        case : str
            Its JSON.

        Returns
        -------
        str

        Examples
        --------
        >>> from checks.claims import CLAIMS, check
        >>> result = check(CLAIMS["equation-50-study"])
        >>> print(result.command_for(result.tightest.case))
        kinf check equation-50-study --case '{"z": "-4"}'
        """
        return shlex.join(["kinf", "check", *(self.command or [self.id]), "--case", case])

    def to_json(self) -> dict[str, Any]:
        """The form that `--json` prints for one claim.

        Returns
        -------
        dict
            Of the cases, it has the counterexample and the tightest one.

        Examples
        --------
        >>> from checks.claims import CLAIMS, check
        >>> check(CLAIMS["lemma-22"].false_twin()).to_json()["counterexample"]["vacuous"]
        False
        """
        example, tightest = self.counterexample, self.tightest
        return {
            **self.row(),
            "tight_digits": self.tight_digits,
            "error_level": self.error_level,
            "statement": self.statement,
            "note": self.note,
            "drawn": self.drawn,
            "lost_terms": list(self.lost_terms),
            "repeatable": self.repeatable,
            "counterexample": example and _sides(example) | {"vacuous": example.vacuous},
            "replay": example and self.command_for(example.case),
            "tightest": tightest and _sides(tightest) | {"replay": self.command_for(tightest.case)},
        }

    def row(self) -> Record:
        """The claim's line in a table of claims.

        Returns
        -------
        dict

        Examples
        --------
        >>> from checks.claims import CLAIMS, check
        >>> check(CLAIMS["constant-moss"]).row()["verdict"]
        'holds'
        """
        return {
            "id": self.id,
            "change": self.change,
            "verdict": self.verdict,
            "expected": self.expected,
            "as_expected": self.as_expected,
            "cases": self.cases,
            "non_vacuous": self.non_vacuous,
            "tight": self.tight,
            "undecided": self.undecided,
            "ratio": self.ratio,
        }

    def plot(self, ax: Axes | None = None) -> Figure:
        """Draw the left side against the right side, a point for each case that is not vacuous.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, a new figure.

        Returns
        -------
        matplotlib.figure.Figure
            The distance below the diagonal is the slack.

        Examples
        --------
        >>> from checks.claims import CLAIMS, check
        >>> check(CLAIMS["lemma-22"], cases=20).plot().axes[0].get_xlabel()
        'right side'
        """
        tightest = self.tightest
        points = [
            plots.Point(
                *float_ends(case.left),
                float(case.right),
                refuted=case.state == "refuted",
                tightest=case is tightest,
            )
            for case in self.judged
        ]
        title = f"{self.id} ({self.change})" if self.change else self.id
        statistical = any(case.statistical for case in self.judged)
        return plots.sides(points, f"{title}: {self.verdict}", statistical, ax)

    def _records(self) -> Iterator[Record]:
        for case in self.judged:
            yield {"id": self.id, **vars(case)}

    def _summary(self) -> Iterator[Record]:
        shown = self.counterexample or self.tightest
        yield {
            **self.row(),
            "counterexample" if self.counterexample else "tightest": shown.case if shown else None,
        }

    def _caption(self) -> str:
        return self.statement

    def __repr__(self) -> str:
        name = f"{self.id} ({self.change})" if self.change else self.id
        if self.counterexample:
            return f"<{name}: refuted on {self.counterexample.case}>"
        ratio = "" if self.ratio is None else f", ratio {self.ratio:.3g}"
        return (
            f"<{name}: {self.verdict} on {self.cases} cases, {self.non_vacuous} not vacuous{ratio}>"
        )


def _sides(case: Counterexample | JudgedCase) -> dict[str, Any]:
    return {
        "case": case.case,
        "left": case.left.to_json(),
        "relation": case.relation,
        "right": case.right.to_json(),
        "statistical": case.statistical,
    }
