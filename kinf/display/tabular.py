"""What every result shares: from its records, a data frame, CSV, LaTeX and a notebook's table."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeAlias

from kinf import files
from kinf.arithmetic import exact
from kinf.arithmetic.enclosure import Enclosure
from kinf.display import export
from kinf.display.numbers import short
from kinf.exceptions import InputError

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class UpperEnd:
    """In a table for people, an upper bound: one number, rounded up."""

    value: Enclosure


Cell: TypeAlias = str | int | float | bool | Enclosure | UpperEnd | None
#: One row of a table, by column. A column that a record lacks is empty there.
Record: TypeAlias = Mapping[str, Cell]

_ROWS_DISPLAYED = 40
# Integers from here on are too long to read, and fit no column of int64.
_LONG_INTEGER = 10**18


class Exportable(ABC):
    """Records that can be exported as a table, and that a notebook shows as one.

    A subclass gives `_records`. It may also give `_summary`, a shorter table for people, and
    `_caption`, a line above it.

    Examples
    --------
    >>> import kinf
    >>> class Divergences(Exportable):
    ...     def _records(self):
    ...         yield {"arm": "a_1", "kl": kinf.kl("0.8", "0.9", digits=3)}
    >>> print(Divergences().to_csv(), end="")
    arm,kl_lower,kl_upper
    a_1,0.044403,0.044404
    """

    __slots__ = ()

    @abstractmethod
    def _records(self) -> Iterable[Record]:
        """The tidy table: a row for each observation, and a column for each variable."""

    def _summary(self) -> Iterable[Record]:
        """The table that a person reads, in a notebook or in LaTeX."""
        return self._records()

    def _caption(self) -> str:
        """Plain text that a notebook shows above the table."""
        return ""

    def to_frame(self) -> pandas.DataFrame:
        """The result as a tidy pandas table. Without pandas, use `to_csv`.

        An enclosure `x` becomes the floats `x_lower` and `x_upper`, rounded outward.

        Examples
        --------
        >>> from kinf.bandit import exact_regret
        >>> list(exact_regret([0.9, 0.8], 10).to_frame())
        ['policy', 'horizon', 'quantity', 'arm', 'value_lower', 'value_upper']
        """
        try:
            import pandas
        except ImportError:
            raise ImportError(
                "to_frame() needs pandas: run `pip install pandas`, or use to_csv()", name="pandas"
            ) from None
        header, rows = _split_enclosures(self._records(), Enclosure.float_ends)
        return pandas.DataFrame(rows, columns=header)

    def to_csv(self, path: files.PathLike | None = None) -> str:
        """The table of `to_frame` as CSV, with every proved digit of the enclosures.

        The text is returned, and also written to `path` if that is given. A cell that a spreadsheet
        would run as a formula has a leading apostrophe.

        Examples
        --------
        >>> from kinf.bandit import exact_regret
        >>> exact_regret([0.9, 0.8], 2).to_csv().splitlines()[2]
        'switch,2,pulls,0,1,1'
        """
        header, rows = _split_enclosures(self._records(), Enclosure.decimals)
        cells = ([_spelled_if_long(cell) for cell in row] for row in rows)
        return written(export.to_csv(header, cells), path)

    def to_latex(self, path: files.PathLike | None = None, *, digits: int = 6) -> str:
        r"""The table that a notebook shows, whole, as a `tabular` that needs no package.

        `path` is as for `to_csv`. Numbers have so many significant `digits`, and enclosures are
        rounded outward, so they still hold the value.

        Examples
        --------
        >>> from kinf.bandit import exact_regret
        >>> print(exact_regret([0.9, 0.8], 40).to_latex(digits=3).splitlines()[4])
        regret & $[1.46, 1.47]$ \\
        """
        shown = exact.integer(digits, "digits", 1, 1000)
        return written(export.to_latex(*as_text(self._summary(), shown)), path)

    def _repr_html_(self) -> str:
        return html_table(self._summary(), self._caption())


class Tabular(Exportable):
    """The result of a command: a table that also has a JSON form and a plot.

    What the two methods promise is stated here. A subclass says only what is its own.
    """

    __slots__ = ()

    @abstractmethod
    def to_json(self) -> dict[str, Any]:
        """What the command prints with `--json`, ready for `json.dumps`.

        An enclosure is `{"lower", "upper"}`, as decimal text that is rounded outward, and an
        estimate is `{"mean", "stderr"}`.
        """

    def plot(self, ax: Axes | None = None) -> Figure:
        """Draw the result on the matplotlib axes `ax`, and return their figure.

        By default it is a new figure, which pyplot does not know of. `InputError` is raised if
        there is nothing to draw, or the numbers are beyond what the axes can hold.
        """
        raise InputError(f"a {type(self).__name__} has no plot; take its table, with to_frame()")


@dataclass(frozen=True, repr=False)
class RecordTable(Exportable):
    """A part of a result, as plain `records`: a dict for each row.

    Examples
    --------
    >>> RecordTable([{"arm": "A", "pulls": 3.5}, {"arm": "B"}])
    arm  pulls
    A    3.5
    B
    """

    records: Sequence[Record]

    def _records(self) -> Sequence[Record]:
        return self.records

    def __repr__(self) -> str:
        return text_table(self.records)


def text_table(records: Iterable[Record]) -> str:
    """The first rows of a table, for a terminal."""
    header, rows, rest = _first_rows(records)
    return "\n".join([*export.aligned([header, *rows]), *rest])


def html_table(records: Iterable[Record], caption: str = "") -> str:
    """The first rows of a table, for a notebook."""
    header, rows, rest = _first_rows(records)
    return export.to_html(header, [*rows, rest] if rest else rows, caption)


def json_integer(value: int) -> int | str:
    """A number if every reader of JSON holds it exactly, and otherwise its text."""
    return value if abs(value) <= 2**53 else exact.spell(value)


def _columns(records: Iterable[Record]) -> list[str]:
    return list(dict.fromkeys(name for record in records for name in record))


def _split_enclosures(
    records: Iterable[Record], ends: Callable[[Enclosure], tuple[Cell, Cell]]
) -> tuple[list[str], list[list[Cell]]]:
    """The header and the rows, with two columns for each column that holds an enclosure."""
    listed = list(records)
    enclosed = {name for row in listed for name, cell in row.items() if isinstance(cell, Enclosure)}
    split = []
    for record in listed:
        row: dict[str, Cell] = {}
        for name, cell in record.items():
            if name in enclosed:
                pair = ends(cell) if isinstance(cell, Enclosure) else (cell, cell)
                row[f"{name}_lower"], row[f"{name}_upper"] = pair
            else:
                row[name] = cell
        split.append(row)
    header = _columns(split)
    return header, [[row.get(name) for name in header] for row in split]


def _first_rows(records: Iterable[Record]) -> tuple[list[str], list[list[str]], list[str]]:
    """The header, the rows that fit a screen, and a line on the others if there are any."""
    remaining = iter(records)
    header, rows = as_text(islice(remaining, _ROWS_DISPLAYED))
    left = sum(1 for _ in remaining)
    return header, rows, [f"... and {left:,} more rows"] if left else []


def as_text(records: Iterable[Record], digits: int = 6) -> tuple[list[str], list[list[str]]]:
    """The header and the rows of a table for people."""
    listed = list(records)
    header = _columns(listed)
    return header, [[_text(record.get(name), digits) for name in header] for record in listed]


def _text(cell: Cell, digits: int) -> str:
    match cell:
        case None:
            return ""
        case bool():
            return "yes" if cell else "no"
        case float():
            return short(cell, digits)
        case Enclosure():
            return f"{cell:.{digits}}"
        case UpperEnd(value):
            _, upper = value.decimals(digits)
            return upper
        case _:
            return str(_spelled_if_long(cell))


def _spelled_if_long(cell: Cell) -> Cell:
    return exact.spell(cell) if isinstance(cell, int) and abs(cell) >= _LONG_INTEGER else cell


def written(text: str, path: files.PathLike | None) -> str:
    """The text, which also goes to the file if one is named."""
    if path is not None:
        files.write_atomically(path, text)
    return text
