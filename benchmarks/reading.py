"""A whole command on a large data file, against a process that only loads it with pandas."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.timing import Ratio

_ROWS = 1_000_000
_KINF = "from checks.cli import main; main()"
_PANDAS = "import sys, pandas; pandas.read_csv(sys.argv[1])"
# The files are written by another process, since a child starts with its parent's peak memory.
_WRITE = f"""
import sys, numpy, pandas
generator = numpy.random.default_rng(0)
frame = pandas.DataFrame({{"reward": generator.beta(2, 5, {_ROWS})}})
frame.to_csv(sys.argv[1] + "/six.csv", index=False, float_format="%.6f")
frame.to_csv(sys.argv[1] + "/full.csv", index=False)
frame.insert(0, "arm", generator.choice(["red", "green", "blue"], {_ROWS}))
frame.to_csv(sys.argv[1] + "/log.csv", index=False)
"""


def _cost(*arguments):
    """The processor seconds and the peak megabytes of one Python process."""
    quiet = subprocess.DEVNULL
    with subprocess.Popen([sys.executable, "-c", *arguments], stdout=quiet, stderr=quiet) as child:
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(f"{arguments} failed")
    bytes_in_a_unit = 1 if sys.platform == "darwin" else 1024
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * bytes_in_a_unit / 1e6


def interval_on_a_file():
    """`kinf interval` on a CSV of 1e6 rows, over pandas.read_csv; whole processes."""
    with tempfile.TemporaryDirectory() as folder:
        _cost(_WRITE, folder)
        for what, spelling, name in (
            ("6 decimals", "samples", "six.csv"),
            ("17 digits", "samples", "full.csv"),
            ("a log of 3 arms", "arms", "log.csv"),
        ):
            path = str(Path(folder, name))
            turns = [
                (_cost(_KINF, "interval", f'{spelling}("{path}")'), _cost(_PANDAS, path))
                for _ in range(3)
            ]
            seconds = min(ours[0] for ours, _ in turns)
            baseline = min(theirs[0] for _, theirs in turns)
            yield Ratio(f"{what}: time", seconds / baseline, at_most=3, seconds=seconds)
            yield Ratio(f"{what}: MB", max(ours[1] for ours, _ in turns), at_most=300)


ALL = (interval_on_a_file,)
