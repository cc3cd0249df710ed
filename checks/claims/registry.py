"""The one list of claims that the command, the tests and the docs all use."""

from __future__ import annotations

from importlib import import_module

from checks.claims.declare import CLAIMS
from checks.claims.model import Claim
from kinf.exceptions import unknown

for _module in (
    "paper.regularity",
    "paper.variational",
    "paper.analysis",
    "paper.concentration",
    "paper.continuous",
    "paper.regret",
    "paper.free_terms",
    "paper.theorem_2_terms",
    "paper.theorem_4_terms",
    "paper.proof_steps",
    "paper.transcriptions",
    "paper.constants",
    "paper.errata",
    "derived",
    "derived.instance_terms",
):
    import_module(f"checks.claims.{_module}")

__all__ = ["CLAIMS", "select"]


def select(*prefixes: str) -> list[Claim]:
    """The claims with these ids, and their parts.

    Parameters
    ----------
    *prefixes : str
        `lemma-11` selects `lemma-11-upper` too. With none, every claim is selected.

    Returns
    -------
    list of Claim

    Raises
    ------
    InputError
        If a prefix selects nothing.

    Examples
    --------
    >>> [claim.id for claim in select("lemma-11")]
    ['lemma-11-upper', 'lemma-11-lower']
    """
    chosen = {} if prefixes else CLAIMS
    for prefix in prefixes:
        start = f"{prefix}-".lower()
        found = {id: claim for id, claim in CLAIMS.items() if f"{id}-".startswith(start)}
        if not found:
            raise unknown("claim", prefix, CLAIMS, "`kinf check --list` shows them all")
        chosen |= found
    return list(chosen.values())
