"""A list of bounds, and its forms as a table, JSON and a plot."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any

from bounds.framework import charts, tables
from bounds.framework.bound import Bound, spelled
from kinf import InputError, files
from kinf.arithmetic import exact
from kinf.display import export
from kinf.display.tabular import Cell, Record, Tabular, as_text, html_table, written
from kinf.exceptions import quoted, unknown

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ARMS_DISPLAYED = 10


class Bounds(list[Bound], Tabular):
    """A list of `Bound`s that displays as a table. `to_frame` has a row for each.

    Examples
    --------
    >>> from bounds import regret_bounds
    >>> found = regret_bounds(None, "1e6", arms=2, ids=["theorem-1", "theorem-3"])
    >>> Bounds(bound for bound in found if bound.policy == "switch")
    <theorem-1, switch, regret, 32528, informative>
    """

    def find(self, id: str, arm: int | str | None = None) -> Bound:
        """The first bound with this id, among those that `on(arm)` gives. `InputError` if none.

        >>> from bounds import regret_bounds
        >>> regret_bounds({"new": 0.9, "old": 0.8}, "1e6", ids=["ucb1"]).find("ucb1", "old")
        <ucb1, ucb1, pulls of arm old, 11054.5, informative>
        """
        candidates = self.on(arm)
        for bound in candidates:
            if bound.id == id:
                return bound
        raise unknown("bound", id, {bound.id: None for bound in candidates} or ["none"])

    def on(self, arm: int | str | None = None) -> Bounds:
        """The bounds on the regret, or on the pulls of the arm with this number or name.

        An arm that has none, such as a best arm, is an `InputError`.

        >>> from bounds import regret_bounds
        >>> regret_bounds([0.9, 0.8], "1e6", ids=["theorem-1", "lai-robbins"]).on(1)
        <lai-robbins, pulls of arm 1, 311.139, asymptotic>
        """
        if isinstance(arm, str):
            found = [bound for bound in self if bound.arm_name == arm]
            found = found or [b for b in self if b.arm is not None and str(b.arm) == arm]
        else:
            found = [bound for bound in self if bound.arm == arm]
        if arm is not None and not found:
            raise InputError(
                f"no bound here is on the pulls of arm {quoted(arm)}; "
                "give the number or the name of a suboptimal arm"
            )
        return Bounds(found)

    def to_json(self) -> dict[str, Any]:
        """Each one's `Bound.to_json`, under "bounds"."""
        return {"bounds": [bound.to_json() for bound in self]}

    def to_csv(self, path: files.PathLike | None = None, *, digits: int = 6) -> str:
        """A row for each bound, whose value is `Bound.shown` to so many digits."""
        lines = [
            {name: _csv_text(cell) for name, cell in record.items()}
            | {"value": bound.shown(digits)}
            for bound, record in zip(self, self._records(), strict=True)
        ]
        return written(export.to_csv(*as_text(lines)), path)

    def to_latex(
        self, path: files.PathLike | None = None, *, digits: int = 6, every_row: bool = False
    ) -> str:
        """A row for each bound, whose value is `Bound.shown` to so many digits.

        Unless `every_row` is true, a sweep has instead a row a horizon and a column for each bound
        on the regret, with vacuous values in parentheses.
        """
        if tables.is_sweep(self) and not every_row:
            lines = tables.sweep(tables.foremost(self), digits, tables.full_label)
        else:
            lines = tables.listing(self, digits)
        return written(export.to_latex(*as_text(lines)), path)

    def plot(self, ax: Axes | None = None, *, arm: int | str | None = None) -> Figure:
        """The bounds on the regret, or on an `arm`'s pulls: a curve each for a sweep, else a dot.

        The axes are logarithmic, so your own curve goes in as it is. Only an axis that passes 1e150
        holds logarithms instead, and its label says so.
        """
        chosen = tables.foremost(self) if arm is None else self.on(arm)
        drawn = [b for b in chosen if b.value is not None and charts.is_drawable(b.value)]
        if not drawn:
            raise InputError("nothing to draw: none of these bounds applies with a positive value")
        name = f"bound on the {drawn[0].target or 'value'}"
        colours = _colours(self)
        if tables.is_sweep(chosen):
            trivial = {
                bound.horizon: bound.trivial
                for bound in chosen
                if bound.horizon and bound.trivial is not None and charts.is_drawable(bound.trivial)
            }
            return charts.draw_curves(ax, list(_curves(drawn, colours)), trivial, name)
        dots = [
            charts.Dot(label=tables.full_label(bound), value=bound.value, colour=colours[bound.id])
            for bound in tables.ranked(drawn)
            if bound.value is not None
        ]
        return charts.draw_dots(ax, dots, drawn[0].trivial, name, tables.title(drawn[0]))

    def _records(self) -> Iterator[Record]:
        for bound in self:
            applies, informative = bound.first_horizons or (None, None)
            yield {
                "id": bound.id,
                "policy": bound.policy,
                "horizon": bound.horizon,
                "arm": bound.arm,
                "value": bound.value,
                "status": bound.status,
                "kind": bound.kind,
                "origin": "derived" if bound.derived else "paper",
                "delta": spelled(bound.delta),
                "dominant": bound.dominant,
                "applies_from": applies,
                "informative_from": informative,
                "reason": bound.reason,
                "arm_name": bound.arm_name,
            }

    def _repr_html_(self) -> str:
        if not self:
            return html_table([], "No bounds.")
        foremost = tables.foremost(self)
        title = tables.title(foremost[0], at_horizon=not tables.is_sweep(self))
        key = "Values in parentheses are vacuous."
        if tables.is_sweep(self):
            return html_table(tables.sweep(foremost, 3, tables.full_label), f"{title}. {key}")
        parts = [html_table(tables.ranking(foremost, 6), title)]
        if arms := tables.arms(self, 6, _ARMS_DISPLAYED):
            parts.append(html_table(arms, "Each policy's least bound on an arm's expected pulls"))
        parts += (
            html_table([], note) for note in [*tables.reasons(foremost), f"* Derived here. {key}"]
        )
        return "\n".join(parts)

    def __repr__(self) -> str:
        return "\n".join(map(repr, self))


def _colours(bounds: Sequence[Bound]) -> dict[str, str]:
    """By id: one for each policy, or each bound if there is one policy. Grey holds for any."""
    policy_of = {bound.id: bound.policy for bound in bounds}
    several = len(set(policy_of.values()) - {None}) > 1
    colours: dict[str, str] = {}
    numbers: dict[str, int] = {}
    for id, policy in policy_of.items():
        if policy is None:
            colours[id] = "grey"
        else:
            colours[id] = f"C{numbers.setdefault(policy if several else id, len(numbers))}"
    return colours


def _curves(bounds: Sequence[Bound], colours: dict[str, str]) -> Iterator[charts.Series]:
    """A marker for each bound of a policy, and a broken line for what is no upper bound."""
    markers = {bound.policy: cycle("os^Dv") for bound in bounds}
    for rows in tables.by_id(bounds).values():
        last = rows[-1]
        dashes = ":" if last.status == "asymptotic" else "--"
        yield charts.Series(
            label=tables.full_label(last),
            values={
                row.horizon: row.value for row in rows if row.horizon and row.value is not None
            },
            style={
                "color": colours[last.id],
                "linestyle": "-" if tables.is_upper_bound(last) else dashes,
                "marker": next(markers[last.policy]),
                "markersize": 4,
            },
        )


def _csv_text(cell: Cell) -> str:
    if isinstance(cell, int):
        return exact.spell(cell)
    return cell if isinstance(cell, str) else ""
