"""What the columns of a table could be for, going by their names and their cells."""

from __future__ import annotations

import re
from collections.abc import Sequence
from enum import IntEnum
from string import ascii_lowercase
from typing import NamedTuple

import numpy as np

from kinf.caching import cached_property
from kinf.reading.tables import Table, names
from kinf.reading.tables.cells import label, rough
from kinf.reading.tables.columns import PROBED
from kinf.reading.tabulated import EACH_ROW, Reading, Rules

_DATE = re.compile(r"[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]")
#: Of the columns that could have some use, only so many are tried.
MOST_TRIED = 3


class Fit(IntEnum):
    """How strongly a table asks to be read in some way."""

    #: It is taken whenever the cells allow it.
    USUAL = 0
    #: It is taken if the cells allow no usual reading, and no other plain one.
    PLAIN = 1
    #: It is only ever suggested.
    POSSIBLE = 2


class Keyed(NamedTuple):
    """How well numbers under numeric row labels fit as samples, and as counts of the labels."""

    as_samples: Fit | None = Fit.USUAL
    as_counts: Fit | None = None


class Survey:
    """A table, and the options that the user gave. If the rows are `pooled`, one law is wanted."""

    def __init__(self, table: Table, given: Reading, rules: Rules, pooled: bool) -> None:
        self.table, self.given, self.rules, self.pooled = table, given, rules, pooled
        taken = {given.by, *given.numbers, *table.notes}
        self._free = [i for i in range(len(table.columns)) if i not in taken]
        self._numeric = [i for i in self._free if table.columns[i].has_number]
        self._numeric = [i for i in self._numeric if i not in table.index]
        #: The free columns of numbers, apart from those that identify the rows.
        self.data = [i for i in self._numeric if not self._is_bookkeeping(i)]
        # Y and N are numbers if their column is named so, or if there are no others.
        flags = [i for i in self._free if table.columns[i].has_flags and i not in table.index]
        named = table.named(f"{names.REWARD} {names.SUCCESSES}", flags)
        self.data += named if named or self.data or given.column else flags
        texts = [i for i in self._free if not table.columns[i].has_number and i not in self.data]
        filled = [i for i in texts if not table.columns[i].is_empty]
        #: The free columns of text, likewise.
        self.texts = [i for i in filled if not self._is_bookkeeping(i)]

    def is_named(self, column: int, role: str) -> bool:
        return names.is_named(self.table.title(column), role)

    def are_counts(self, columns: Sequence[int]) -> bool:
        """Whether these columns hold whole numbers, and not only 0 and 1."""
        chosen = [self.table.columns[i] for i in columns]
        are_whole = all(column.is_whole for column in chosen)
        return are_whole and any(rough(cell) > 1 for column in chosen for cell in column.top)

    def are_shares(self, columns: Sequence[int], axis: int | None) -> bool:
        """Whether these columns sum to 1: in each row (axis 0), each alone (1), or all (None)."""
        chosen = [self.table.columns[i] for i in columns]
        if len(self.table) > PROBED or not any(column.has_fractions for column in chosen):
            return False
        sums = np.nansum([column.rough for column in chosen], axis=axis)
        return bool(np.allclose(sums, 1, atol=0.011))  # shares are often rounded to two places

    def values(self, *taken: int | None) -> list[int]:
        """The columns that could hold rewards."""
        only = [0] if self.table.width == 1 and 0 in self._free else []
        for columns in (self.data, self._numeric, only):
            if found := [i for i in columns if i not in taken]:
                return found
        return []

    def _is_bookkeeping(self, column: int) -> bool:
        """Whether the column identifies the rows, as dates, `user_id` or a leading 1, 2, 3 do."""
        top = self.table.columns[column].top
        if _DATE.match(label(top[0])):
            return True
        if self.is_named(column, names.BOOKKEEPING):
            numbers = [number for number in map(rough, top) if number == number]
            are_like_rewards = len(numbers) >= 3 and 0 <= min(numbers) < max(numbers) <= 1
            return not are_like_rewards
        is_leading = column == 0 and not self.pooled
        if len(top) < 3 or not (is_leading or self.is_named(column, names.ROUND)):
            return False
        first = rough(top[0])
        is_count = first in (0, 1) and all(rough(cell) == first + i for i, cell in enumerate(top))
        return is_count and not self.is_named(column, f"{names.REWARD} {names.VALUE}")

    @cached_property
    def labels(self) -> list[tuple[Fit, int | None]]:
        """The columns that could name each row's arm. None stands for pooling all rows."""
        table, given = self.table, self.given
        if given.by is not None:
            return [(Fit.USUAL, given.by)]
        found = [] if len(given.column) > 1 else self._label_columns()
        if self.pooled:
            named = table.named(names.ARM, (i for _, i in found))
            several = [i for i in named if len(table.columns[i].groups) > 1]
            several += [i for _, i in found if table.columns[i].repeats]
            return [(Fit.USUAL, None), *((Fit.POSSIBLE, i) for i in several[:1])]
        if found or given.column:
            return [*found]
        return [(Fit.POSSIBLE, table.index[0] if len(table.index) == 1 else EACH_ROW)]

    @property
    def has_labels(self) -> bool:
        """Whether it is settled that the rows, and not the columns, are divided among the arms."""
        return any(fit is Fit.USUAL for fit, _ in self.labels)

    def may_be_log(self, by: int | None) -> bool:
        """Whether each of these labels may have several rows."""
        if self.has_labels or by is None or by in self._numeric:
            return True
        return by != EACH_ROW and self.table.columns[by].repeats

    def _label_columns(self) -> list[tuple[Fit, int]]:
        """One named like `arm`; or the only text beside the only numbers; or any that could be."""
        table, given = self.table, self.given
        has_control = bool(table.named(names.CONTROL, range(table.width)))
        for column in table.named(names.ARM, self._free)[:1]:
            if not (has_control and column in self._numeric):  # unlike `control,variant`
                # Beside a column that is not called just `arm`, another such name is a rival.
                rivals = table.named(f"{names.ARM} {names.LIKELY_ARM}", set(self.texts) - {column})
                rivals = [] if self.is_named(column, names.PLAIN_ARM) else rivals
                return [(Fit.USUAL, column), *((Fit.POSSIBLE, i) for i in rivals)]
        texts = [i for i in self.texts if table.title(i) or i not in table.index]
        if len(texts) == 1 and (len(given.column or self.data) == 1 or given.tries):
            return [(Fit.USUAL, texts[0])]
        texts = [i for i in self.texts if not self.is_named(i, names.NOTE)]
        numbered = [i for i in self._numbered_labels() if i not in texts]
        columns = texts + [i for i in numbered if not table.columns[i].has_fractions]
        likely = table.named(names.LIKELY_ARM, columns)
        is_plain = len(likely or columns) == 1 and bool(likely or texts)
        return [
            (Fit.PLAIN if is_plain else Fit.POSSIBLE, i) for i in likely or columns[:MOST_TRIED]
        ]

    def _numbered_labels(self) -> list[int]:
        """Columns of numbers that could label the arms, rather than be arms themselves."""
        table, given, columns = self.table, self.given, sorted([*self.data, *self.given.column])
        rewards = table.named(f"{names.REWARD} {names.LIKELY_REWARD}", columns)
        titles = [table.title(i) for i in columns]
        are_alike = (
            all(titles) and names.are_a_series(titles) and not table.named(names.UNNAMED, columns)
        )
        are_letters = len(titles) > 2 and all(titles) and "".join(titles).lower() in ascii_lowercase
        if table.named(names.AN_ARM, columns) or are_letters:
            return []  # as in `old,new` and `X,Y,Z`
        if are_alike and columns[1:] and not rewards and not given.tries:
            return []  # as in `p1,p2`
        if likely := table.named(names.LIKELY_ARM, [*self._numeric, *table.index]):
            return likely
        if given.column or self.pooled:  # with no header, the arm comes just before its reward
            columns = [i - 1 for i in given.column if table.header is None and i - 1 in self.data]
        elif len(columns) == 1:  # as in `item_id,click`
            columns = [i for i in self._numeric if i not in columns]
        elif len(columns) > 2 and table.named(names.DRAW, columns[:3]) == columns[1:3]:
            return columns[:1]  # as in `oven,r1,r2`
        elif rewards and self.lists_values_once(None, rewards[0]) and len(columns) > 2:
            return []  # as in `value,A,B`
        elif not rewards:
            columns = columns[:1] if len(columns) == 2 else []
        return [i for i in columns[:20] if i not in rewards and table.columns[i].repeats]

    def rewards(self, role: str, *taken: int | None) -> list[tuple[Fit, int]]:
        """The columns, apart from these, that could hold each row's reward or successes."""
        table, values = self.table, self.values(*taken)
        if self.given.column:
            return [(Fit.USUAL, self.given.column[0])]
        named = table.named(names.REWARD, set(self._free) - set(taken))
        likely = table.named(role, values)
        if self.pooled:  # any other column of numbers might hold counts
            values = [i for i in values if not self.is_named(i, names.ARM)] or values
            return [(Fit.USUAL, values[0])] if len(values) == 1 else []
        if named or len(values) == 1:
            is_sure = self.has_labels or named or likely  # beside doubtful labels, it needs a name
            return [(Fit.USUAL if is_sure else Fit.POSSIBLE, (named or values)[0])]
        if role == names.SUCCESSES:
            return [(Fit.PLAIN if len(likely) == 1 else Fit.POSSIBLE, i) for i in likely]
        if table.named(f"{names.COUNT} {names.TRIALS} {names.FAILURES}", values):
            values = table.named(names.SUCCESSES, values)  # or else the counts would be lost
        offered = [i for i in values if not self.is_named(i, names.STATISTIC)]
        return [
            (Fit.POSSIBLE, i) for i in sorted(offered, key=lambda i: i not in likely)[:MOST_TRIED]
        ]

    def are_named_otherwise(self, columns: Sequence[int]) -> bool:
        """Whether their names say that these columns are not all arms."""
        named = self.table.named
        counts = [] if self.given.weights else named(names.COUNT, columns)
        if len(columns) > 1 and (counts or named(f"{names.REWARD} {names.VALUE}", columns)):
            return True
        if named(names.SUCCESSES, columns) and named(f"{names.TRIALS} {names.FAILURES}", columns):
            return bool(self.texts)
        # As in `treatment,y`. `A,R` may well be two arms, unless they follow a column of rounds.
        labels = [by for fit, by in self.labels if fit is Fit.PLAIN and by is not None]
        if not labels or not self.may_be_log(labels[0]):
            return False
        rest = [i for i in columns if i not in labels]
        is_log = (
            len(rest) == 1 and rest[0] > labels[0] and self.is_named(rest[0], names.LIKELY_REWARD)
        )
        return is_log and (
            len(self.table.title(labels[0])) > 1 or bool(named(names.ROUND, self._free))
        )

    def lists_values_once(self, by: int | None, column: int) -> bool:
        """Whether no arm has the same value in two rows."""
        keys = [self.table.columns[i].top for i in (by, column) if i is not None and i != EACH_ROW]
        return len(set(zip(*keys, strict=True))) == len(keys[0])

    def has_row_each(self, by: int | None) -> bool:
        return by is not None and (by == EACH_ROW or self.lists_values_once(None, by))

    def unnamed_counts(self, by: int | None, column: int) -> list[int]:
        """Columns of counts, whatever their names, if each arm lists the same few values once."""
        is_tally = self.table.columns[column].repeats and self.lists_values_once(by, column)
        return [i for i in self.data if is_tally and i not in (by, column)]

    def is_tally(self, reading: Reading) -> bool:
        """Whether the table has no other column, and lists each value of an arm once."""
        others = {*self._numeric, *self.texts} - {reading.by, *reading.numbers}
        return not others and self.lists_values_once(reading.by, reading.column[0])

    @cached_property
    def keyed(self) -> Keyed:
        """pandas saves a series and a mapping alike: `{"0": 0.3, "1": 0.7}` could be either."""
        table, columns, (low, high) = self.table, self.values(), self.rules.rough_range
        if self.given != Reading() or len(table.index) != 1 or not columns:
            return Keyed()
        has_values = columns[1:] and table.named(f"{names.REWARD} {names.LIKELY_REWARD}", columns)
        has_other_use = self.texts or self.has_labels or has_values
        labels = table.columns[table.index[0]]
        is_open = len(columns) == 1 if self.pooled else not has_other_use
        if not is_open or not low <= rough(labels.top[-1]) <= high:
            return Keyed()
        keys, masses = labels.rough, np.nan_to_num([table.columns[i].rough for i in columns])
        are_values = len(set(keys)) == len(keys) and low <= keys.min() <= keys.max() <= high
        if not are_values or masses.min() < 0:
            return Keyed()
        keys_are_whole = not (keys % 1).any()
        if (masses % 1).any():
            if not np.allclose(masses.sum(axis=1), 1, atol=1e-3):
                return Keyed()
            return Keyed(Fit.PLAIN, Fit.PLAIN) if keys_are_whole else Keyed(None, Fit.USUAL)
        # Labels that number the rows say little, unless they run over just the range of values.
        if keys[0] in (0, 1) and (np.diff(keys) == 1).all() and (keys[0], keys[-1]) != (low, high):
            return Keyed()
        stored = masses[~np.array([table.columns[i].missing for i in columns])]
        outside = np.count_nonzero((stored < low) | (stored > high))
        if 2 * outside >= len(stored) or (not keys_are_whole and (outside or (stored == 1).all())):
            return Keyed(None, Fit.USUAL)
        return Keyed(Fit.USUAL, Fit.POSSIBLE)
