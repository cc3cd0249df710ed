"""Cross-checking a Python function."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from typing import Any

from checks.crosscheck.grading import Graded, Tolerance, grade
from checks.crosscheck.regimes import DEFAULT_CASES, generate
from checks.crosscheck.report import Report, convention_notes, smallest_failures
from checks.crosscheck.shrinking import shrink
from checks.crosscheck.signatures import Case, kind_named
from checks.crosscheck.target import Target
from kinf import InputError
from kinf.arithmetic import exact
from kinf.arithmetic.exact import Number

Function = str | Callable[..., Any]

_DEATHS_IN_A_REGIME, _HANGS = 2, 4


def crosscheck(
    function: Function,
    kind: str,
    *,
    atol: Number = "1e-9",
    rtol: Number = "1e-9",
    regimes: Iterable[str] = (),
    skip: Iterable[str] = (),
    cases: int = DEFAULT_CASES,
    seed: int = 0,
    timeout: Number = 3,
) -> Report:
    """Compare a function with certified values, in a process of its own.

    `function` is any callable, `module:function` or `path.py:function`. `kind` is kinf, index,
    kinf-samples, index-samples, kl or kl-index. `cases` are drawn for each regime, on top of the
    curated ones. A call hangs if it takes over `timeout` seconds, or 5 times that for the first.
    """
    chosen = generate(kind_named(kind), regimes, skip, cases, seed)
    return run(function, chosen, Tolerance.checked(atol, rtol), timeout)


def assert_correct(function: Function, kind: str, **options: Any) -> None:
    """`crosscheck` as one assertion, whose message shows each kind of failure."""
    __tracebackhide__ = True
    report = crosscheck(function, kind, **options)
    if not report.passed:
        raise AssertionError(str(report))


def run(
    function: Function,
    cases: Sequence[Case],
    tolerance: Tolerance,
    timeout: Number,
    progress: Callable[[int], None] = lambda _: None,
) -> Report:
    """Call the function on these cases, and shrink one failure of each kind."""
    kind, seconds = cases[0].kind, exact.rational(timeout, "the timeout")
    if not 0 < seconds <= 86_400:
        raise InputError("the timeout must be a positive number of seconds, up to a day")
    graded: list[Graded] = []
    deaths: Counter[str] = Counter()
    hangs = 0
    with closing(Target(function, kind, float(seconds))) as target:

        def judge(case: Case) -> Graded:
            return grade(case, target(case), tolerance)

        for case in cases:
            if deaths[case.regime] < _DEATHS_IN_A_REGIME and hangs < _HANGS:
                graded.append(judge(case))
                deaths[case.regime] += graded[-1].failure in ("hang", "crash")
                hangs += graded[-1].failure == "hang"
            progress(1)
        details = {item.answer.detail for item in graded}
        if (
            len(details) == 1
            and len(cases) > 1
            and (detail := details.pop()).startswith("TypeError")
        ):
            raise InputError(
                f"every call of {target.name} raised {detail}; --as {kind.name} calls {kind.call}"
            )
        examples = smallest_failures(graded)
        if len(cases) > 1:
            examples = {failure: shrink(item, judge) for failure, item in examples.items()}

    notes = convention_notes(graded)
    notes += ["It printed output or warnings, which were discarded."] * target.printed
    notes += ["It changed the arrays that it was given. Each call got fresh ones."] * target.mutated
    if len(graded) < len(cases):
        notes.append(
            f"{len(cases) - len(graded)} cases were not run, after repeated hangs or crashes."
        )
    return Report(target.name, kind, tolerance, graded, examples, notes)
