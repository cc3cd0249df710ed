"""The verifier accepts what the prover writes, and no claim that is false."""

import ast
import json
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import oracle
import pytest
from hypothesis import given
from hypothesis import strategies as st

import kinf
from checks.claims import strategies as draw
from kinf import verify as verifier
from kinf.arithmetic.exact import spell
from kinf.verify import Malformed, Rejected, verify

GOOD = kinf.write_certificate("counts(0.1: 2, 0.4: 3, 0.9: 1)", "0.5", digits=20)


@given(draw.finite_laws(), draw.probabilities(), st.integers(1, 80))
def test_certificates_verify_and_are_as_narrow_as_asked(law, mu, digits):
    certificate = kinf.write_certificate(law, mu, digits=digits)
    verify(certificate)
    if mu < 1:
        low, high = Fraction(certificate["lower"]), Fraction(certificate["upper"])
        assert (high - low) * 10**digits <= low


@given(
    draw.finite_laws(4),
    draw.probabilities(),
    draw.probabilities(),
    st.integers(1, 45),
    st.booleans(),
)
def test_no_witness_or_precision_proves_a_false_claim(law, mu, witness, precision, honest):
    certificate = kinf.write_certificate(law, mu, digits=30) | {"precision": precision}
    if not honest:
        certificate["lambda"] = spell(witness)
    truth = kinf.kinf(law, mu, 70)
    if mu == 1:
        false = [{"lower": "0", "upper": "1e9"}]
    else:
        low, high = oracle.fraction(truth.lower), oracle.fraction(truth.upper)
        step = low / 10**65 or Fraction(1, 10**400)
        false = [
            {"lower": str(high + step), "upper": "inf"},
            {"lower": "-1", "upper": str(low - step)},
        ]
    for claim in false:
        with pytest.raises(Rejected):
            verify(certificate | claim)


@pytest.mark.parametrize(
    "change",
    [
        {"mu": "0.5000000001"},
        {"mu": "0.4999999999"},
        {"mu": "1"},
        {"mu": "-0.5"},
        {"atoms": ["0.1", "0.4", "0.9000001"]},
        {"atoms": ["0.1", "0.4", "1.5"]},
        {"atoms": ["0.1", "0.4", "1"], "lambda": "1"},
        {"weights": ["2", "3", "2"]},
        {"weights": ["-2", "-3", "-1"]},
        {"lambda": "0.6"},
        {"lambda": "0"},
        {"lambda": "1.1"},
        {"mu": "1.5", "lambda": "0", "lower": "-9", "upper": "9"},
        {"lambda": "1.01", "atoms": ["0", "0", "0"], "lower": "0.695", "upper": "inf"},
        {"lambda": "0", "mu": "0.39", "lower": "0", "upper": "0"},
        {"lower": GOOD["upper"]},
        {"upper": GOOD["lower"]},
        {"lower": "inf", "upper": "inf"},
    ],
    ids=str,
)
def test_altered_certificates_are_rejected(change):
    with pytest.raises(Rejected):
        verify(GOOD | change)


@pytest.mark.parametrize(
    "change",
    [
        {"format": "kinf-certificate/2"},
        {"mu": 0.5},
        {"lower": "nan"},
        {"upper": None},
        {"upper": "1e999999999"},
        {"mu": "1/0"},
        {"atoms": []},
        {"precision": 10**9},
        {"precision": 100_000},
        {"precision": True},
        {"atoms": ["1e-99999"] * 1000, "weights": ["1"] * 1000},
    ],
    ids=lambda change: str(change)[:40],
)
def test_malformed_or_oversized_certificates_are_refused(change):
    with pytest.raises(Malformed):
        verify(GOOD | change)


def test_the_verifier_runs_alone_on_the_standard_library(tmp_path):
    tree = ast.parse(Path(verifier.__file__).read_text())
    modules = {a.name for n in ast.walk(tree) if isinstance(n, ast.Import) for a in n.names}
    modules |= {n.module for n in ast.walk(tree) if isinstance(n, ast.ImportFrom)}
    assert modules <= sys.stdlib_module_names
    statuses = []
    for script in (shutil.copy(verifier.__file__, tmp_path), verifier.__file__):
        for content in (json.dumps(GOOD), json.dumps(GOOD | {"mu": "0.6"}), "[" * 10**5):
            ran = subprocess.run(
                [sys.executable, "-S", script, "-"], input=content, text=True, capture_output=True
            )
            assert "Traceback" not in ran.stderr
            statuses.append(ran.returncode)
    assert statuses == [0, 1, 2] * 2


def test_a_witness_of_zero_proves_a_loose_claim():
    verify(GOOD | {"lambda": "0", "lower": "-1e-9", "upper": "1"})
    verify(GOOD | {"lambda": "0", "mu": "23/60", "lower": "0", "upper": "0"})


def test_the_command_line(run):
    assert run("value 0.8 0.9 --certificate proof.json").status == 0
    assert run("verify proof.json --json").json["verified"]
    Path("proof.json").write_text(Path("proof.json").read_text().replace('"0.9"', '"0.91"'))
    assert run("verify proof.json").status == run("verify proof.json --json").status == 1
    assert (
        run("verify absent.json").status
        == run("value 'beta(2, 2)' 0.9 --certificate x").status
        == 2
    )
