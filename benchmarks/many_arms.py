"""How the bounds scale with the number of distinct arms.

python -m benchmarks.many_arms
"""

import resource
import subprocess
import sys

from benchmarks.timing import Ratio


def _seconds(arms, *options):
    """Processor time of the whole command, on Bernoulli arms with gaps from 0.05 to 0.8."""
    means = ["0.9", *(f"{0.85 - 0.75 * arm / (arms - 2):.6f}" for arm in range(arms - 1))]
    command = "from checks.cli import main; main()"
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(
        [sys.executable, "-c", command, "bounds", *means, "-T", "1e6", *options],
        check=True,
        capture_output=True,
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def bounds_of_many_arms():
    """`kinf bounds` at T = 1e6: 1,000 distinct Bernoulli arms over 100"""
    for name, options in (("the table", ()), ("JSON", ("--json",))):
        few, many = _seconds(100, *options), _seconds(1000, *options)
        yield Ratio(name, many / few, at_most=12, seconds=many)


ALL = (bounds_of_many_arms,)

if __name__ == "__main__":
    print(bounds_of_many_arms.__doc__)
    for ratio in bounds_of_many_arms():
        print(ratio, flush=True)
