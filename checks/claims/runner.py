"""Searching a claim's cases with Hypothesis, and turning their outcomes into a verdict."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, Literal

import hypothesis
from hypothesis import HealthCheck, Phase, Verbosity
from hypothesis.errors import Unsatisfiable

from checks.claims import cases as spelling
from checks.claims.judging import Outcome, is_costly, settle
from checks.claims.model import Case, Claim
from kinf import Enclosure, InputError
from kinf.arithmetic import exact
from kinf.exceptions import located

Verdict = Literal["holds", "consistent", "refuted", "undecided"]

DEFAULT_CASES = 100
# A claim that should be false is searched harder; the search ends at its first refutation.
_EXPECTED_BOOST = 10
_SHRINKS = 300


@dataclass(frozen=True)
class Counterexample:
    """A case, as JSON, in which `left relation right` fails."""

    case: str
    left: Enclosure
    relation: str
    right: Enclosure
    statistical: bool


@dataclass(frozen=True)
class Result:
    """The verdict on a claim. "holds" is evidence about the cases tried, not a proof.

    Of the `cases`, `tight` had sides that agree to `tight_digits` digits, which intervals cannot
    order. `error_level` bounds the chance that its statistical comparisons, all together, refute
    a true claim. `ratio` is the largest left / right seen in a comparison that is not vacuous.
    """

    id: str
    verdict: Verdict
    cases: int
    non_vacuous: int
    tight: int
    tight_digits: int | None
    undecided: int
    ratio: float | None
    error_level: float
    expected: bool
    counterexample: Counterexample | None

    @property
    def as_expected(self) -> bool:
        """Whether a true claim survived, or a false one was refuted."""
        return self.verdict in (("refuted",) if self.expected else ("holds", "consistent"))

    def to_json(self) -> dict[str, Any]:
        """The form that `--json` prints."""
        row = dict(vars(self))
        if example := self.counterexample:
            row["counterexample"] = vars(example) | {
                "left": example.left.to_json(),
                "right": example.right.to_json(),
            }
        return row


class _Refuted(Exception):
    pass


def check(claim: Claim, *, cases: int = DEFAULT_CASES, seed: int = 0) -> Result:
    """Try a claim on about `cases` times its effort cases, steering towards the tightest."""
    budget = max(5, round(exact.integer(cases, "the number of cases", 1) * claim.effort))
    outcomes: dict[str, Outcome] = {}
    failures: list[str] = []
    shrinks = round(_SHRINKS * min(claim.effort, 1))

    def attempt(case: Case) -> None:
        nonlocal shrinks
        hypothesis.assume(_unmet(claim, case) is None)
        key = spelling.encode(case)
        if key not in outcomes:
            shrinks -= bool(failures)
            hypothesis.assume(shrinks >= 0)  # out of patience: keep the smallest case so far
            outcomes[key] = _settled(claim, case, key)
        if outcomes[key].state == "refuted":
            failures.append(key)
            raise _Refuted
        # The search would dwell on a costly case if it scored well.
        hypothesis.target(0.0 if is_costly(case) else outcomes[key].ratio or 0.0)

    settings = hypothesis.settings(
        hypothesis.settings.get_profile("default"),
        max_examples=budget * (_EXPECTED_BOOST if claim.expected else 1),
        database=None,
        deadline=None,
        derandomize=False,
        phases=[Phase.generate, Phase.target, Phase.shrink],
        suppress_health_check=list(HealthCheck),
        verbosity=Verbosity.quiet,
        report_multiple_bugs=False,
    )
    search = hypothesis.seed(exact.integer(seed, "the seed"))(
        settings(hypothesis.given(claim.strategy)(attempt))
    )
    with _repeatable(), suppress(_Refuted, Unsatisfiable):
        search()
    for case in () if failures else claim.examples:
        key = spelling.encode(case)
        if _unmet(claim, case) is None:
            outcomes[key] = _settled(claim, case, key)
            failures += [key] * (outcomes[key].state == "refuted")
    return _result(claim, outcomes, failures[-1] if failures else None)


def replay(claim: Claim, case: str) -> Result:
    """Judge one case, given as the JSON of a counterexample."""
    values = spelling.decode(case)
    try:
        unmet = _unmet(claim, values)
    except (AttributeError, TypeError, ValueError, ZeroDivisionError) as error:
        raise InputError(
            f"this is no case of {claim.id} ({error}); paste one from a counterexample"
        ) from None
    if unmet is not None:
        raise InputError(f"{claim.id} assumes {unmet}; give a case in which that holds")
    key = spelling.encode(values)
    outcome = _settled(claim, values, key)
    return _result(claim, {key: outcome}, key if outcome.state == "refuted" else None)


def _unmet(claim: Claim, case: Case) -> str | None:
    values = SimpleNamespace(**case)
    return next((text for text, test in claim.hypotheses.items() if not test(values)), None)


def _settled(claim: Claim, case: Case, key: str) -> Outcome:
    try:
        return settle(claim, case)
    except InputError as error:
        raise InputError(f"in {claim.id}, on {key[:300]}: {error}") from error
    except Exception as error:
        raise InputError(
            f"the judge of {claim.id} raised {located(error)} on {key[:300]}; mend it, "
            "or exclude the case"
        ) from error


def _result(claim: Claim, outcomes: dict[str, Outcome], failure: str | None) -> Result:
    found = outcomes.values()
    tight = [o.tight_digits for o in found if o.state == "tight" and o.tight_digits is not None]
    undecided = sum(o.state == "undecided" for o in found)
    non_vacuous = sum(o.informative for o in found)
    risk = sum(o.risk for o in found)
    example = None
    verdict: Verdict = (
        "undecided" if undecided or not non_vacuous else "consistent" if risk else "holds"
    )
    if failure is not None and (sides := outcomes[failure].sides):
        verdict, example = "refuted", Counterexample(failure, *sides, outcomes[failure].risk > 0)
    ratio = max((o.ratio for o in found if o.ratio is not None), default=None)
    return Result(
        claim.id,
        verdict,
        len(found),
        non_vacuous,
        len(tight),
        min(tight, default=None),
        undecided,
        ratio,
        risk,
        claim.expected,
        example,
    )


@contextmanager
def _repeatable() -> Iterator[None]:
    """Hypothesis mixes in literals from whichever modules are loaded, which a seed does not fix."""
    from hypothesis.internal.conjecture import providers

    collect = getattr(providers, "_get_local_constants", None)
    if collect is None:
        yield
        return
    from hypothesis.internal.constants_ast import Constants

    nothing = Constants()
    vars(providers)["_get_local_constants"] = lambda: nothing
    try:
        yield
    finally:
        vars(providers)["_get_local_constants"] = collect
