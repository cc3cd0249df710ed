"""Cross-checks catch each known kind of error by default, and pass what is right."""

import csv
import io
import json
import math
import os
import shutil
import subprocess
import sys
import threading
import time
import zlib
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from float_modes import MODES, float_mode
from places import DATA
from planted import bisected, textbook

from checks.crosscheck import assert_correct, crosscheck, grade_file, make_vectors, target
from checks.crosscheck.regimes import generate
from checks.crosscheck.signatures import KINDS, Case, Handed
from checks.crosscheck.target import Target
from kinf import InputError, UndecidedError, fast


def correct(kind):
    """A right function of this kind, at the level ln t."""
    parameters, side = KINDS[kind].parameters, KINDS[kind].side

    def function(*arguments):
        given = dict(zip(parameters, arguments, strict=True))
        if "samples" in given:
            given |= {"atoms": given["samples"], "counts": np.ones(len(given["samples"]))}
        if "successes" in given:
            given["p"] = given["successes"] / given["pulls"]
        if "t" in given:
            given["radius"] = math.log(given["t"]) / (given.get("pulls") or sum(given["counts"]))
        if "q" in given:
            return fast.kl(*arguments)
        if "p" in given:
            return fast.kl_index(given["p"], given["radius"], side=side)
        law = given["atoms"], given.get("weights", given.get("counts"))
        if "mu" in given:
            return fast.kinf(*law, given["mu"], side=side)
        return fast.index(*law, given["radius"], side=side)

    return function


RELEASED = ["kinf", "index", "kinf-samples", "index-samples", "kl", "kl-index"]


@pytest.mark.parametrize("kind", [*RELEASED, "index-counts-lower"])
def test_a_correct_function_passes(kind, forking):
    correct(kind)(*generate(KINDS[kind], ["ordinary"])[0].arguments)  # the fork inherits its code
    report = crosscheck(correct(kind), kind)
    assert (report.passed, report.severity, report.worst, report.notes) == (True, "none", None, [])
    assert len(report.graded) > 150
    assert all(regime.absolute < 1e-12 and regime.seconds > 0 for regime in report.regimes)


