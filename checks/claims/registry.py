"""The one list of claims that the command, the tests and the docs all use."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable, Iterable
from contextlib import redirect_stdout
from importlib import import_module

from checks.claims.model import Claim
from checks.claims.paper.declare import CLAIMS
from checks.claims.runner import Result, check
from kinf.exceptions import unknown

for _module in (
    "regularity",
    "variational",
    "analysis",
    "concentration",
    "continuous",
    "regret",
    "moss_sums",
    "long_horizons",
    "constants",
    "errata",
):
    import_module(f"checks.claims.paper.{_module}")

__all__ = ["CLAIMS", "check_all", "select"]


def select(*prefixes: str) -> list[Claim]:
    """The claims with these ids, and their parts: `lemma-11` selects `lemma-11-upper` too."""
    chosen = {} if prefixes else CLAIMS
    for prefix in prefixes:
        found = {
            id: claim for id, claim in CLAIMS.items() if f"{id}-".startswith(f"{prefix.lower()}-")
        }
        if not found:
            raise unknown("claim", prefix, CLAIMS, "`kinf check --list` shows them all")
        chosen |= found
    return list(chosen.values())


def check_all(
    claims: Iterable[Claim],
    *,
    twins: bool,
    cases: int,
    seed: int,
    jobs: int,
    progress: Callable[[int], None],
) -> list[Result]:
    """Check claims, or their false twins, over several processes."""
    from joblib import Parallel, delayed

    # A registered claim travels as its id, since each process has its own registry.
    sent = [claim.id if CLAIMS.get(claim.id) is claim else claim for claim in claims]
    results = []
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="joblib")  # it warns of work that Ctrl-C abandons
        parallel = Parallel(min(jobs, len(sent)), return_as="generator", batch_size=1)
        for result in parallel(delayed(_check)(claim, twins, cases, seed) for claim in sent):
            results.append(result)
            progress(1)
    return results


def _check(sent: Claim | str, twins: bool, cases: int, seed: int) -> Result:
    claim = CLAIMS[sent] if isinstance(sent, str) else sent
    with redirect_stdout(sys.stderr):  # a user's judge may print
        return check(claim.false_twin() if twins else claim, cases=cases, seed=seed)
