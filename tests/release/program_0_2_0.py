"""What a user of release 0.2.0 could rely on, written with that release's public names alone.

Run as a script with that release importable, it wrote the folder 0.2.0 beside it. That folder is a
record: never write it again, and never edit this program to suit a later release.
"""

import inspect
import json
import os
import pickle
import re
import sys
import tempfile
import zlib
from decimal import Decimal
from fractions import Fraction
from importlib import import_module
from pathlib import Path

import numpy as np
import program_0_1_0 as earlier
from program_0_1_0 import ids, key_paths, parameters, quadratic, run

import bounds
import checks
import kinf
import kinf.bandit
from checks import claims, crosscheck

RECORD = Path(__file__).parent / "0.2.0"
MODULES = [*earlier.MODULES, "checks"]
FILES = earlier.FILES | {
    "trial.csv": "arm,reward,count\nA,0,3\nA,1,7\nB,0,6\nB,1,4\n",
    "clicks.csv": "arm,clicks,views\nA,3,10\nB,9,20\n",
    "greedy.py": """
class Fixed:
    def __init__(self, arms, horizon, rng, arm=0): self.arm = arm
    def select(self): return self.arm
    def update(self, arm, reward): pass

def index(p, radius): return min(1.0, p + (radius / 2) ** 0.5)
""",
}
#: In this order: some read what an earlier one wrote. Those of 0.1.0 are pinned with it.
COMMAND_LINES = [
    "value 'counts(1: 2, 4: 10, 5: 8)' 3 --side lower --support 1,5 --optimum",
    "index 'counts(0: 20, 1: 80)' 0.05 --side lower --digits 6 --certificate bound.json",
    "verify bound.json",
    "interval 'counts(0: 20, 1: 80)' --side upper --anytime",
    "interval 'arms(trial.csv, by=arm, column=reward, weights=count)'",
    "bounds 'arms(clicks.csv, by=arm, column=clicks, trials=views)' -T 1000 --id instance",
    "bound deviation n=100 u=0.1",
    "constants --digits 6",
    "regret 0.9 0.8 -T 1000 --rtol 0.5 --effort 1",
    "regret dirac(0.9) dirac(0.4) -T 1e3..1e4 --policy moss --csv regret.csv",
    "simulate 0.9 0.8 -T 200 --runs 3 --jobs 1 --policy thompson --policy ucb1 --record 3",
    "simulate 0.9 0.8 -T 200 --runs 1 --jobs 1 --policy klucb-plus --log log.csv",
    "simulate 0.9 0.8 -T 20 --runs 2 --jobs 1 --policy 'greedy.py:Fixed(arm=1, label=second)'",
    "report dirac(0.9) dirac(0.4) -T 400 --runs 3 --jobs 1 --policy switch --rtol 0.5",
    "reproduce figure-4 --runs 20 --jobs 1 -o four.png",
    "check --terms theorem-1 --jobs 1",
    "check erratum-lemma-28-positive --jobs 1",
    "crosscheck greedy.py:index --as kl-index --regime ordinary --cases 2 --fail-on serious"
    " --impact -T 20 --runs 2",
    "vectors kl-index-counts --regime ordinary --cases 1 -o vectors.csv",
    "grade vectors.csv --fail-on tolerance",
    "replay log.csv --policy moss",
]


def names():
    """Every public name and member, with its parameters if it can be called."""
    found = {}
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


def flags():
    commands = dict.fromkeys(line.split()[0] for line in COMMAND_LINES)
    option = re.compile(r"(?:^  |, |/ )(--?[A-Za-z][\w-]*)", re.MULTILINE)
    helps = {name: run(f"{name} --help")[1].partition("Options:")[2] for name in commands}
    return {name: sorted(set(option.findall(text))) for name, text in helps.items()}


def write_files():
    for name, text in FILES.items():
        Path(name).write_text(text)


def outputs():
    """Each command line's status and JSON keys. It writes in the current folder."""
    write_files()
    found = {}
    for line in COMMAND_LINES:
        status, out = run(f"{line} --json")
        found[line] = {"status": status, "keys": sorted(key_paths(json.loads(out)))}
    return found


def seeded_pulls():
    """The pulls that a seed gives, for the policies and laws that this release added."""
    policies = ["ucb1", "klucb-bernoulli", "thompson", "switch", "switch-anytime", "imed"]
    mixture = kinf.Mixture(["dirac(0)", "beta(4, 2)"], ["1/5", "4/5"])
    laws = ["0.6", mixture, "0.5", "0.5", kinf.Finite.from_samples(np.arange(3000) / 4096)]
    return {
        found.policy: [found.pull_counts.tolist(), found.switches.tolist()]
        for found in kinf.bandit.compare(laws, 3000, policies, runs=2, seed=7)
    }


