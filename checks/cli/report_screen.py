"""A report on one screen: the regret, then one line for each bound, then the first arms."""

from __future__ import annotations

import textwrap
from collections import Counter
from collections.abc import Callable

from bounds.framework.tables import label
from checks.cli.screen import arm_ranges, paragraph, screen_width
from checks.reports.assessment import Assessment, Judgement
from checks.reports.report import RISK, Report
from kinf.arithmetic.exact import spell
from kinf.display.export import aligned, printable
from kinf.display.numbers import short

_LINES = 24
_LEAST_ARMS = 2
_POLICIES_WITH_PULLS = 2
_LONGEST_CELL = 22


def screen(report: Report) -> str:
    """The text. To stay within 24 lines, arms are left out first, and then reasons cut short."""
    title = f"K = {report.problem.arms}, T = {spell(report.horizon)}"
    reasons = [each.caveat for each in report if each.caveat]
    bounds, notes = _bounds(report), paragraph(" ".join(_notes(report))).splitlines()

    def lines(fit: Callable[[str], str]) -> list[str]:
        explained = "\n".join(map(fit, reasons)).splitlines()
        above = [title, *_regrets(report), *explained, ""]
        if bounds:
            above += [*bounds, ""]
        return [*above, *_arms(report, _LINES - len(above) - len(notes)), *notes]

    whole = lines(paragraph)
    return "\n".join(whole if len(whole) <= _LINES else lines(_one_line))


def _regrets(report: Report) -> list[str]:
    columns: dict[str, list[object]] = {"policy": [each.policy for each in report]}
    if any(each.expected is not None for each in report) or not report.simulations:
        columns["regret (certified)"] = [
            "none" if each.expected is None else f"{each.expected.regret:.{_digits(each)}}"
            for each in report
        ]
    if simulations := report.simulations:
        title = f"simulated ({simulations[0].runs:,} runs, +- standard error)"
        columns[title] = [simulation.regret for simulation in simulations]
    return aligned([list(columns), *zip(*columns.values(), strict=True)], width=screen_width())


def _digits(assessment: Assessment) -> int:
    """Ten for a regret that is all but exact, and otherwise four."""
    assert assessment.expected is not None, "only an enclosure has ends"
    regret = assessment.expected.regret
    low, high = regret.ends()
    return 10 if (high - low) * 10**8 <= high else 4


def _bounds(report: Report) -> list[str]:
    """One table for all the policies. A bound that does not apply has its reason for a value."""
    rows: list[list[str]] = []
    for each in report:
        if each.on_regret:
            rows.append([f"bounds for {each.policy}", "value", "times larger", "regret", "pulls"])
            rows += (_bound_cells(row, each) for row in each.on_regret)
    ids = max((len(row[0]) for row in rows if row[0].startswith(" ")), default=0)
    valued = [row for row in rows if len(row) > 2]
    taken = max(map(len, aligned(["", *cells] for _, *cells in valued)), default=0)
    room = max(ids, screen_width() - taken)
    named = ([f"{name if len(name) <= room else '':{ids}}", *cells] for name, *cells in valued)
    table = iter(aligned(named, right=[1, 2]))

    lines = []
    for name, *cells in rows:
        if len(name) > room:  # a long spelling of a policy goes on a line of its own
            lines.append(name)
        lines.append(next(table) if len(cells) > 1 else _one_line(f"{name:{ids}}  {cells[0]}"))
    return lines


def _bound_cells(row: Judgement, assessment: Assessment) -> list[str]:
    bound = row.bound
    name = f"  {label(bound)}"
    pulls = [
        other
        for other in assessment.judgements
        if other.bound.id == bound.id and other.bound.arm is not None
    ]
    on_pulls = _on_pulls(pulls)
    if bound.value is None and on_pulls != "refuted":
        return [name, bound.reason or bound.status]
    ratio = "" if row.word == "vacuous" else _times(row.ratio)
    return [name, bound.shown(), ratio, row.word, on_pulls]


def _on_pulls(rows: list[Judgement]) -> str:
    """One word for a bound's judgements on all the arms."""
    words = Counter(row.word for row in rows)
    if words["refuted"]:
        return "refuted"
    if len(words) <= 1:
        return next(iter(words), "")
    return f"{words['proved']}/{len(rows)} proved" if words["proved"] else "open"


def _times(ratio: float | None) -> str:
    if ratio is None:
        return ""
    return f"{ratio:,.0f}" if 100 <= ratio < 1e6 else short(ratio, 3)


def _arms(report: Report, room: int) -> list[str]:
    """The arms with the smallest gaps, within `room` lines if two of them fit."""
    problem = report.problem
    if problem.names is None:
        groups = list(problem.alike.values())
    else:
        groups = [[arm] for arm in range(problem.arms)]
    if len(groups) > max(room - 1, _LEAST_ARMS + 1):
        gaps = problem.float_gaps()
        groups = sorted(groups, key=lambda arms: gaps[arms[0]])[: max(room - 2, _LEAST_ARMS)]

    pulled = [each for each in report if each.expected or each.simulation][:_POLICIES_WITH_PULLS]
    header = ["arm", "mean", "gap", "Kinf", *(_cell(f"pulls, {each.policy}") for each in pulled)]
    worse, rows = set(problem.suboptimal), []
    for arms in groups:
        mean, gap, kinf = map(short, report.arms[arms[0]])
        name = arm_ranges(arms) if problem.names is None else problem.name(arms[0])
        pulls = [_pulls(each, arms[0]) for each in pulled]
        rows.append(
            [_cell(printable(name)), mean, gap, kinf if arms[0] in worse else "best", *pulls]
        )
    lines = aligned([header, *rows], width=screen_width())
    if left := problem.arms - sum(map(len, groups)):
        lines.append(f"... and {left:,} more arms with no smaller gap, which --json lists")
    return lines


def _pulls(assessment: Assessment, arm: int) -> str:
    enclosure = assessment.enclosure(arm)
    return str(assessment.estimate(arm)) if enclosure is None else f"{enclosure:.4}"


def _notes(report: Report) -> list[str]:
    rows = [row for each in report for row in each.on_regret]
    words = {row.word for each in report for row in each.judgements}
    notes = list(report.notes)
    if any(row.bound.derived for row in rows):
        notes.append("* Derived here, not in the paper.")
    if "proved" in words:
        notes.append("Proved: above the certified bracket.")
    if any("open" in _bound_cells(row, each) for each in report for row in each.on_regret):
        notes.append("Open: no bracket here is below it.")
    if words & {"consistent", "confirmed"}:
        notes.append(f"Consistent, confirmed: statistical, at level {float(1 - RISK):.0%}.")
    if "refuted" in words:
        notes.append("Refuted: below the certified bracket, or the confidence interval.")
    if unbounded := [each.policy for each in report if not each.on_regret]:
        notes.append(f"No bound here is proved for {', '.join(unbounded)}.")
    return notes


def _cell(text: str) -> str:
    return text if len(text) <= _LONGEST_CELL else f"{text[: _LONGEST_CELL - 3]}..."


def _one_line(text: str) -> str:
    """As much as fits. The JSON has the rest."""
    return textwrap.wrap(text, screen_width(), max_lines=1, placeholder=" ...")[0]
