"""Where an empirical law came from, and on what scale."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class Source:
    """What was read to make a law. Laws read from a file or a DataFrame have one, as `source`.

    Parameters
    ----------
    file : str
        The file, as messages name it.
    column : str
        The column of values: its name in quotes, or its position counted from 1.
    rows : int
        How many rows went into the law.
    support : tuple of Fraction
        The data's own range, `low` and `high`, which the law has mapped onto [0, 1].
    weights : str or None
        The column of counts or weights, if there was one.
    arm : str or None
        The name of the arm, if the law is one of several in the file.
    skipped : int
        How many rows `missing=skip` passed over.

    Examples
    --------
    >>> Source("stars.csv", "'rating'", 7, (Fraction(1), Fraction(5))).is_rescaled
    True
    """

    file: str
    column: str
    rows: int
    support: tuple[Fraction, Fraction] = (Fraction(0), Fraction(1))
    weights: str | None = None
    arm: str | None = None
    skipped: int = 0

    @property
    def is_rescaled(self) -> bool:
        """Whether the data's range is another than [0, 1]."""
        return self.support != (Fraction(0), Fraction(1))
