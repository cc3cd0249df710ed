"""Reading and grading the answers to test vectors."""

from __future__ import annotations

import math
import re

from checks.crosscheck.diagnosis import Diagnosis, convention_notes, worst_failures
from checks.crosscheck.grading import Tolerance, failing_severity, grade
from checks.crosscheck.regimes import REGIMES, RUNS
from checks.crosscheck.signatures import LISTS, Case, kind_named
from checks.crosscheck.suspects import suspect
from checks.crosscheck.target import Answer
from checks.crosscheck.vectors import ABSENT, FORMATS, checksum
from kinf import InputError
from kinf.arithmetic.exact import Number
from kinf.display.progress import Steps, in_percent
from kinf.exceptions import quoted
from kinf.files import PathLike
from kinf.reading.tables import Table, read_table
from kinf.reading.tables.cells import heading, tidy

_EARLIER_REGIMES = list(REGIMES)[: list(REGIMES).index(RUNS)]
_NO_ANSWER = Answer(failure="missing", detail="there is no answer")
# Julia's Inf32 and NaN32, C's -nan(ind), and old Windows runtimes' 1.#INF and -1.#IND.
_INFINITY = re.compile(r"([+-]?)(?:inf(?:inity|16|32|64)?|1\.#inf0*|∞)")
_NAN = re.compile(r"[+-]?(?:nan(?:16|32|64|\(\w*\))?|1\.#(?:ind|qnan|snan)0*)")


def grade_file(
    file: PathLike,
    *,
    vectors: PathLike | None = None,
    atol: Number = "1e-9",
    rtol: Number = "1e-9",
    fail_on: str = "rounding",
    progress: Steps = None,
) -> Diagnosis:
    """Judge the answers to test vectors.

    Parameters
    ----------
    file : str or path
        The vectors with their `answer` column filled in and their inputs unchanged, or "-" for
        standard input.
    vectors : str or path, optional
        The original vectors. Then `file` needs only the answers: with their ids, or in order.
    atol, rtol, fail_on, progress
        As for `crosscheck`.

    Examples
    --------
    >>> import tempfile
    >>> from checks.crosscheck import make_vectors
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     make_vectors("kl", regimes=["ordinary"]).write(f"{folder}/unanswered.csv")
    ...     list(grade_file(f"{folder}/unanswered.csv").examples)
    ['missing']
    """
    tolerance, failing = Tolerance.checked(atol, rtol), failing_severity(fail_on)
    answered = read_table(file)
    cases, count = _cases(answered if vectors is None else read_table(vectors))
    lost, notes = count - len(cases), []
    if lost > 0:
        notes.append(f"{lost} of the {count} rows are gone, and count as failures.")
    if vectors is not None and (earlier := _earlier_vectors(cases, answered)):
        left_out = dict.fromkeys(case.regime for n, case in cases.items() if n not in earlier)
        notes.append(
            "The answers end where the vectors of kinf 0.1.0 do, so these regimes were not "
            f"graded: {', '.join(left_out)}."
        )
        cases = earlier
    column = _answer_column(answered)
    answers = _answers(answered, column, list(cases))
    if strays := answers.keys() - cases.keys():
        raise InputError(
            f"{answered.name} answers id {min(strays)}, which is no vector; check --vectors"
        )
    graded = [
        grade(cases[number], answers.get(number, _NO_ANSWER), tolerance)
        for number in in_percent(progress).over(cases)
    ]
    kind = graded[0].case.kind
    return Diagnosis(
        name=answered.name,
        kind=kind,
        tolerance=tolerance,
        graded=graded,
        examples=worst_failures(graded),
        notes=convention_notes(graded) + notes,
        lost=lost,
        fail_on=failing,
        suspect=suspect(graded),
        source=_account(answered, column, answers, f"{len(cases):,} vectors of {kind.label}"),
    )


def _account(table: Table, column: int, answers: dict[int, Answer], questions: str) -> str:
    values = [answer.value for answer in answers.values() if answer.value is not None]
    finite = [value for value in values if math.isfinite(value)]
    mean = f" (the finite ones have mean {sum(v / len(finite) for v in finite):.6g})"
    return (
        f"Read {table.name}, column {table.describe([column])}: {len(table.rows):,} rows, with "
        f"{len(values):,} answers{mean if finite else ''} to {questions}."
    )


def _earlier_vectors(cases: dict[int, Case], answered: Table) -> dict[int, Case]:
    """The vectors that release 0.1.0 wrote, if there are more and only those were answered.

    Its users may have kept their answers alone, and write the vectors again from the seed.
    """
    earlier = {number: case for number, case in cases.items() if case.regime in _EARLIER_REGIMES}
    kind = next(iter(cases.values())).kind
    if kind.is_lower or kind.exploration or not len(cases) > len(earlier) == len(answered.rows):
        return {}
    if "count" in map(heading, answered.header or ()):  # it may have lost rows of a longer file
        counts = _whole_numbers(answered, answered.column("count"))
        if set(counts) != {len(earlier)}:
            return {}
    return earlier if answered.width == 1 or set(_ids(answered)) == set(earlier) else {}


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
        if version not in FORMATS:
            raise table.fault(
                position,
                f"the format is {quoted(version)}, not {' or '.join(FORMATS)}; upgrade kinf, "
                "or write new vectors",
            )
    levels = texts("exploration") if texts("format")[0] != FORMATS[0] else []
    if any(len(set(cells)) > 1 for cells in (texts("kind"), texts("count"), levels)):
        raise InputError(f"{table.name} mixes several sets of vectors; grade them one by one")
    kind = kind_named(texts("kind")[0], levels[0] if levels else None)
    count = _whole_numbers(table, table.column("count"))[0]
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
        if checksum(cases[number]) != check or not 1 <= number <= count:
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


def _answer_column(table: Table) -> int:
    return table.column("answer") if table.header and table.width > 1 else table.width - 1


def _answers(table: Table, column: int, in_order: list[int]) -> dict[int, Answer]:
    if table.width == 1 and len(table.rows) != len(in_order):
        raise InputError(
            f"{table.name} has {len(table.rows)} answers for {len(in_order)} vectors; "
            "add an id column"
        )
    numbers = in_order if table.width == 1 else _ids(table)
    return {
        number: _answer(str(row[column])) for number, row in zip(numbers, table.rows, strict=True)
    }


def _answer(cell: str) -> Answer:
    text = tidy(cell)
    if text in ABSENT:
        return _NO_ANSWER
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
