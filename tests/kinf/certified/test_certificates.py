"""The verifier accepts what the prover writes, and no claim that is false."""

import ast
import json
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import mpmath
import oracle
import pytest
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st
from places import DATA

import kinf
from checks.claims import strategies as draw
from kinf import verify as verifier
from kinf.arithmetic.exact import rational, spell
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
        {"format": "kinf-certificate/3"},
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


@given(st.fractions(min_value=0).filter(bool), st.sampled_from([0, 0, 40, 3000]), st.integers(1, 9))
def test_the_logarithm_holds_the_truth_to_the_bits_asked(number, exponent, cut):
    for w in (number * 10**exponent, 1 + number / 10**exponent, 1 / (1 + number / 10**exponent)):
        for bits in (20, 200):
            low, high = verifier._ln(w, bits, cut)
            with mpmath.workprec(bits + 4 * exponent + 300):
                assert low <= mpmath.ldexp(mpmath.log(oracle.real(w)), bits) <= high
            assert high - low < 2 ** (cut + 28)


@pytest.mark.parametrize("precision", [1000, 5000])
def test_a_logarithm_next_to_a_decimal_tie_is_no_harder(precision):
    """`Decimal.ln` took 36 s on the first of these, and far longer on the second."""
    claim = {"atoms": ["0"], "weights": ["1"], "lower": "0", "upper": "1", "precision": precision}
    certificate = GOOD | claim | {"lambda": f"3e-{precision - 1}"}
    program = [sys.executable, "-S", verifier.__file__, "-"]
    subprocess.run(program, input=json.dumps(certificate), text=True, timeout=600, check=True)


SIDES = st.sampled_from(["upper", "lower"])
SUPPORTS = st.sampled_from([(0, 1), (1, 5), (-1, fmpq(1, 3)), (-7, 0)])
RADII = st.sampled_from([0, "1e-40", "1e-7", "1/3", 2, 90, "inf"])


def stretched(law, support):
    atoms = [support[0] + (support[1] - support[0]) * x for x in law.points]
    return kinf.Finite.from_counts(atoms, law.counts, support=support)


@given(draw.finite_laws(4), draw.probabilities(), SIDES, SUPPORTS)
def test_certificates_for_kinf_on_any_side_and_scale(law, share, side, support):
    nu, mu = stretched(law, support), support[0] + (support[1] - support[0]) * share
    certificate = kinf.write_certificate(nu, mu, side=side, support=support)
    verify(certificate)
    truth = kinf.kinf(law, share, 30, side=side)
    assert certificate["lower"] <= truth <= certificate["upper"]


@given(draw.finite_laws(4), RADII, SIDES, SUPPORTS, st.integers(1, 30), draw.probabilities())
def test_index_certificates_prove_true_claims_and_no_others(
    law, radius, side, support, digits, other
):
    nu, options = stretched(law, support), {"side": side, "support": support}
    truth = kinf.index(nu, radius, 70, **options)
    if truth != 0 and abs(truth) < "1e-9000":
        with pytest.raises(kinf.InputError, match="too small"):
            kinf.write_certificate(nu, radius=radius, **options)
        return
    certificate = kinf.write_certificate(nu, radius=radius, digits=digits, **options)
    verify(certificate)
    low, high = Fraction(certificate["lower"]), Fraction(certificate["upper"])
    assert low <= oracle.fraction(truth.upper)
    assert high >= oracle.fraction(truth.lower)
    assert (high - low) * 10**digits <= abs(high)

    step = abs(high) / 10**65 or Fraction(1, 10**400)
    above, below = oracle.fraction(truth.upper) + step, oracle.fraction(truth.lower) - step
    for false in ({"lower": spell(rational(above))}, {"upper": spell(rational(below))}):
        for witnesses in (certificate["lambda"], certificate["lambda"][::-1], [spell(other)] * 2):
            with pytest.raises(Rejected):
                verify(certificate | false | {"lambda": witnesses, "precision": 90})


INDEX = json.loads((DATA / "certificate-2.json").read_text())


def test_the_stored_index_certificate_verifies():
    verify(INDEX)


@pytest.mark.parametrize(
    ("change", "error"),
    [
        ({"side": "upper"}, Rejected),
        ({"support": ["0", "5"]}, Rejected),
        ({"support": ["5", "1"]}, Rejected),
        ({"support": ["2", "5"]}, Rejected),
        ({"radius": "0.1000001"}, Rejected),
        ({"radius": "0.0999999"}, Rejected),
        ({"radius": "0"}, Rejected),
        ({"radius": "inf"}, Rejected),
        ({"radius": "-1", "lower": "1", "upper": "5"}, Rejected),
        ({"format": "kinf-certificate/1"}, Malformed),
        ({"format": ["kinf-certificate/2"]}, Malformed),
        ({"side": "both"}, Malformed),
        ({"mu": "2"}, Malformed),
        ({"support": ["1"]}, Malformed),
        ({"support": [1, 5]}, Malformed),
        ({"lambda": "0.5"}, Malformed),
        ({"upper": "inf"}, Malformed),
        ({"support": ["1e-99999", "5"], "atoms": ["1"] * 99, "weights": ["1"] * 99}, Malformed),
    ],
    ids=lambda change: str(change)[:40],
)
def test_altered_index_certificates(change, error):
    with pytest.raises(error):
        verify(INDEX | change)


def test_the_first_format_ignores_the_keys_of_the_second():
    extra = GOOD | {"side": "lower", "support": ["0", "9"], "radius": "1"}
    verify(extra)
    assert verifier.describe(extra) == verifier.describe(GOOD)


def test_the_verifier_shows_the_law(run):
    run(
        "index 'counts(-1: 1, 4: 2)' 0.1 --side lower --support=-1,5 --digits 3"
        " --certificate p.json"
    )
    assert run("verify p.json").out == (
        "verified: 1.2224 <= lower index(nu, 0.1) <= 1.2225\n"
        "where nu is counts(-1: 1, 4: 2) on [-1, 5]\n"
    )
    assert run("verify p.json --json").json["law"] == "counts(-1: 1, 4: 2) on [-1, 5]"
    long = kinf.write_certificate([f"{k}/3000" for k in range(1001)] * 2, "0.5")
    assert verifier.describe(long)["law"] == (
        "1,001 atoms from 0 to 0.333333333, of mean 0.166666667 and total weight 2,002 on [0, 1]"
    )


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
