"""Print every ratio beside its target. Names of groups or of single benchmarks select some."""

import os
import sys
from importlib import import_module

GROUPS = ("regret", "functions", "reading", "simulator", "leaps", "many_arms", "scale", "waiting")
ON_REQUEST = ("leap_bias",)

for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):  # baselines get one core too
    os.environ[_variable] = "1"


def selected(names):
    """The benchmarks that these names stand for. With no name, those of `GROUPS`."""
    groups = {name: import_module(f"benchmarks.{name}").ALL for name in GROUPS + ON_REQUEST}
    known = groups | {one.__name__: (one,) for group in groups.values() for one in group}
    if not set(names) <= known.keys():
        sys.exit(f"choose from {', '.join(known)}")
    return [one for name in names or GROUPS for one in known[name]]


def main(names):
    for benchmark in selected(names):
        print(benchmark.__doc__)
        for ratio in benchmark():
            print(ratio, flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
