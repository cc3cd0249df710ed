"""Break each inequality of the certified regret in turn, and see that a test notices.

    python tests/tools/break_regret.py [WORD]

Each break makes one step of docs/regret-proofs.md unsafe, in a copy of the code. WORD selects the
breaks whose name has it. A whole run takes a quarter of an hour or more.
"""

# ruff: noqa: E501

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from places import ROOT

#: By file and test file: the step, the text that makes it safe, and the text that does not.
BREAKS = {
    ("known/merge.py", "test_merge.py"): [
        ("the merge, above", "areas.high * steps_up", "areas.high * steps_down"),
        ("the merge, below", "areas.low * steps_down", "areas.low * steps_up"),
        ("ties to the first arm", "before(group[-1])", "before(0)"),
        ("random ties", "fmpq(max(rounds, 0), arms)", "fmpq(9 * horizon)"),
    ],
    ("known/rivals.py", "test_merge.py"): [
        ("cells, below", "- 1 - rivals - cells", "- rivals - cells"),
        ("cells, above", "grid.horizon - 2 - rivals", "grid.horizon - 3 - rivals"),
        ("an arm is not its own rival", "count - 1", "count"),
    ],
    ("known/time_grid.py", "test_merge.py"): [
        ("areas", "np.r_[1.0, alive.high[:-1]]", "alive.high"),
    ],
    ("tally.py", "test_merge.py"): [
        ("equal shares", "copies if self._is_symmetric else 1", "copies"),
        ("the price", "ends[0].min(ends[1])", "ends[0]"),
    ],
    ("tails/mean_tails.py", "test_tails.py"): [
        ("small tilts", "* 0.501", "* 0.49"),
        ("the series", "0.5 + z / 6", "0.5 - z / 6"),
        ("Ville at both ends", ".minimum(end * tilt", ".maximum(end * tilt"),
    ],
    ("tails/wealth.py", "test_tails.py"): [
        ("the loss of a grid", "return float(np.max(", "return float(0.2 * np.max("),
    ],
    ("tails/index_tails.py", "test_tails.py"): [
        ("no bonus in KL mode", "~in_kl & (ends <=", "(ends <="),
        ("Theorem B", "Intervals.exactly(4 * ends).log() / 2 - explored", "-explored - 3"),
        ("the least exploration", "exploration(ends[in_kl])", "exploration(starts[in_kl] / 9)"),
        ("the later counts", "if last >= most:", "if True:"),
        ("the bonus, above", "self.offsets - schedule.bonus(pulls)", "self.offsets + 0 * pulls"),
        ("wealth, above", "explored * tilts[best] +", "explored * tilts[best] / 2 +"),
    ],
    ("known/ceiling.py", "test_tails.py"): [
        ("Wald's last step", "(2 * d * drop + slope / 2 + root)", "(slope / 2 + root)"),
        ("the tangent", ".log() - 1).maximum(0.0)", ".log() - 2).maximum(0.0)"),
    ],
    ("known/ceiling.py", "test_against_exact.py -k instance"): [
        ("the best arm too low", "Split(float(terms.sum().high),", "Split(0.0,"),
    ],
    ("known/floor.py", "test_merge.py"): [
        ("one level for all", "level_at(self._problem, self._offset)", "level_at(self._problem, -0.1)"),
    ],
    ("stopping/barriers.py", "test_passages.py"): [
        ("the MOSS curve", "(self.offset - _tables(", "(self.offset - 0.9 * _tables("),
        ("the KL curve", "radii.high, -1.0", "0.9 * radii.high, -1.0"),
        ("the KL curve, above", "radii.low, 1.0", "1.1 * radii.low, 1.0"),
    ],
    ("stopping/walks.py", "test_passages.py"): [
        ("the lowest sums", "unknown = lost + self._start.lost", "unknown = 0 * lost + self._start.lost"),
        ("the highest sums, alive", "alive + set_free + unknown", "alive + unknown"),
        ("the highest sums, stopped", "1 + 4 * self._top_share * len(self._barrier)", "1.0"),
    ],
    ("stopping/lattice.py", "test_passages.py"): [
        ("the residues' band", ".log() / 8).sqrt()", ".log() / 16).sqrt()"),
        ("the residues", "curve - residues - self.origin", "curve - self.origin"),
    ],
    ("stopping/embedding.py", "test_passages.py"): [
        ("the coin's clock", "slow * last[:, None] + exponent", "slow * last[:, None]"),
        ("the arm's clock", ".square()) * 5 / 3", ".square()) * 4 / 3"),
        ("the coin's stride", "self._curve(watched) + self._stride", "self._curve(watched) - 9 * self._stride"),
        ("the last drop", "- self.crossing.cells.largest_drop", "+ 9 * self._stride"),
    ],
    ("stopping/enumeration.py", "test_passages.py"): [
        ("enumeration, stopped", "explored.high * _SCALE", "0.95 * explored.high * _SCALE"),
        ("the sums handed over", "places[atom] - places[0]", "places[atom] - places[0] + 1"),
    ],
    ("stopping/one_stake.py", "test_passages.py"): [
        ("the lead", "behind = explored - _largest_lead(", "behind = explored + 1 - 0 * _largest_lead("),
        ("Ville's line", "* counts + exponent / tilt", "* counts"),
    ],
    ("stopping/passage.py", "test_passages.py"): [
        ("only ones", "np.minimum(times, draws)).exp()", "np.minimum(times + 1, draws)).exp()"),
        ("the later counts of a walk", "unwatched = None, [(float(steps), math.inf)]", "unwatched = None, [(0.0, 0.0)]"),
    ],
    ("anytime/overtaking.py", "test_merge.py"): [
        ("the margin", "own[:, period] - self.periods", "own[:, period] - 0 * self.periods"),
        ("the best arm in KL mode", "if not self.policy.is_moss:", "if False:"),
    ],
    ("anytime/ceiling.py", "test_merge.py"): [
        ("the other arm's mean", "total = rising[:, 0] + (steps * tails)", "total = rising[:, 0] + (steps * tails / 2)"),
    ],
    ("anytime/floor.py", "test_merge.py"): [
        ("the earliest clock", "problem.arms, first, plan.time)", "problem.arms, 9 * plan.time, plan.time)"),
        ("the return to KL mode", "if plan.is_in_moss:", "if True:"),
    ],
}  # fmt: skip


def is_noticed(copy, file, tests, safe, unsafe):
    path = copy / "bounds" / "derived" / "regret" / file
    source = path.read_text()
    path.write_text(source.replace(safe, unsafe, 1))
    name, *options = tests.split()
    command = [sys.executable, "-B", "-m", "pytest", "-xq", f"tests/bounds/regret/{name}", *options]
    environment = os.environ | {"PYTHONPATH": str(copy), "NUMBA_CACHE_DIR": str(copy / "cache")}
    ran = subprocess.run(command, cwd=copy, env=environment, capture_output=True, check=False)
    path.write_text(source)
    return ran.returncode == 1


def main(word=""):
    missed = total = 0
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "kinf"
        shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "__pycache__", "docs"))
        for (file, tests), breaks in BREAKS.items():
            for name, safe, unsafe in breaks:
                if word in f"{file}: {name}":
                    noticed = is_noticed(copy, file, tests, safe, unsafe)
                    print(f"{file}: {name}: {'noticed' if noticed else 'MISSED'}", flush=True)
                    missed, total = missed + (not noticed), total + 1
    print(f"{total - missed} of {total} breaks were noticed")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
