"""Break the numerical core and the bounds in one place at a time, and see that a test notices.

    python tests/tools/mutate.py [FILE[:LINE]...]

A mutant has one sign, constant, comparison or end point changed. It lives only in a forked
process. Survivors are printed, to be read: most are harmless. A whole run takes about 40 minutes.
"""

import ast
import importlib.machinery
import os
import re
import signal
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
TEST_SECONDS = 8  # a test that hangs has noticed; these all take far less
_CORE, _BOUNDS = ["test_inequalities.py", "test_core.py"], ["test_bounds.py"]
TESTS = {
    "kinf/certified/dual.py": _CORE,
    "kinf/certified/divergence.py": [*_CORE, "test_continuous.py"],
    "kinf/certified/indices.py": _CORE,
    "kinf/laws/atom_sums.py": [*_CORE, "test_continuous.py"],
    "kinf/arithmetic/enclosure.py": ["test_numbers.py", "test_core.py"],
    "kinf/arithmetic/rounding.py": ["test_numbers.py"],
    "kinf/verify.py": ["test_certificates.py"],
    "kinf/laws/quadrature.py": ["test_continuous.py"],
    "kinf/laws/continuous.py": ["test_continuous.py", "test_laws.py"],
    "bounds/paper/constants.py": _BOUNDS,
    "bounds/paper/quantities.py": _BOUNDS,
    "bounds/paper/deviations.py": _BOUNDS,
    "bounds/paper/distribution_free.py": _BOUNDS,
    "bounds/paper/distribution_dependent.py": _BOUNDS,
    "bounds/derived/sharpened.py": _BOUNDS,
}
#: Code that only guesses, or sets a precision or a limit. Changing it cannot change a value.
GUESSES = re.compile(
    r"sketch|in_floats|_best_delta|_blocks|_tuned|_bits|raised|check_form|_size|load|main"
)
TUNING = re.compile(
    r"bits|lost|prec|spare|guess|parts =|if fine|lru_cache|affordable|^_?[A-Z_, ]+ ="
    r"|reach = bits|least =|root =|rise =|y = \(|math\.log"
)

_OPERATORS = {
    ast.Add: ast.Sub,
    ast.Sub: ast.Add,
    ast.Mult: ast.Div,
    ast.Div: ast.Mult,
    ast.USub: ast.UAdd,
}
_ORDERS = {ast.Lt: ast.Gt, ast.Gt: ast.Lt, ast.LtE: ast.GtE, ast.GtE: ast.LtE}
_PAIRS = [
    ("lower", "upper"),
    ("min", "max"),
    ("floor", "ceil"),
    ("_low", "_high"),
    ("nearest", "farthest"),
    ("next_minus", "next_plus"),
]
_NAMES = dict(_PAIRS) | {second: first for first, second in _PAIRS}


def _change(node):
    """Mutate a node in place, and say whether it was of a kind that mutates."""
    if isinstance(node, ast.BinOp | ast.UnaryOp | ast.AugAssign) and type(node.op) in _OPERATORS:
        node.op = _OPERATORS[type(node.op)]()
    elif isinstance(node, ast.Compare) and type(node.ops[0]) in _ORDERS:
        node.ops[0] = _ORDERS[type(node.ops[0])]()
    elif isinstance(node, ast.Constant) and type(node.value) is int:
        node.value += 1
    elif isinstance(node, ast.Attribute) and node.attr in _NAMES and isinstance(node.ctx, ast.Load):
        node.attr = _NAMES[node.attr]
    else:
        return False
    return True


def mutants(name):
    """Each mutant's description and syntax tree."""
    source = (ROOT / name).read_text()
    lines, original = source.splitlines(), ast.parse(source)
    functions = (node for node in ast.walk(original) if isinstance(node, ast.FunctionDef))
    skipped = {
        n for f in functions if GUESSES.fullmatch(f.name) for n in range(f.lineno, f.end_lineno + 1)
    }
    for position, before in enumerate(ast.walk(original)):
        line = getattr(before, "lineno", None)
        if line and line not in skipped and not TUNING.search(lines[line - 1]):
            tree = ast.parse(source)
            node = list(ast.walk(tree))[position]
            if _change(node):
                yield (
                    f"{name}:{line}:{node.col_offset}: {ast.unparse(before)[:60]} -> "
                    f"{ast.unparse(node)[:60]}",
                    tree,
                )


def _test(name, tree):
    """In a child process: exit with 0 if the tests pass on this mutant."""
    import pytest
    from hypothesis import Phase, settings

    loader, plain = (
        importlib.machinery.SourceFileLoader,
        importlib.machinery.SourceFileLoader.get_code,
    )

    def get_code(self, module):
        return (
            compile(tree, self.path, "exec")
            if Path(self.path) == ROOT / name
            else plain(self, module)
        )

    loader.get_code = get_code
    settings.register_profile("no shrinking", phases=[Phase.generate])
    settings.load_profile("no shrinking")
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)

    class Watchdog:
        def pytest_runtest_setup(self):
            signal.alarm(TEST_SECONDS)

    signal.alarm(3 * TEST_SECONDS)
    files = [str(next((ROOT / "tests").rglob(file))) for file in TESTS[name]]
    os._exit(
        int(
            pytest.main(
                ["-x", "-q", "--assert=plain", "--tb=no", "-p", "no:cacheprovider", *files],
                plugins=[Watchdog()],
            )
        )
    )


def main(names):
    for heavy in (
        "flint",
        "hypothesis",
        "mpmath",
        "numba",
        "pandas",
        "pytest",
        "scipy.stats",
        "typer",
    ):
        importlib.import_module(heavy)  # once, before the forks
    running, total, survivors = {}, 0, 0

    def reap():
        pid, status = os.wait()
        description = running.pop(pid)
        if description is None and status:
            sys.exit("the tests fail without any mutation")
        if description and not status:
            print(description, flush=True)
        return bool(description and not status)

    for name in dict.fromkeys(chosen.partition(":")[0] for chosen in names) or TESTS:
        prefixes = tuple(f"{chosen}:" for chosen in names or TESTS)
        selected = [mutant for mutant in mutants(name) if mutant[0].startswith(prefixes)]
        for description, tree in [(None, ast.parse((ROOT / name).read_text())), *selected]:
            if len(running) >= os.cpu_count():
                survivors += reap()
            pid = os.fork()
            if pid == 0:
                _test(name, tree)
            running[pid] = description
            total += description is not None
    while running:
        survivors += reap()
    print(f"{total - survivors} of {total} mutants were noticed")


if __name__ == "__main__":
    main(sys.argv[1:])
