"""The bounds on regret and pulls, against exact regret and simulation."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

from bounds import GUARANTEES, regret_bounds
from checks.claims.comparisons import Comparison, at_most, ball
from checks.claims.declare import (
    claim,
    covered,
    statement_of,
)
from checks.claims.domains import (
    cases,
    integers,
    lists,
    one_of,
    ratios,
    weighted,
)
from checks.claims.generators import (
    CONTINUOUS_LAW,
    SMALL_LAW,
    bernoulli,
    policies,
)
from checks.claims.sampling import mean_at_most, seed_of
from checks.claims.twins import scaled
from kinf import Law
from kinf.bandit import Policy, Problem, exact_regret, simulate

_RUNS = 200

_BERNOULLI = bernoulli(ratios(0, 20, 20))
_SMALL = cases(laws=lists(_BERNOULLI, 2, 2), horizon=integers(1, 60))
_ANY_ARM = weighted((2, _BERNOULLI), (2, SMALL_LAW), (1, CONTINUOUS_LAW))
_LARGE = cases(
    laws=lists(_ANY_ARM, 2, 4),
    horizon=one_of(5000, 20_000, 50_000),
    seed=integers(0, 999),
)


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


_MOSS_ANYTIME = ("moss-anytime", "moss-anytime(exploration=log)")
for _id, _factor, _policies in (
    ("theorem-1", "1/3000", ("switch", "switch(ties=first)", "switch(alpha=1/10)")),
    ("theorem-3", "1/6000", ("switch-anytime", "switch-anytime(alpha=1/10, ties=first)")),
    ("proposition-7", "1/3000", ("moss",)),
    ("proposition-9", "1/6000", _MOSS_ANYTIME),
    ("proposition-19", "1/3000", ("moss", *_MOSS_ANYTIME)),
    ("sharp", "1/3000", ("switch", "switch(alpha=1/3)", "moss")),
    (
        "sharp-anytime",
        "1/6000",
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
        statement_of(_id),
        domain=cases(weighted((1, _SMALL), (4, _LARGE)), policy=policies(*_policies)),
        twin=scaled(_factor),
        given=covered(_id),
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
