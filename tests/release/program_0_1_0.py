"""What a user of release 0.1.0 could rely on, written with that release's public names alone.

Run as a script with that release importable, it wrote the folder 0.1.0 beside it. That folder is a
record: never write it again, and never edit this program to suit a later release.
"""

import contextlib
import inspect
import io
import json
import os
import pickle
import re
import shlex
import sys
import tempfile
from fractions import Fraction
from importlib import import_module
from pathlib import Path

import numpy as np

import bounds
import kinf
import kinf.bandit
import kinf.fast
import kinf.verify
from checks import claims, crosscheck
from checks.cli import main

RECORD = Path(__file__).parent / "0.1.0"
MODULES = [
    "kinf",
    "kinf.fast",
    "kinf.bandit",
    "bounds",
    "checks.claims",
    "checks.claims.strategies",
    "checks.crosscheck",
]
FILES = {
    "rewards.csv": "id,reward\n1,0.25\n2,0.5\n3,1\n",
    "wrong-log.csv": "arm,reward\n0,1\n1,0\n1,0\n1,0\n",
    "mine.py": """
class First:
    def __init__(self, arms, horizon, rng): pass
    def select(self): return 0
    def update(self, arm, reward): pass

def kl(p, q): return 2 * (p - q) ** 2
""",
}
#: In this order: some read what an earlier one wrote.
COMMAND_LINES = [
    "value 0.8 0.9 --digits 20 --optimum --certificate proof.json",
    "verify proof.json",
    "index 'samples(rewards.csv, column=reward)' 0.1",
    "interval 'counts(0: 20, 1: 80)' --level 0.9",
    "bounds 0.9 0.8 -T 1e24 --id theorem-2 --id theorem-4 --id sharp --id sharp-anytime",
    "bounds 0.9 0.8 -T 1000 --id instance --id instance-anytime --delta 0.03 --no-first-horizons",
    "bounds 0.9 0.8 -T 1000 --id theorem-2 --id lai-robbins --id ucb1 --id minimax-lower",
    "bounds -K 3 -T 1e3..1e4 --policy moss",
    "bound",
    "bound proposition-14 n=100 u=0.1",
    "constants",
    "simulate 0.9 0.8 -T 200 --runs 3 --seed 1 --jobs 1 --record 3 --log log.csv --save runs.json",
    "simulate 0.9 0.8 -K 3 -T 20 --runs 2 --jobs 1 --policy mine.py:First --csv curve.csv",
    "simulate 0.9 0.8 -T 20 --exact",
    "report 0.9 0.8 -T 200 --runs 3 --jobs 1 --policy switch",
    "report 0.9 0.8 -T 20 --exact --policy moss",
    "reproduce figure-3 --runs 20 --jobs 1 -o three.png",
    "check --list",
    "check lemma-11-upper --cases 5 --jobs 1",
    "check lemma-11-upper --twins --jobs 1",
    "crosscheck mine.py:kl --as kl --regime ordinary --cases 2",
    "vectors kl --regime ordinary --cases 1 -o vectors.csv",
    "grade vectors.csv",
    "replay log.csv --policy switch",
    "replay wrong-log.csv --policy moss -T 10",
]


def parameters(function):
    """Each parameter's name and kind, and whether it must be given."""
    try:
        found = inspect.signature(function).parameters.values()
    except ValueError:  # an exception class with no __init__ of its own
        return None
    starred = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)
    return [[p.name, p.kind.name, p.default is p.empty and p.kind not in starred] for p in found]


def names():
    """Every public name and member, with its parameters if it can be called."""
    found = {f"kinf.verify:{name}": None for name in ("Malformed", "Rejected")}
    found["kinf.verify:verify"] = parameters(kinf.verify.verify)
    for module in map(import_module, MODULES):
        for name in module.__all__:
            item, key = getattr(module, name), f"{module.__name__}:{name}"
            found[key] = parameters(item) if callable(item) else None
            for member in dir(item) if inspect.isclass(item) else ():
                value = getattr(item, member)
                if not member.startswith("_"):
                    is_function = inspect.isfunction(value)
                    found[f"{key}.{member}"] = parameters(value) if is_function else None
    return found