def pinsker_index(p, radius):
    return min(1.0, p + (radius / 2) ** 0.5)


class Fixed:
    def __init__(self, arms, horizon, rng, arm=0):
        self.arm = arm

    def select(self):
        return self.arm

    def update(self, arm, reward):
        pass


DIRAC = ["dirac(0.9)", "dirac(0.4)"]
WRONG_LOG = [(0, 1), (1, 0), (1, 0), (1, 0)]


def progress():
    """What each `progress` callback is told: the sum of its steps, or else its last call."""
    few = {"regimes": ["ordinary"], "cases": 2}
    lemma = claims.select("lemma-11-upper")
    crosscheck.make_vectors("kl", **few).write("vectors.csv")
    log = crosscheck.read_log(WRONG_LOG)
    calls = {
        "interval": lambda told: kinf.interval({"a": [0, 1], "b": [1, 1]}, progress=told),
        "compare": lambda told: kinf.bandit.compare(DIRAC, 50, ["moss"], runs=3, progress=told),
        "exact_regret": lambda told: kinf.bandit.exact_regret([0.9, 0.8], 12, progress=told),
        "expected_regret": lambda told: bounds.expected_regret(DIRAC, 1000, progress=told),
        "regret_sweep": lambda told: bounds.regret_sweep(DIRAC, [100, 1000], progress=told),
        "regret_bounds": lambda told: bounds.regret_bounds(DIRAC, 9, ids=["sharp"], progress=told),
        "report": lambda told: checks.report(DIRAC, 400, "moss", runs=2, jobs=1, progress=told),
        "reproduce": lambda told: checks.reproduce("figure-3", runs=2, jobs=1, progress=told),
        "check_all": lambda told: claims.check_all(lemma, cases=2, jobs=1, progress=told),
        "check_terms": lambda told: claims.check_terms(["theorem-1"], jobs=1, progress=told),
        "crosscheck": lambda told: crosscheck.crosscheck(quadratic, "kl", **few, progress=told),
        "impact": lambda told: crosscheck.impact(
            pinsker_index, "kl-index", horizon=20, runs=2, progress=told
        ),
        "make_vectors": lambda told: crosscheck.make_vectors("kl", **few, progress=told),
        "grade_file": lambda told: crosscheck.grade_file("vectors.csv", progress=told),
        "replay": lambda told: crosscheck.replay(log, "moss", horizon=10, progress=told),
        "search": lambda told: crosscheck.replay(log, "moss", horizon=10, search_progress=told),
    }
    return {name: _told_by(call) for name, call in calls.items()}


def _told_by(call):
    heard = []
    call(lambda *arguments: heard.append(arguments))
    if len(heard[-1]) == 1:
        return sum(step for (step,) in heard)
    return ["text" if isinstance(part, str) else part for part in heard[-1]]


def _raised(call):
    try:
        call()
    except Exception as error:
        return error
    raise AssertionError("nothing was raised")


def _used(law):
    """What a law has worked out may be pickled with it."""
    kinf.kinf(law, "0.95")
    law.sample(np.random.default_rng(0), 2)
    return law


