"""How whole commands scale with the number of distinct arms."""

from benchmarks.processes import KINF, cost
from benchmarks.timing import Ratio


def _on_arms(count, command, *options):
    """Bernoulli means evenly spaced from 0.9 down towards 0.1."""
    means = [f"{0.9 - 0.8 * arm / count:.6g}" for arm in range(count)]
    return cost(KINF, command, *means, "-T", "1e6", *options)


def distinct_arms():
    """Distinct Bernoulli arms, T = 1e6: the cost of 1,000 over that of 100"""
    _on_arms(3, "report")  # so that nothing is left to compile
    for command in ("bounds", "report"):
        few, many = _on_arms(100, command), _on_arms(1000, command)
        yield Ratio(f"kinf {command}", many.seconds / few.seconds, at_most=12)
        yield Ratio(f"kinf {command}: seconds for 1,000", many.seconds, at_most=30)
        yield Ratio(f"kinf {command}: lines for 1,000", many.lines)


ALL = (distinct_arms,)