def ids():
    return {
        "guarantees": list(bounds.GUARANTEES),
        "formulas": list(bounds.FORMULAS),
        "constants": list(bounds.CONSTANTS),
        "claims": list(claims.CLAIMS),
    }


def run(line):
    """The exit status and the standard output of a command line."""
    out = io.StringIO()
    try:
        with contextlib.redirect_stdout(out):
            main(shlex.split(line))
    except SystemExit as leaving:
        return leaving.code or 0, out.getvalue()
    return 0, out.getvalue()


def flags():
    commands = dict.fromkeys(line.split()[0] for line in COMMAND_LINES)
    option = re.compile(r"(?:^  |, |/ )(--?[A-Za-z][\w-]*)", re.MULTILINE)
    helps = {name: run(f"{name} --help")[1].partition("Options:")[2] for name in commands}
    return {name: sorted(set(option.findall(text))) for name, text in helps.items()}


def key_paths(value, path=""):
    """Every path through a JSON value, with the type at its end unless that is null."""
    if isinstance(value, dict):
        return {path}.union(*(key_paths(item, f"{path}.{key}") for key, item in value.items()))
    if isinstance(value, list):
        return {path}.union(*(key_paths(item, f"{path}[]") for item in value))
    if value is None:
        return {path}
    kind = "number" if type(value) in (int, float) else type(value).__name__
    return {path, f"{path}: {kind}"}


def outputs():
    """Each command line's status and JSON keys. It writes in the current folder."""
    for name, text in FILES.items():
        Path(name).write_text(text)
    found = {}
    for line in COMMAND_LINES:
        status, out = run(f"{line} --json")
        found[line] = {"status": status, "keys": sorted(key_paths(json.loads(out)))}
    return found


def seeded_pulls():
    """The pulls that a seed gives, for every policy."""
    policies = [
        "switch",
        "switch(alpha=1/2, ties=first)",
        "switch-anytime",
        "switch-anytime(alpha=8/9, exploration=log)",
        "moss",
        "moss-anytime",
        "klucb-plus",
        "klucb-plus-anytime",
        "klucb",
        "imed",
        "tsallis-inf",
    ]
    laws = ["0.6", "finite(0.2: 1/2, 0.9: 1/2)", "0.5", "0.5", "uniform(0, 1)"]
    return {
        found.policy: [found.pull_counts.tolist(), found.switches.tolist(), found.kl_share.tolist()]
        for found in kinf.bandit.compare(laws, 3000, policies, runs=2, seed=7)
    }


def quadratic(p, q):
    return 2 * (p - q) ** 2