FAULTS = {
    "NaN for 999 ones and a zero": (
        "index-samples",
        lambda x, r: math.nan if (x == 1).sum() >= 999 else fast.index(x, x**0, r),
        {"NaN"},
    ),
    "a solver stopped early": ("kl-index", lambda p, r: bisected(p, r, 7), {"too low"}),
    "off at small radii only": (
        "kl-index",
        lambda p, r: bisected(p, r, 60) + 6e-3 * (0 < r < 1e-5),
        {"too high"},
    ),
    "negative near the mean": ("kl", textbook, {"negative"}),
    "a clamp for infinity": (
        "kl",
        lambda p, q: max(0, textbook(p, q)) if textbook(p, q) < 99 else 26.9,
        {"not infinite"},
    ),
    "kl(1, 0.5) = 0": (
        "kl",
        lambda p, q: 0 if p == 1 and 0 < q < 1 else max(0, textbook(p, q)),
        {"too low"},
    ),
    "Bernoulli kl for Kinf": (
        "kinf",
        lambda x, w, mu: fast.kinf([0, 1], [w @ (1 - x), w @ x], mu),
        {"too low"},
    ),
    "an exception": ("kl", lambda p, q: max(0, textbook(p, q)) + 0 / p, {"exception"}),
    "no value": ("kl", lambda p, q: None, {"not a number"}),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_known_faults_are_caught_by_default(fault, forking):
    kind, function, failures = FAULTS[fault]
    report = crosscheck(function, kind)
    assert report.examples.keys() >= failures and not report.passed
    assert json.loads(json.dumps(report.to_json(), allow_nan=False))["failures"]


def test_failures_are_shrunk():
    report = crosscheck(
        lambda x, w, mu: math.nan if len(x) > 11 else 0, "kinf", regimes="many-atoms", atol=99
    )
    assert report.examples["NaN"].case.size[0] == 12


def test_tolerances_and_regimes(forking):
    def high(p, q):
        return max(0, textbook(p, q)) * (1 + 1e-6)

    assert [summary.side for summary in crosscheck(high, "kl", regimes=["ordinary"]).regimes] == [
        "high"
    ]
    assert_correct(high, "kl", rtol=2e-6, skip=["near-one", "uneven-weights"])
    with pytest.raises(AssertionError, match=r"(?s)too high.*true value.*high\(0"):
        assert_correct(high, "kl", rtol=5e-7)
    with pytest.raises(InputError, match="unknown regime"):
        crosscheck(high, "kl", regimes=["tiny-radius"])


def test_a_convention_is_noted_and_not_failed():
    report = crosscheck(
        lambda x, w, mu: 0 if x.min() == 1 else fast.kinf(x, w, mu),
        "kinf",
        regimes=["end-points"],
    )
    assert report.passed and "convention" in report.notes[0]


def test_a_callable_that_cannot_be_pickled():
    lock = threading.Lock()

    def locked(p, q):
        with lock:
            return textbook(p, q)

    assert list(crosscheck(locked, "kl").examples) == ["negative"]


@pytest.mark.parametrize("mode", MODES)
def test_no_truth_is_given_in_another_mode_of_floats(mode):
    make_vectors("kl", regimes=["ordinary"], cases=0)  # nor one that is remembered
    with float_mode(mode), pytest.raises(UndecidedError, match="a cross-check cannot be certified"):
        make_vectors("kl", regimes=["ordinary"], cases=0)


@pytest.mark.parametrize("mode", ["upward", "downward", "fast-math"])
def test_a_function_that_changes_the_mode_of_floats_gets_the_very_numbers(mode):
    with float_mode(mode):  # the test is skipped where that cannot be done
        contexts = []

    def echo(p, q):
        contexts.append(float_mode(mode))
        contexts[-1].__enter__()
        return p

    numbers = [0.5, 0.1, 0.3, 0.7, 1e-310]
    with closing(Target(echo, KINDS["kl"], 3)) as echoing:
        assert [echoing(Handed((p, 0.5))).value for p in numbers] == numbers


def test_a_count_is_not_rounded_to_one_that_a_float_holds():
    with pytest.raises(InputError, match="must be whole"):
        Case.checked(KINDS["kl-index-counts"], "", [0, 1, 2**53 + 1])


UNRULY = """
import os, sys
import checks  # the user's own

def f(samples, mu):
    print("thinking"); os.write(1, b"{}\\n"); samples[:] = 0.3; sys.stdin.read()
    if mu == 0: os.abort()
    if mu == 0.001: sys.exit(3)
    return checks.ZERO
"""


def test_an_unruly_target_beside_the_users_own_bounds_and_checks(tmp_path):
    (tmp_path / "bounds.py").write_text(UNRULY)
    (tmp_path / "checks.py").write_text("ZERO = 0.0")
    command = [
        Path(sys.executable).with_name("kinf"),
        "crosscheck",
        "bounds:f",
        "--as",
        "kinf-samples",
        "--json",
    ]
    options = ["--regime", "end-points", "--timeout", "600"]
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    ran = subprocess.run(
        [*command, *options], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    report = json.loads(ran.stdout)
    assert ran.returncode == 1 and {"crash", "exception"} <= {
        row["failure"] for row in report["failures"]
    }
    assert all(word in " ".join(report["notes"]) for word in ("changed the arrays", "not run"))


@pytest.mark.parametrize("descriptor", [1, 2])
def test_what_a_function_prints_is_noted(descriptor, forking, monkeypatch):
    monkeypatch.setattr(target, "_LAST_OUTPUT_SECONDS", None)  # until its output ends
    found = crosscheck(lambda p, q: os.write(descriptor, b"noise"), "kl", case=[0.5, 0.5])
    assert found.notes == ["It printed output or warnings, which were discarded."]


def test_a_call_that_never_returns_is_given_up(impatient):
    found = crosscheck(lambda p, q: threading.Event().wait(), "kl", case=[0.5, 0.5], timeout=0.01)
    assert (found.worst.failure, found.worst.answer.detail) == ("hang", "no answer in 0.05 s")


def test_hangs_among_other_calls(impatient, forking, monkeypatch, tmp_path):
    """Time stands still for the checker until the function says that it is hanging."""
    sign, receive = tmp_path / "hanging", target._Process.receive

    def when_there_is_news(process, seconds):
        while process._replies.empty() and not sign.exists():
            time.sleep(0.001)
        sign.unlink(missing_ok=True)
        return receive(process, 0)

    def stuck_at_one(p, q):
        if q == 1:
            sign.touch()
            threading.Event().wait()
        return max(0, textbook(p, q))

    monkeypatch.setattr(target._Process, "receive", when_there_is_news)
    found = crosscheck(stuck_at_one, "kl", regimes=["end-points", "runs", "uneven-weights"])
    assert list(found.examples) == ["hang"] and found.worst.case.named["q"] == 1
    assert [item.failure for item in found.graded].count("hang") == 4
    assert "not run" in found.notes[0]


def test_the_command(run):
    Path("mine.py").write_text(
        "def f(p, q): return 0.0\ndef loose(*given): return (lambda: 0)(*given)\nN = 3"
    )
    ran = run("crosscheck mine.py:f --as kl --regime ordinary,near-one --plot errors.png")
    assert ran.status == 1 and Path("errors.png").stat().st_size > 5000
    assert run(next(line for line in ran.out.splitlines() if "--case" in line).strip()).status == 1
    for name in ("mine.py:f", "mine.py:loose", "mine.py:g", "mine.py:N", "absent:f", "mine"):
        refused = run(f"crosscheck {name} --as kinf")
        assert refused.status == 2 and "f(atoms, weights, mu)" in refused.err


@pytest.mark.skipif(shutil.which("cc") is None, reason="needs a C compiler")
@pytest.mark.parametrize(("flags", "failures"), [([], set()), (["-DNAIVE"], {"NaN", "negative"})])
def test_vectors_with_a_c_program(run, flags, failures):
    subprocess.run(
        ["cc", *flags, DATA / "answer_kl.c", "-o", "answer", "-lm"],
        check=True,
    )
    answers = subprocess.check_output(["./answer"], input=run("vectors kl").out.encode())
    ran = run("grade - --json", answers)
    assert {row["failure"] for row in ran.json["failures"]} == failures and ran.status == bool(
        failures
    )


@pytest.mark.parametrize("kind", KINDS)
def test_json_lines_round_trip(run, kind):
    rows = [
        json.loads(line)
        for line in run(f"vectors {kind} --format jsonl --cases 3").out.splitlines()
    ]
    answered = [
        row | {"answer": correct(kind)(*(row[name] for name in KINDS[kind].parameters))}
        for row in rows
    ]
    Path("a.jsonl").write_text("\n".join(map(json.dumps, answered)))
    assert grade_file("a.jsonl").passed


@pytest.fixture
def answered(run):
    """Grade the kinf vectors, answered rightly but for an edit of their rows."""
    run("vectors kinf --regime end-points --cases 0 -o vectors.csv")
    rows = [
        row | {"answer": row["truth"]}
        for row in csv.DictReader(io.StringIO(Path("vectors.csv").read_text()))
    ]

    def grade(edit, **options):
        edited = edit([dict(row) for row in rows])
        with open("answers.csv", "w", newline="") as file:
            writer = csv.DictWriter(file, list(edited[0]))
            writer.writeheader()
            writer.writerows(edited)
        return grade_file("answers.csv", **options)

    return grade


@pytest.mark.parametrize(
    ("spelling", "failure"),
    [
        *((text, None) for text in ("Inf", "+inf", "Infinity", "Inf32", "1.#INF")),
        *((text, "NaN") for text in ("NaN", "-nan", "NaN32", "-nan(ind)")),
        *((text, "missing") for text in ("", "NA", "missing")),
        ("-Inf", "not infinite"),
        ("1.0f30", "not infinite"),
        ("1+2i", "not a number"),
    ],
)
def test_spellings(answered, spelling, failure):
    report = answered(
        lambda rows: [row | {"answer": spelling} if row["truth"] == "inf" else row for row in rows]
    )
    assert list(report.examples) == ([failure] if failure else [])


def test_the_name_of_a_file_chooses_the_form_of_its_vectors(tmp_path):
    vectors = make_vectors("kl", cases=0)
    for name in ("a.jsonl", "a.csv"):
        vectors.write(tmp_path / name)
    first = json.loads((tmp_path / "a.jsonl").read_text().splitlines()[0])
    assert first["format"] == vectors.to_json()["format"] == "kinf-vectors/1"
    header = "format,kind,id,count,regime,check,p,q,truth,answer"
    assert (tmp_path / "a.csv").read_text().splitlines()[0] == header


def test_new_vectors_never_replace_answers(answered, run):
    answered(lambda rows: rows)
    assert [run(f"vectors kl -o {name}.csv").status for name in ("answers", "vectors")] == [2, 0]


def test_lost_and_altered_rows(answered):
    assert not answered(lambda rows: rows[:-1]).passed
    brief = answered(
        lambda rows: [{"id": r["id"], "answer": r["answer"]} for r in rows[:0:-1]],
        vectors="vectors.csv",
    )
    assert [item.failure for item in brief.graded if item.failure] == ["missing"]
    assert answered(
        lambda rows: [{"answer": row["answer"]} for row in rows], vectors="vectors.csv"
    ).passed
    for edit, cause in (
        (lambda rows: [rows[0] | {"mu": "1e-17"}, *rows[1:]], "row 2: the inputs were changed"),
        (lambda rows: [*rows, rows[0]], "twice"),
        (lambda rows: [row | {"format": "kinf-vectors/3"} for row in rows], "upgrade"),
    ):
        with pytest.raises(InputError, match=cause):
            answered(edit)


#: The number of vectors that release 0.1.0 wrote with `--seed 3 --cases 4`, and the CRC-32 of
#: their ids, regimes and checks.
EARLIER_VECTORS = {
    "kinf": (67, 1141452834),
    "index": (64, 2746140283),
    "kinf-samples": (68, 283935496),
    "index-samples": (66, 3167644964),
    "kl": (45, 1753905832),
    "kl-index": (42, 3251631873),
}


@pytest.mark.parametrize("kind", RELEASED)
def test_a_seed_gives_the_released_vectors_under_their_ids(kind):
    count, expected = EARLIER_VECTORS[kind]
    rows = make_vectors(kind, seed=3, cases=4).rows
    text = "".join(f"{row['id']}{row['regime']}{row['check']}" for row in rows[:count])
    assert zlib.crc32(text.encode()) == expected
    assert (rows[count]["regime"], rows[count]["format"]) == ("runs", "kinf-vectors/1")


def test_answers_kept_from_the_release_still_grade(run):
    rows = run("vectors kl --seed 3 --cases 4 -o vectors.csv --json").json["vectors"]
    count, _ = EARLIER_VECTORS["kl"]
    for kept, passes in ((count, True), (count - 1, False), (count + 1, False)):
        Path("a.csv").write_text("".join(f"{row['id']},{row['truth']}\n" for row in rows[:kept]))
        report = grade_file("a.csv", vectors="vectors.csv")
        assert report.passed == passes
        assert any("not graded: runs" in note for note in report.notes) == passes
    # Rows that say that there should be more were cut short, and are no earlier answers.
    lines = Path("vectors.csv").read_text().splitlines()[: count + 1]
    cut = [lines[0], *(line + line.split(",")[-2] for line in lines[1:])]
    Path("cut.csv").write_text("\n".join(cut))
    assert list(grade_file("cut.csv", vectors="vectors.csv").examples) == ["missing"]


def test_vectors_2(run):
    ran = run(f"grade {DATA / 'vectors-2.csv'} --json")
    assert (ran.status, ran.json["cases"], ran.json["exploration"]) == (0, 2, "ln t + 3 ln ln t")
    assert "column 'answer': 2 rows" in " ".join(ran.err.split())
    Path("other.csv").write_text((DATA / "vectors-2.csv").read_text().replace("3 ln", "2 ln"))
    assert "inputs were changed" in run("grade other.csv").err


def test_grading_gives_a_severity_and_can_be_lenient(run):
    rows = run("vectors kl-index --cases 5 -o vectors.csv --json").json["vectors"]
    Path("a.txt").write_text("".join(f"{bisected(r['p'], r['radius'], 16)}\n" for r in rows))
    line = "grade a.txt --vectors vectors.csv"
    found = run(f"{line} --json").json
    assert (found["severity"], found["passed"], found["error_side"]) == ("tolerance", False, "low")
    options = ("--fail-on tolerance", "--fail-on serious", f"--atol {found['passing_atol']}")
    assert [run(f"{line} {option}").status for option in options] == [1, 0, 0]


def test_a_function_that_returns_nothing_is_offered_no_adapter():
    found = crosscheck(lambda p, q: None, "kl")
    assert found.severity == "serious" and found.adapter is None
    assert "it returned None;" in str(found) and "return statement" in found.notes[-1]
