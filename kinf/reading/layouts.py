"""Layouts give arms. Each says how a table could be read, and how strongly it asks to be."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from kinf.reading.survey import MOST_TRIED, Fit, Survey
from kinf.reading.tables import names
from kinf.reading.tables.cells import looks_numeric, rough
from kinf.reading.tabulated import EACH_ROW, Reading

#: So many columns with no names are no longer a pull's few fields.
MANY_DRAWS = 9
#: So many rewards are seldom in order by chance.
_TELLING_ORDER = 5

_Readings: TypeAlias = Iterator[tuple[Fit, Reading]]


class Offer(NamedTuple):
    fit: Fit
    layout: str
    reading: Reading


def offers(survey: Survey) -> list[Offer]:
    """Each reading that agrees with the user's options, the best fits first."""
    found: list[Offer] = []
    for whole, words in _IN_COLUMNS.items():
        found += (Offer(fit, words, reading) for fit, reading in whole(survey))
    for label_fit, by in survey.labels:
        for layout, words in _IN_ROWS.items():
            found += (Offer(max(label_fit, fit), words, r) for fit, r in layout(survey, by))
    return sorted((o for o in found if o.reading.extends(survey.given)), key=lambda o: o.fit)


def arms_in_columns(survey: Survey) -> _Readings:
    """`A,B`. It fits unless a column labels the arms, or the names say that these are no arms."""
    given, columns = survey.given, survey.given.column or tuple(survey.values())
    fit = survey.keyed.as_samples
    if survey.has_labels or fit is None or not columns or len(given.weights) > 1:
        return
    if given.column or not survey.are_named_otherwise(columns):
        yield fit, Reading(None, columns, given.weights)


def counts_in_columns(survey: Survey) -> _Readings:
    """`value,A,B`. It fits if the values are in order, and the rest are counts or sum to 1.

    The values may also be the labels of the rows, or the keys of a mapping.
    """
    given, table, columns = survey.given, survey.table, tuple(survey.values())
    values = given.column or columns or tuple(table.index)
    is_keyed = bool(given.weights) and list(values) == table.index
    if len(values) == 1 and (len(given.weights) > 1 or is_keyed):
        yield Fit.USUAL, Reading(None, values, given.weights)
    elif survey.keyed.as_counts is not None:
        yield survey.keyed.as_counts, Reading(None, tuple(table.index), columns)
    elif len(columns) > 2 and not survey.has_labels:
        first, rest = table.columns[columns[0]], columns[1:]
        if not (survey.are_counts(rest) or survey.are_shares(rest, axis=1)):
            return
        order = list(map(rough, first.top))
        is_named = survey.is_named(columns[0], f"{names.REWARD} {names.LIKELY_REWARD}")
        has_fractions = any(table.columns[i].has_fractions for i in columns)
        is_telling = is_named or len(order) >= _TELLING_ORDER or has_fractions
        if is_telling and sorted(set(order)) in (order, order[::-1]):
            is_plain = is_named and not table.named(f"{names.COUNT} {names.TRIALS}", columns)
            yield Fit.PLAIN if is_plain else Fit.POSSIBLE, Reading(None, columns[:1], rest)


def arms_in_rows(survey: Survey, by: int | None) -> _Readings:
    """`arm,r1,r2,r3`. It fits if no label recurs, and no column is named for another use.

    Unless the labels are sure, it also needs a sign: more columns than rows, or telling names.
    """
    table, given = survey.table, survey.given
    draws = [i for i in survey.values(by) if not survey.is_named(i, names.ROW_MEAN)]
    columns = given.column or tuple(draws)
    if by is None or survey.pooled or len(columns) < 2:
        return
    if given.column or given.by == EACH_ROW:
        yield Fit.USUAL, Reading(by, columns)
        return
    has_other_use = table.named(names.ANY, columns) or survey.are_shares(columns, axis=0)
    if has_other_use or not survey.has_row_each(by):
        return
    titles = [table.title(i) for i in columns]
    is_numbered = names.are_a_series(titles) and not titles[0].isalpha()
    is_wide = len(columns) > len(table)
    if survey.has_labels:
        is_plain = is_numbered and (table.header is not None or len(columns) >= MANY_DRAWS)
        yield Fit.PLAIN if is_plain else Fit.POSSIBLE, Reading(by, columns)
    elif by in survey.texts or by in survey.data:
        is_named = survey.is_named(by, names.LIKELY_ARM) or names.is_named(titles[0], names.DRAW)
        if is_wide or is_named or titles[0] in ("", "0"):
            yield Fit.POSSIBLE, Reading(by, columns)
    elif is_wide and is_numbered and (table.header is None or len(columns) > MOST_TRIED):
        yield Fit.POSSIBLE, Reading(by, columns)


