"""Test vectors for any language, and the grading of the answers to them."""

from __future__ import annotations

import json
import re
import struct
import zlib
from collections.abc import Sequence
from typing import Any

from checks.crosscheck.grading import Tolerance, grade
from checks.crosscheck.report import Report, convention_notes, smallest_failures
from checks.crosscheck.signatures import LISTS, Case, kind_named
from checks.crosscheck.target import Answer
from kinf import InputError
from kinf.arithmetic.exact import Number
from kinf.exceptions import quoted
from kinf.io.export import to_csv
from kinf.io.files import PathLike
from kinf.io.tables import Table, read_table
from kinf.io.tables.cells import tidy

FORMAT = "kinf-vectors/1"

_ABSENT = {"", "na", "n/a", "#n/a", "<na>", "null", "none", "missing", "nothing"}
# Julia's Inf32 and NaN32, C's -nan(ind), and old Windows runtimes' 1.#INF and -1.#IND.
_INFINITY = re.compile(r"([+-]?)(?:inf(?:inity|16|32|64)?|1\.#inf0*|∞)")
_NAN = re.compile(r"[+-]?(?:nan(?:16|32|64|\(\w*\))?|1\.#(?:ind|qnan|snan)0*)")


def records(cases: Sequence[Case]) -> list[dict[str, Any]]:
    """One row for each case. `count` and `check` let `grade_file` notice lost rows and rounding."""
    rows: list[dict[str, Any]] = []
    for number, case in enumerate(cases, 1):
        truth = float(case.truth())
        rows.append(
            {"format": FORMAT, "kind": case.kind.name, "id": number, "count": len(cases)}
            | {"regime": case.regime, "check": _checksum(case)}
            | dict(zip(case.kind.parameters, case.arguments, strict=True))
            | {"truth": "inf" if truth == float("inf") else truth, "answer": None}
        )
    return rows


def as_text(rows: list[dict[str, Any]], as_lines: bool) -> str:
    """CSV, or JSON Lines. Floats are printed with the fewest digits that read back exactly."""
    if as_lines:
        return "".join(json.dumps(row) + "\n" for row in rows)
    cells = (
        [" ".join(map(repr, v)) if isinstance(v, tuple) else v for v in row.values()]
        for row in rows
    )
    return to_csv(list(rows[0]), cells)


def grade_file(
    file: PathLike, *, vectors: PathLike | None = None, atol: Number = "1e-9", rtol: Number = "1e-9"
) -> Report:
    """Judge test vectors whose `answer` column has been filled in.

    If `vectors` names the original file, `file` needs only the answers: with their ids, or in
    order.
    """
    tolerance, answered = Tolerance.checked(atol, rtol), read_table(file)
    cases, count = _cases(answered if vectors is None else read_table(vectors))
    answers = _answers(answered, list(cases))
    if strays := answers.keys() - cases.keys():
        raise InputError(
            f"{answered.name} answers id {min(strays)}, which is no vector; check --vectors"
        )
    absent = Answer(failure="missing", detail="there is no answer")
    graded = [grade(case, answers.get(number, absent), tolerance) for number, case in cases.items()]
    lost = count - len(cases)
    notes = convention_notes(graded) + [
        f"{lost} of the {count} rows are gone, and count as failures."
    ] * (lost > 0)
    return Report(
        answered.name,
        graded[0].case.kind,
        tolerance,
        graded,
        smallest_failures(graded),
        notes,
        lost,
    )


def has_answers(file: PathLike) -> bool:
    """Whether a file exists and holds answers, which new vectors must not replace."""
    try:
        table = read_table(file)
        column = table.column("answer")
    except InputError:
        return False
    return any(tidy(str(row[column])) not in _ABSENT for row in table.rows)


def _checksum(case: Case) -> str:
    floats = [
        x for value in case.arguments for x in (value if isinstance(value, tuple) else (value,))
    ]
    return f"x{zlib.crc32(struct.pack(f'<{len(floats)}d', *floats)):08x}"


def _cases(table: Table) -> tuple[dict[int, Case], int]:
    if table.find("format") is None:
        raise InputError(
            f"{table.name} has no format column; keep the vectors' columns, "
            "or name them with --vectors"
        )

    def texts(name: str) -> list[str]:
        column = table.column(name)
        return [tidy(str(row[column])) for row in table.rows]

    for position, version in enumerate(texts("format")):
        if version != FORMAT:
            raise table.fault(
                position,
                f"the format is {quoted(version)}, not {FORMAT}; upgrade kinf, "
                "or write new vectors",
            )
    if len(set(texts("kind"))) > 1 or len(set(texts("count"))) > 1:
        raise InputError(f"{table.name} mixes several sets of vectors; grade them one by one")
    kind, count = kind_named(texts("kind")[0]), _whole_numbers(table, table.column("count"))[0]
    inputs = zip(*map(texts, kind.parameters), strict=True)
    cases: dict[int, Case] = {}
    for position, (number, regime, check, cells) in enumerate(
        zip(_ids(table), texts("regime"), texts("check"), inputs, strict=True)
    ):
        values = [
            cell.strip("[]").split() if name in LISTS else cell.replace(",", ".")
            for name, cell in zip(kind.parameters, cells, strict=True)
        ]
        try:
            cases[number] = Case.checked(kind, regime, values)
        except InputError as error:
            raise table.fault(position, str(error)) from None
        if _checksum(cases[number]) != check or not 1 <= number <= count:
            raise table.fault(
                position,
                "the inputs were changed, perhaps rounded on saving; "
                "name the original file with --vectors",
            )
    return cases, count


def _whole_numbers(table: Table, column: int) -> list[int]:
    numbers = table.numbers(column)
    for position, number in enumerate(numbers):
        if number.q != 1 or not 0 <= number < 10**9:
            raise table.fault(
                position, f"{quoted(table.rows[position][column])} should be a whole number"
            )
    return [int(number) for number in numbers]


def _ids(table: Table) -> list[int]:
    numbers, seen = _whole_numbers(table, table.column("id") if table.header else 0), set()
    for position, number in enumerate(numbers):
        if number in seen:
            raise table.fault(position, f"id {number} occurs twice; keep one")
        seen.add(number)
    return numbers


def _answers(table: Table, in_order: list[int]) -> dict[int, Answer]:
    if table.width == 1 and len(table.rows) != len(in_order):
        raise InputError(
            f"{table.name} has {len(table.rows)} answers for {len(in_order)} vectors; "
            "add an id column"
        )
    numbers = in_order if table.width == 1 else _ids(table)
    column = table.column("answer") if table.header and table.width > 1 else table.width - 1
    return {
        number: _answer(str(row[column])) for number, row in zip(numbers, table.rows, strict=True)
    }


def _answer(cell: str) -> Answer:
    text = tidy(cell)
    if text in _ABSENT:
        return Answer(failure="missing", detail="there is no answer")
    if infinity := _INFINITY.fullmatch(text):
        text = f"{infinity[1]}inf"
    try:
        if _NAN.fullmatch(text):
            return Answer(float("nan"))
        if "0x" in text:
            return Answer(float.fromhex(text))
        # Fortran writes exponents with d, and Julia's Float32 with f.
        return Answer(float(re.sub(r"(?<=[0-9.])[df](?=[+-]?[0-9])", "e", text.replace(",", "."))))
    except (ValueError, OverflowError):
        return Answer(failure="not a number", detail=f"the answer is {quoted(cell)}")
