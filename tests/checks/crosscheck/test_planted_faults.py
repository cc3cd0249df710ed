"""The default cases find every planted fault, and give it the severity that it deserves."""

from functools import cache

import numpy as np
import pytest
from planted import FAULTS

from checks.crosscheck import worker
from checks.crosscheck.grading import Tolerance, grade, gravest
from checks.crosscheck.regimes import generate
from checks.crosscheck.signatures import VECTOR_LENGTH, kind_named
from checks.crosscheck.target import Answer


@cache
def _cases(name):
    is_vectorised = name == "vectorised"
    return generate(kind_named("kl-index" if is_vectorised else name, vectorised=is_vectorised))


def graded_here(kind, function):
    """As `crosscheck` grades, but without a process for each function."""
    for case in _cases(kind):
        arguments, slot = case.handed()
        with np.errstate(all="ignore"):
            reply = worker._call(function, arguments, slot, VECTOR_LENGTH)
        reply.pop("mutated", None)
        yield grade(case, Answer(**reply), Tolerance(1e-9, 1e-9))


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_found(fault):
    kind, function, severity = FAULTS[fault]
    graded = list(graded_here(kind, function))
    assert gravest(graded) == severity
    # A fault that is found only because the planted code is broken would prove nothing.
    assert sum(item.answer.value is not None for item in graded) > len(graded) / 2