def pulls(survey: Survey, by: int | None) -> _Readings:
    """`round,arm,reward`. It fits if labels may recur, and it is not advised for a tally."""
    keyed_fit = survey.keyed.as_samples
    if survey.may_be_log(by) and keyed_fit is not None:
        for fit, column in survey.rewards(names.LIKELY_REWARD, by):
            if fit is Fit.USUAL or not survey.unnamed_counts(by, column):
                yield max(fit, keyed_fit), Reading(by, (column,))


def counts_in_rows(survey: Survey, by: int | None) -> _Readings:
    """`arm,value,count`. It fits if a column is named as counts, or each arm lists a value once."""
    given, free = survey.given, [i for i in survey.data if i != by]
    counts = given.weights or survey.table.named(names.COUNT, free)
    if not survey.may_be_log(by):
        return
    for _, column in [] if counts else survey.rewards(names.LIKELY_REWARD, by):
        for count in survey.unnamed_counts(by, column)[:1]:
            yield Fit.POSSIBLE, Reading(by, (column,), (count,))
    for count in counts[:1]:
        for fit, column in survey.rewards(names.LIKELY_REWARD, by, count):
            reading = Reading(by, (column,), (count,))
            if not given.weights:
                is_plain = survey.is_tally(reading) and survey.is_named(column, names.ANY)
                fit = max(fit, Fit.PLAIN if is_plain else Fit.POSSIBLE)
            yield fit, reading


def tallies(survey: Survey, by: int | None) -> _Readings:
    """`arm,0,1`, as from `crosstab`. It fits if numbers head counts, or rows that sum to 1."""
    given, table = survey.given, survey.table
    free = [i for i in survey.values(by) if not survey.is_named(i, names.ROW_TOTAL)]
    columns = given.weights or tuple(free)
    values = given.values or tuple(table.title(i).partition(" ")[0] for i in columns)  # "5 stars"
    if len(columns) < 2 or not all(map(looks_numeric, values)):
        return
    if given.weights or survey.are_counts(columns) or survey.are_shares(columns, axis=0):
        yield Fit.USUAL if given.values else Fit.PLAIN, Reading(by, (), columns, values)


def successes(survey: Survey, by: int | None) -> _Readings:
    """`arm,clicks,views`. It fits if whole numbers stand beside some named as trials or failures.

    A column of 0 and 1 with several rows for an arm is as likely to hold one reward in each.
    """
    given, named = survey.given, survey.table.named
    bases = [given._replace(by=by)]
    if not given.tries:
        free = [i for i in survey.data if i != by]
        trials, failures = (
            [i for i in named(role, free)[:MOST_TRIED] if survey.table.columns[i].is_whole]
            for role in (names.TRIALS, names.FAILURES)
        )
        bases = [Reading(by, trials=i) for i in trials] or [
            Reading(by, failures=i) for i in failures
        ]
    for base in bases:
        for fit, column in survey.rewards(names.SUCCESSES, by, *base.tries):
            reading, is_named = (
                base._replace(column=(column,)),
                survey.is_named(column, names.SUCCESSES),
            )
            if given.tries:
                yield fit, reading
            elif survey.are_counts([column]) or (is_named and survey.has_row_each(by)):
                yield max(fit, Fit.PLAIN if is_named else Fit.POSSIBLE), reading
            elif is_named and not given.column:
                yield Fit.POSSIBLE, reading


#: The layouts, each with the words for it in messages. In the second kind, labels divide the rows.
_IN_COLUMNS = {
    arms_in_columns: "a column for each arm",
    counts_in_columns: "values with a column of counts for each law",
}
_IN_ROWS = {
    arms_in_rows: "a row for each arm",
    pulls: "a row for each pull",
    counts_in_rows: "a row for each value, with its count",
    tallies: "a column of counts for each value",
    successes: "numbers of successes",
}
