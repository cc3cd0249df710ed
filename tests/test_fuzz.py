"""Our parsers give a result or our own error, whatever they are fed."""

import io
import json
import os
import random
from contextlib import suppress

import numpy as np
import pytest
from places import DATA

import kinf
from checks.crosscheck import grade_file, read_log
from kinf import InputError, verify
from kinf.arithmetic.exact import rational
from kinf.bandit import load, parse_policy

ROUNDS = round(1500 * float(os.environ.get("KINF_EFFORT", 1)))
PIECES = [
    *(bytes([byte]) for byte in b"0123456789()[]{},;:=/.-+e^*_%#'\" \t\r\n\0\xff"),
    *(
        b"1e999999999",
        b"1e-9999",
        b"9" * 5000,
        b"nan",
        b"inf",
        b"null",
        b"true",
        b"[]",
        b"{}",
        b'""',
        b"sep=",
    ),
    *("²".encode(), "٣".encode(), b"\xef\xbb\xbf", b"\\ud800"),
]


def mutants(seeds):
    rng = random.Random(0)
    for _ in range(ROUNDS):
        data = bytearray(rng.choice(seeds))
        for _ in range(rng.randint(1, 4)):
            start = rng.randrange(len(data) + 1)
            copied = rng.randrange(len(data) + 1)
            piece = rng.choice(
                [
                    rng.choice(PIECES),
                    rng.choice(PIECES),
                    b"",
                    data[copied : copied + rng.randint(1, 12)],
                ]
            )
            data[start : start + rng.choice([0, 0, 1, 1, 3, 10])] = piece
        yield bytes(data)


def survivors(read, inputs, errors=InputError):
    """How many inputs were read. Any exception but `errors` fails the test."""
    count = 0
    for given in inputs:
        try:
            with suppress(errors):
                read(given)
                count += 1
        except Exception as error:
            raise AssertionError(f"on {given!r:.400}") from error
    return count


@pytest.mark.parametrize(
    ("read", "seeds"),
    [
        (rational, [b"0.125", b"1/3", b"-1e-30", b"10**6", b"1_000"]),
        (
            kinf.parse_law,
            [
                b"0.8",
                b"finite(0.1: 1/3, 0.9: 2/3)",
                b"counts(0: 1, 1: 4)",
                b"beta(2, b=5)",
                b"clipped-normal(0.7, 0.1)",
                b"samples('x y', column=2)",
            ],
        ),
        (
            parse_policy,
            [
                b"moss",
                b"switch-anytime(alpha=8/9, exploration=log, ties=first)",
                b"switch(alpha=1/2)",
            ],
        ),
    ],
)
def test_text(read, seeds, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert 0 < survivors(read, (data.decode(errors="replace") for data in mutants(seeds))) < ROUNDS


def _npy():
    content = io.BytesIO()
    np.save(content, np.array([0.5, 0.25]))
    return content.getvalue()


def _verify(path):
    verify.verify(verify.load(str(path)))


TABLES = [
    b"reward\n0.5\n0.25\n",
    b'Title\n\nwho;r\n"A";0,5\nB;1\n',
    b"# x y\n0 0.5\n1 1\n",
    b",0\n0,0.5\n1,1\n",
    b'[{"r": 0.5}, {"r": 1}]',
    b'{"r": [0.5, 1]}',
    b'{"columns": ["r"], "data": [[1]]}',
    b'{"r": 1}\n{"r": 0}\n',
    _npy(),
]


@pytest.mark.parametrize(
    ("read", "seeds", "errors"),
    [
        (kinf.read_samples, TABLES, InputError),
        (read_log, [b"arm,reward\n0,1\n1,0.5\n", b"1 0 1\n2 1 0\n", *TABLES], InputError),
        (
            grade_file,
            [(DATA / name).read_bytes() for name in ("vectors-1.csv", "vectors-1.jsonl")],
            InputError,
        ),
        (load, [(DATA / "simulation-1.json").read_bytes()], InputError),
        (
            _verify,
            [(DATA / "certificate-1.json").read_bytes()],
            (verify.Malformed, verify.Rejected),
        ),
    ],
    ids=["samples", "log", "answers", "simulation", "certificate"],
)
def test_files(read, seeds, errors, tmp_path):
    def read_bytes(data):
        (tmp_path / "file").write_bytes(data)
        read(tmp_path / "file")

    assert 0 < survivors(read_bytes, mutants(seeds), errors) < ROUNDS


def test_any_json_value_in_any_field_of_a_certificate():
    good = json.loads((DATA / "certificate-1.json").read_text())
    values = [
        None,
        True,
        0,
        -1,
        1.5,
        "",
        "0",
        "1",
        "inf",
        "-1",
        "1e9999",
        "1e-9999",
        [],
        [[]],
        ["1", "1"],
        {},
    ]
    changed = (good | {key: value} for key in good for value in values)
    assert survivors(verify.verify, changed, (verify.Malformed, verify.Rejected)) < 12