def stored_objects():
    """One of each kind of thing that a user might have pickled."""
    problem = kinf.bandit.Problem(["0.9", "beta(4, 2)"], arms=3)
    assert problem.suboptimal == (1, 2)  # what a problem has worked out is pickled with it
    player = kinf.bandit.reference("switch-anytime", arms=2)
    for reward in ("0.9", "0.2", "0.4"):
        player.update(player.select(), reward)
    simulation = kinf.bandit.simulate(problem, 100, "switch-anytime", runs=3, seed=2, record=3)
    log = crosscheck.read_log([(0, 1), (1, 0), (1, 0), (1, 0)])
    return {
        "finite": kinf.Finite(["0.1", "0.9"], ["1/3", "2/3"]),
        "sample": kinf.Finite.from_samples([0.25, 0.5, 0.5]),
        "bernoulli": kinf.Bernoulli("0.8"),
        "dirac": kinf.Dirac("0.3"),
        "uniform": kinf.Uniform("0.2", "0.7"),
        "beta": kinf.Beta(2, 5),
        "clipped-normal": kinf.ClippedNormal("0.5", "0.1"),
        "truncated-normal": kinf.TruncatedNormal("0.2", "0.1"),
        "clipped-exponential": kinf.ClippedExponential("0.12"),
        "truncated-exponential": kinf.TruncatedExponential("0.12"),
        "enclosure": kinf.kinf("0.8", "0.9", digits=30),
        "infinite": kinf.kinf("0.8", 1),
        "interval": kinf.interval("counts(0: 20, 1: 80)"),
        "optimal-law": kinf.optimal_law("dirac(0.2)", "0.5"),
        "input-error": kinf.InputError("bad"),
        "precision-error": kinf.PrecisionError("wide", kinf.kl("0.8", "0.9")),
        "problem": problem,
        "policy": kinf.bandit.parse_policy("switch-anytime(alpha=8/9, ties=first)"),
        "player": player,
        "tsallis-player": kinf.bandit.reference("tsallis-inf", arms=2),
        "simulation": simulation,
        "estimate": simulation.regret,
        "exact-regret": kinf.bandit.exact_regret(["0.9", "0.8"], 20),
        "bound": bounds.evaluate("proposition-14", n=100, u="0.1"),
        "bounds": bounds.regret_bounds(
            ["0.9", "0.8"], "1e6", ids=["theorem-2", "theorem-4"], horizons=True
        ),
        "claim-result": claims.check(claims.CLAIMS["lemma-11-upper"].false_twin()),
        "crosscheck-report": crosscheck.crosscheck(quadratic, "kl", regimes=["ordinary"], cases=2),
        "log": log,
        "replay": crosscheck.replay(log, "moss", horizon=10),
    }


#: What is read from each kind of object, beside its text or its JSON.
ATTRIBUTES = {
    "Problem": "laws arms best suboptimal",
    "Policy": "name alpha exploration ties needs_horizon",
    "Simulation": "problem policy horizon seed times curves pull_counts switches first_switch "
    "kl_share runs regret pulls curve",
    "Estimate": "mean stderr",
    "ExactRegret": "policy horizon regret pulls",
    "Bound": "id status value kind derived reason terms quantities policy horizon arm delta "
    "first_horizons dominant",
    "Result": "id verdict cases non_vacuous tight undecided ratio expected counterexample",
    "Counterexample": "case left relation right statistical",
    "Report": "name passed notes lost regimes",
    "RegimeSummary": "regime cases failures absolute relative ulps side",
    "Log": "pulls arms first_arm",
    "Replay": "policy rounds arms horizon wrong_round pulled states explained_by passed",
    "ArmState": "arm pulls mode index",
}


def contents(item):
    """What an object holds, as JSON, read through the public interface."""
    kinds = [kind.__name__ for kind in type(item).__mro__]
    if known := next((kind for kind in kinds if kind in ATTRIBUTES), None):
        return {name: contents(getattr(item, name)) for name in ATTRIBUTES[known].split()}
    if isinstance(item, kinf.Enclosure):
        return [*item.decimals(), item.digits]
    if isinstance(item, kinf.Law):
        return [str(item), f"{float(kinf.kinf(item, '0.95')):.12g}"]
    if isinstance(item, Exception):
        return [str(item), contents(getattr(item, "best", None))]
    if hasattr(item, "select"):
        return [item.pulls, item.select()]
    if isinstance(item, dict):
        return {str(key): contents(value) for key, value in item.items()}
    if isinstance(item, list | tuple | np.ndarray):
        return [contents(value) for value in list(item)]
    if isinstance(item, np.generic):
        return item.item()
    if isinstance(item, Fraction) or type(item).__name__ == "fmpq":
        return str(item)
    return item


def record():
    objects = stored_objects()
    pickled = {name: pickle.dumps(item) for name, item in objects.items()}
    (RECORD / "objects.pickle").write_bytes(pickle.dumps(pickled))
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        parts = {
            "names": names(),
            "ids": ids(),
            "flags": flags(),
            "outputs": outputs(),
            "seeded-pulls": seeded_pulls(),
            "objects": {name: contents(item) for name, item in objects.items()},
        }
    for name, part in parts.items():
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in part.items())
        (RECORD / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    if kinf.__version__ != "0.1.0" or any(RECORD.iterdir()):
        sys.exit("the record is written once, by release 0.1.0")
    record()
