"""The one list of claims that the command, the tests and the docs all use."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from checks.claims import case_json
from checks.claims.claim import Claim, Hypotheses, Judge
from checks.claims.domains import Case, Domain, as_strategy
from checks.claims.twins import Twin
from kinf.exceptions import unknown

#: The packages `paper` and `derived` fill it when they are imported.
CLAIMS: dict[str, Claim] = {}


def claim(
    id: str,
    statement: str,
    *,
    domain: Domain[Case],
    twin: Twin,
    given: Hypotheses | None = None,
    examples: Iterable[str | Case] = (),
    **fields: Any,
) -> Callable[[Judge], Judge]:
    """Register the judge below as a claim. `fields` are others of `Claim`, such as `effort`.

    An example is JSON, or a dict whose parts may be given by their spellings.
    """
    spelled = (each if isinstance(each, str) else case_json.encode(each) for each in examples)
    fields["examples"] = tuple(map(case_json.decode, spelled))

    def register(judge: Judge) -> Judge:
        CLAIMS[id] = Claim(id, statement, as_strategy(domain), judge, given or {}, twin, **fields)
        return judge

    return register


def select(*prefixes: str) -> list[Claim]:
    """The claims with these ids, and their parts.

    Parameters
    ----------
    *prefixes : str
        `lemma-11` selects `lemma-11-upper` too. With none, every claim is selected.

    Returns
    -------
    list of Claim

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
