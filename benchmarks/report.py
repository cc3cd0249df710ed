"""`kinf report` with its default options, each time in a process of its own."""

import resource
import subprocess
import sys
from pathlib import Path

from benchmarks.timing import Ratio


def _report(*arguments):
    """The CPU seconds of one report, on all its cores, and the lines that it prints."""

    def spent():
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = spent()
    command = [Path(sys.executable).with_name("kinf"), "report", *arguments]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return spent() - before, len(printed.splitlines())


def _distinct_arms(count):
    """Bernoulli means evenly spaced from 0.9 down towards 0.1."""
    return [f"{0.9 - 0.8 * arm / count:.6g}" for arm in range(count)]


def report_on_many_arms():
    """kinf report on distinct Bernoulli arms, T = 1e6"""
    _report("0.9", "0.8", "0.7", "-T", "1e4")  # so that nothing is left to compile
    two, _ = _report("0.9", "0.8", "-T", "1e6")
    hundred, _ = _report(*_distinct_arms(100), "-T", "1e6")
    thousand, lines = _report(*_distinct_arms(1000), "-T", "1e6")
    yield Ratio("100 arms over 2 arms", hundred / two, seconds=hundred)
    yield Ratio("1,000 arms over 100 arms", thousand / hundred, at_most=12, seconds=thousand)
    yield Ratio("CPU seconds for 1,000 arms", thousand, at_most=30)
    yield Ratio("lines for 1,000 arms", lines, at_most=24)


ALL = (report_on_many_arms,)
