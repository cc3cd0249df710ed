"""The bounds on regret and pulls, against exact regret and simulation."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

from hypothesis import strategies as st

from bounds import GUARANTEES, regret_bounds
from checks.claims import strategies as draw
from checks.claims.model import Case, Comparison, at_most, ball, scaled
from checks.claims.paper.declare import Hypotheses, cases, claim
from checks.claims.sampling import mean_at_most, seed_of
from kinf import Bernoulli, Law
from kinf.bandit import Policy, Problem, exact_regret, parse_policy, simulate

_RUNS = 200

_BERNOULLI = draw.ratios(0, 20, 20).map(Bernoulli)
_SMALL = cases(
    laws=st.lists(_BERNOULLI, min_size=2, max_size=2), horizon=st.integers(1, 60)
) | cases(laws=st.lists(_BERNOULLI, min_size=3, max_size=3), horizon=st.integers(1, 20))
_ANY_ARM = draw.weighted(
    (2, _BERNOULLI), (2, draw.finite_laws(4, extreme=False)), (1, draw.continuous_laws())
)
_LARGE = cases(
    laws=st.lists(_ANY_ARM, min_size=2, max_size=4),
    horizon=st.sampled_from((300, 1000, 5000, 20_000, 50_000)),
    seed=st.integers(0, 999),
)


def policies(*spellings: str) -> st.SearchStrategy[Policy]:
    """One of these policies."""
    return st.sampled_from([parse_policy(text) for text in spellings])


def covered(id: str) -> Hypotheses:
    """The hypothesis that a bound is proved for the case's policy."""
    return {"the bound covers the policy": lambda c: GUARANTEES[id].covers(c.policy)}


def _against_regret(
    id: str, policy: Policy, laws: Sequence[Law], horizon: int, seed: int | None = None
) -> Iterator[Comparison]:
    """Exact regret if there is no seed, and simulation otherwise."""
    problem = Problem(laws)
    rows = [
        row
        for row in regret_bounds(problem, horizon, policy=policy, ids=[id])
        if row.value is not None
    ]
    if seed is None:
        found = exact_regret(problem, horizon, policy)
        for row in rows:
            left = found.regret if row.arm is None else found.pulls[row.arm]
            yield at_most(left, row.value, vacuous=row.status != "informative")
    elif rows and problem.suboptimal:
        runs = simulate(
            problem,
            horizon,
            policy,
            runs=_RUNS,
            seed=seed_of(policy=policy, laws=laws, horizon=horizon, seed=seed),
        )
        for row in rows:
            bound = ball(row.value)
            if row.arm is None:
                yield mean_at_most(runs.curves[:, -1], bound, horizon * max(problem.float_gaps()))
            else:
                yield mean_at_most(runs.pull_counts[:, row.arm].astype(float), bound, horizon)


def _problems(chosen: st.SearchStrategy[Policy]) -> st.SearchStrategy[Case]:
    return st.builds(lambda case, policy: case | {"policy": policy}, _SMALL | _LARGE, chosen)


_MOSS_ANYTIME = ("moss-anytime", "moss-anytime(exploration=log)")
for _id, _factor, _policies in (
    ("theorem-1", "1/200", ("switch", "switch(ties=first)", "switch(alpha=1/10)")),
    ("theorem-3", "1/400", ("switch-anytime", "switch-anytime(alpha=1/10, ties=first)")),
    ("proposition-7", "1/200", ("moss",)),
    ("proposition-9", "1/400", _MOSS_ANYTIME),
    ("proposition-19", "1/200", ("moss", *_MOSS_ANYTIME)),
    ("sharp", "1/200", ("switch", "switch(alpha=1/3)", "moss")),
    (
        "sharp-anytime",
        "1/400",
        ("switch-anytime", "switch-anytime(alpha=1/3, exploration=log)", "moss-anytime"),
    ),
    ("instance", "1/4", ("switch", "switch(alpha=8/9)", "moss")),
    (
        "instance-anytime",
        "1/6",
        ("switch-anytime", "switch-anytime(alpha=1/2, exploration=log)", "moss-anytime"),
    ),
):
    claim(
        _id,
        "Derived here: " * GUARANTEES[_id].derived + GUARANTEES[_id].statement,
        _problems(policies(*_policies)),
        scaled(_factor),
        covered(_id),
        effort=0.12,
        examples=(
            f'{{"laws": ["bernoulli(0.9)", "bernoulli(0.2)"], "horizon": 20000, "policy": '
            f'"{_policies[0]}", "seed": 0}}',
        ),
        note=""
        if GUARANTEES[_id].per_arm
        else (
            "It is vacuous at every horizon that exact regret reaches, "
            "so the verdict rests on simulation."
        ),
    )(partial(_against_regret, _id))
