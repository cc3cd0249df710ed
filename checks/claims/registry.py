"""The one list of claims that the command, the tests and the docs all use."""

from __future__ import annotations

from collections.abc import Callable, Iterable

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
    effort: float = 1.0,
    examples: Iterable[str | Case] = (),
    note: str = "",
    bounds: tuple[str, ...] = (),
    terms: tuple[str, ...] = (),
    is_transcription: bool = False,
    upgrade: Callable[[Case], Case] | None = None,
) -> Callable[[Judge], Judge]:
    """Register the judge below as a claim. See `Claim` for its parts.

    An example is JSON, or a dict whose parts may be given by their spellings.
    """
    spelled = [each if isinstance(each, str) else case_json.encode(each) for each in examples]

    def register(judge: Judge) -> Judge:
        CLAIMS[id] = Claim(
            id=id,
            statement=statement,
            strategy=as_strategy(domain),
            judge=judge,
            hypotheses=given or {},
            twin=twin,
            effort=effort,
            examples=tuple(map(case_json.decode, spelled)),
            note=note,
            bounds=bounds,
            terms=terms,
            is_transcription=is_transcription,
            upgrade=upgrade,
        )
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
