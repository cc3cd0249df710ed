"""The verdicts on several claims."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from checks.claims import plots
from checks.claims.result import Result
from kinf.display import canvas
from kinf.display.tabular import Record, Tabular

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PANELS = 16
_FAILURES_LISTED = 8


class Results(list[Result], Tabular):
    """A list of results that displays as a table. `check_all` and `check_terms` return one.

    Parameters
    ----------
    results : iterable of Result
    seed : str
    twins : bool
        Whether false twins were checked, in place of the claims.

    Examples
    --------
    >>> from checks.claims import check_all
    >>> check_all(["constant-moss", "constant-switch"]).as_expected
    True
    """

    def __init__(self, results: Iterable[Result] = (), seed: str = "0", twins: bool = False):
        super().__init__(results)
        self.seed, self.twins = seed, twins

    @property
    def as_expected(self) -> bool:
        """Whether every true claim survived, and every false one fell."""
        return all(result.as_expected for result in self)

    def summary(self) -> str:
        """What the run found, in a few lines, with failures first.

        Returns
        -------
        str

        Examples
        --------
        >>> from checks.claims import check_all
        >>> print(check_all(["lemma-22"], twins=True).summary())
        1 of 1 false twins refuted.
        """
        failures = [result for result in self if not result.as_expected]
        failures.sort(key=lambda result: result.verdict != "refuted")
        lines = [f"FAILED {r.id}: {_why(r)}" for r in failures[:_FAILURES_LISTED]]
        if more := failures[_FAILURES_LISTED:]:
            lines.append(f"FAILED {len(more)} more")
        good = len(self) - len(failures)
        if self.twins:
            return "\n".join([*lines, f"{good} of {len(self)} false twins refuted."])
        if len(self) > _MOST_PANELS:
            lines += self._overview()
        return "\n".join([*lines, f"{good} of {len(self)} claims as expected."])

    def _overview(self) -> Iterator[str]:
        verdicts = Counter(result.verdict for result in self if result.as_expected)
        yield (
            f"{verdicts['holds']} hold, {verdicts['consistent']} are consistent (statistical), "
            f"and {verdicts['refuted']} known slips are refuted."
        )
        searched = [result for result in self if result.cases > 1 and result.verdict != "refuted"]
        if searched:
            thinnest = min(searched, key=lambda result: result.non_vacuous)
            yield (
                f"{sum(r.non_vacuous for r in self):,} of {sum(r.cases for r in self):,} cases "
                f"were not vacuous. The fewest: {thinnest.non_vacuous}, in {thinnest.id}."
            )
        if slack := [r for r in searched if r.ratio is not None and r.ratio < 0.01]:
            yield f"In {len(slack)} claims no left side was shown to reach 1% of its bound."

    def to_json(self) -> dict[str, Any]:
        """The form that `--json` prints.

        Returns
        -------
        dict

        Examples
        --------
        >>> from checks.claims import check_all
        >>> list(check_all(["constant-moss"]).to_json())
        ['claims', 'twins', 'seed']
        """
        rows = [result.to_json() for result in self]
        return {"claims": rows, "twins": self.twins, "seed": self.seed}

    def plot(self, ax: Axes | None = None) -> Figure:
        """Draw the slack of the claims.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, a new figure.

        Returns
        -------
        matplotlib.figure.Figure
            Left side against right side, in a panel for each claim. For more than 16 claims, or
            for several in one `ax`, the largest ratio of each.

        Examples
        --------
        >>> from checks.claims import check_all
        >>> len(check_all(["equation-51"], cases=10).plot().axes)
        2
        """
        if len(self) == 1:
            return self[0].plot(ax)
        if ax is not None or not 0 < len(self) <= _MOST_PANELS:
            return plots.largest_ratios([(result.id, result.ratio) for result in self], ax)
        columns = math.ceil(math.sqrt(len(self)))
        figure, panels = canvas.panels(
            math.ceil(len(self) / columns), columns, plots.PANEL_WIDTH, plots.PANEL_HEIGHT
        )
        for result, panel in zip(self, panels, strict=False):
            result.plot(panel)
        for panel in panels[len(self) :]:
            panel.remove()
        return figure

    def _records(self) -> Iterator[Record]:
        return (result.row() for result in self)

    def _caption(self) -> str:
        return self.summary().replace("\n", " ")

    def __repr__(self) -> str:
        return "\n".join(map(repr, self))


def _why(result: Result) -> str:
    change = f" ({result.change})" if result.change else ""
    if result.expected:
        fell = "refuted only where the claim is vacuous" if result.counterexample else "not refuted"
        return fell + change
    if result.verdict == "refuted":
        return "refuted" + change
    if result.undecided:
        return f"{result.undecided} of {result.cases} cases undecided"
    return "every case was vacuous" if result.cases else "no case met its hypotheses"
