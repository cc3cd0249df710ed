"""The exact state of each suboptimal arm just before its last pull, from every run of a policy."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from flint import arb, fmpq

from checks.claims.exact_sides.empirical_laws import AtomCounts, after_a_draw, total_reward
from kinf import Finite
from kinf.bandit.policies.rule import History, Rule

#: The rewards of each arm so far.
_State: TypeAlias = tuple[AtomCounts, ...]


@dataclass(frozen=True)
class LastPulls:
    """The expectations in Lemma 5, each summed over the suboptimal arms."""

    #: gap N_a.
    regret: fmpq
    #: gap + S_{a, N_a - 1}.
    centred_sums: fmpq
    #: g(T / K, N_a - 1).
    bonuses: arb


def last_pulls(laws: Sequence[Finite], rule: Rule, horizon: int) -> LastPulls:
    """Those expectations after `horizon` rounds, which must be at least K."""
    means = [fmpq(law.rational_mean) for law in laws]
    regret, centred_sums, bonuses = fmpq(0), fmpq(0), arb(0)
    for (state, last_rewards), chance in _runs(laws, rule, horizon).items():
        for law, mean, counts, last in zip(laws, means, state, last_rewards, strict=True):
            gap, earlier = max(means) - mean, sum(counts) - 1
            if gap == 0:
                continue
            regret += chance * gap * (earlier + 1)
            earlier_rewards = total_reward(law, counts) - law.points[last]
            centred_sums += chance * (gap + earlier_rewards - earlier * mean)
            if earlier:
                bonuses += chance * (earlier * rule.level(earlier, horizon) / 2).sqrt()
    return LastPulls(regret, centred_sums, bonuses)


def _runs(
    laws: Sequence[Finite], rule: Rule, horizon: int
) -> dict[tuple[_State, tuple[int, ...]], fmpq]:
    """The law of the final state, with the atom that each arm gave last."""
    start = tuple((0,) * len(law.points) for law in laws)
    runs = {(start, (0,) * len(laws)): fmpq(1)}
    for time in range(horizon):
        states = {state for state, _ in runs}
        choices = {state: _next_arms(laws, rule, state, time) for state in states}
        grown: defaultdict[tuple[_State, tuple[int, ...]], fmpq] = defaultdict(fmpq)
        for (state, last), chance in runs.items():
            for arm in choices[state]:
                share = chance / (len(choices[state]) * sum(laws[arm].counts))
                for atom, (counts, weight) in enumerate(after_a_draw(laws[arm], state[arm])):
                    after = (*state[:arm], counts, *state[arm + 1 :])
                    grown[after, (*last[:arm], atom, *last[arm + 1 :])] += share * weight
        runs = grown
    return runs


def _next_arms(laws: Sequence[Finite], rule: Rule, state: _State, time: int) -> list[int]:
    """The arms that may be pulled next, all equally likely."""
    if time < len(laws):
        return [time]
    histories = [History() for _ in laws]
    for history, law, counts in zip(histories, laws, state, strict=True):
        for point, count in zip(law.points, counts, strict=True):
            if count:
                history.add(point, count)
    best = rule.best_arms(histories, time)
    return best[:1] if rule.policy.ties == "first" else best