def stored_objects():
    """One of each kind of thing that a user might have pickled. It writes in the current folder."""
    write_files()
    Path("long.csv").write_text("x\n" + "".join(f"0.{n:04}\n" for n in range(0, 9000, 3)))
    floats = np.random.default_rng(0).random(600)
    named = kinf.bandit.Problem("arms(clicks.csv, by=arm, column=clicks, trials=views)")
    sampler = kinf.bandit.reference("thompson", arms=2, rng=np.random.default_rng(1))
    fixed = kinf.bandit.UserPolicy(Fixed, "second", arm=1)
    found = bounds.regret_bounds(named, [100, 1000], ids=["instance", "theorem-1", "theorem-2"])
    few = {"regimes": ["ordinary"], "cases": 2}
    vectors = crosscheck.make_vectors("kl-index-counts", **few)
    vectors.write("vectors.csv")
    lemma = claims.select("lemma-11-upper", "erratum-lemma-28-positive")
    return earlier.stored_objects() | {
        "float-sample": _used(kinf.Finite.from_samples(floats)),
        "weighted-floats": _used(kinf.Finite.from_counts(floats, np.arange(1, 601))),
        "decimal-sample": _used(kinf.read_samples("long.csv")),
        "file-sample": _used(kinf.read_samples("rewards.csv", column="reward")),
        "scaled": _used(kinf.as_law("counts(1: 2, 4: 10, 5: 8)", support=(1, 5))),
        "mixture": _used(kinf.Mixture(["dirac(0)", "beta(4, 2)"], ["1/5", "4/5"])),
        "reflected": _used(kinf.TruncatedExponential("0.12").reflected()),
        "arms": kinf.read_arms("trial.csv", by="arm", column="reward", weights="count"),
        "rational": kinf.Bernoulli("0.8").rational_mean,
        "computed-enclosure": kinf.Enclosure(10**6).log() / kinf.kl("0.8", "0.9"),
        "enclosures": kinf.index("0.8", ["0.01", "0.1"]),
        "scaled-interval": kinf.interval([1, 4, 5], support=(1, 5), side="upper", anytime=True),
        "intervals": kinf.interval({"a": [0, 1, 1], "b": [1, 1, 0.5]}),
        "undecided-error": _raised(lambda: kinf.kl("0.8", "0.9") == kinf.kl("0.8", "0.9")),
        "contradiction-error": checks.ContradictionError("two bounds disagree"),
        "not-saved-warning": kinf.bandit.NotSavedWarning("the disk is full"),
        "named-problem": named,
        "thompson-player": sampler,
        "imed-player": kinf.bandit.reference("imed", arms=2),
        "user-policy": fixed,
        "comparison": kinf.bandit.compare(named, 50, ["ucb1", fixed], runs=2, jobs=1, record=3),
        "trace": kinf.bandit.trace(named, 10, "moss"),
        "expected-regret": bounds.expected_regret(named, 1000, "moss-anytime"),
        "regret-sweep": bounds.regret_sweep(DIRAC, "1e3..1e4"),
        "bounds-sweep": found,
        "table": kinf.bandit.simulate(named, 20, runs=2, jobs=1).by_arm(),
        "report": checks.report(named, 400, runs=3, jobs=1, rtol=0.5, record=3),
        "exact-report": checks.report([0.9, 0.8], 20, "moss", exact=True),
        "reproduction": checks.reproduce("figure-3", runs=4, jobs=1),
        "curves": checks.reproduce("figure-1", runs=2, jobs=1),
        "claim-results": claims.check_all(lemma, cases=3, jobs=1),
        "term-results": claims.check_terms(["theorem-1"], jobs=1),
        "diagnosis": crosscheck.crosscheck(pinsker_index, "kl-index", **few),
        "graded": crosscheck.grade_file("vectors.csv"),
        "impact": crosscheck.impact(pinsker_index, "kl-index", horizon=20, runs=2),
        "vectors": vectors,
        "nearest": crosscheck.replay(
            crosscheck.read_log(list(zip(*kinf.bandit.trace(named, 60, "ucb1"), strict=True))),
            "moss",
        ),
    }


def contents(item):
    """What an object holds, as JSON: its public data, and its own JSON if it has some."""
    if item is None or isinstance(item, bool | int | str):
        return item
    if inspect.isclass(item) or inspect.isfunction(item):
        return item.__name__
    if isinstance(item, float | Fraction | Decimal | np.generic):
        return str(item)
    if isinstance(item, kinf.Finite) and len(item.atoms) > 12:
        return [zlib.crc32(text.encode()) for text in earlier.contents(item)]
    if isinstance(item, kinf.Enclosure | kinf.Law | Exception) or hasattr(item, "select"):
        return json.loads(json.dumps(earlier.contents(item)))
    if isinstance(item, np.ndarray | list | tuple) and len(item) > 12:
        return [len(item), *map(contents, (item[0], item[len(item) // 2], item[-1]))]
    if isinstance(item, dict):
        return {str(key): contents(value) for key, value in item.items()}
    found = {}
    if isinstance(item, np.ndarray | list | tuple):
        found["items"] = [contents(value) for value in item]
    if hasattr(item, "to_json"):
        found["json"] = sorted(key_paths(json.loads(json.dumps(item.to_json()))))
    if type(item).__module__.partition(".")[0] in ("kinf", "bounds", "checks"):
        fields = getattr(item, "__dataclass_fields__", None) or getattr(item, "__dict__", ())
        public = (name for name in fields if not name.startswith("_"))
        found |= {name: contents(getattr(item, name)) for name in public}
    return found or str(item)


def record():
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        pickled = {name: pickle.dumps(item) for name, item in stored_objects().items()}
        parts = {
            "names": names(),
            "ids": ids(),
            "flags": flags(),
            "outputs": outputs(),
            "seeded-pulls": seeded_pulls(),
            "progress": progress(),
            "objects": {name: contents(pickle.loads(data)) for name, data in pickled.items()},
        }
    (RECORD / "objects.pickle").write_bytes(pickle.dumps(pickled))
    for name, part in parts.items():
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in part.items())
        (RECORD / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    if kinf.__version__ != "0.2.0" or any(RECORD.iterdir()):
        sys.exit("the record is written once, by release 0.2.0")
    # Under its own name, so that the pickles find this file's functions.
    import_module("program_0_2_0").record()
