"""Second opinions on the certified regret, which share none of its code."""

from collections import defaultdict
from functools import cache

import numpy as np

import kinf.fast
from bounds.derived.regret.budget import PER_SECOND, Budget
from bounds.derived.regret.enclosing import Enclosing
from bounds.derived.regret.tally import Tally
from kinf.bandit import Problem, parse_policy


def without_exact_regret(laws, horizon, policy, rtol=0.02, seconds=0.15):
    """The bounds on the regret and on each arm's pulls that a longer horizon would get."""
    problem, chosen = Problem(laws), parse_policy(policy)
    tally = Tally(problem, horizon, is_symmetric=chosen.ties == "random")
    Enclosing(problem, horizon, chosen, rtol, tally, Budget(seconds * PER_SECOND)).run()
    groups = {arm: group for group, alike in enumerate(problem.alike.values()) for arm in alike}
    pulls = [tally.pulls[groups[arm]].enclosure() for arm in range(problem.arms)]
    return tally.regret().enclosure(), pulls


def float_index(atoms, counts, clock, arms, kl_pulls, uses_phi=False):
    """The index of a history, in floats."""
    pulls = sum(counts)
    level = max(np.log(clock / arms / pulls), 0)
    radius = (level + np.log1p(level**2) * uses_phi) / pulls
    if pulls <= kl_pulls:
        return kinf.fast.index(np.array(atoms), np.array(counts, float), float(radius))
    return np.dot(atoms, counts) / pulls + np.sqrt(radius / 2)


def _floats(law):
    return [float(atom) for atom in law.atoms], [float(weight) for weight in law.weights]


def _drawn(counts, atom):
    return (*counts[:atom], counts[atom] + 1, *counts[atom + 1 :])


def stopped_by_brute_force(law, schedule, level, steps):
    """P[L <= n] for n = 1, ..., steps, by following every history of a finite law."""
    atoms, weights = _floats(law)
    alive, stopped, total = {(0,) * len(atoms): 1.0}, [], 0.0
    for _ in range(steps):
        following = defaultdict(float)
        for counts, mass in alive.items():
            for atom, weight in enumerate(weights):
                following[_drawn(counts, atom)] += mass * weight
        shape = schedule.clock, schedule.arms, schedule.kl_pulls, schedule.uses_phi
        alive = {c: m for c, m in following.items() if float_index(atoms, c, *shape) >= level}
        total += sum(mass for counts, mass in following.items() if counts not in alive)
        stopped.append(total)
    return np.array(stopped)


def pulls_by_brute_force(laws, horizon, policy):
    """E N_a(T) for finite laws, by following every history of the whole game."""
    problem, chosen = Problem(laws), parse_policy(policy)
    tables = [_floats(law) for law in problem.laws]

    @cache
    def index(arm, counts, clock):
        kl_pulls = chosen.kl_pulls(clock, problem.arms)
        return float_index(tables[arm][0], counts, clock, problem.arms, kl_pulls, chosen.uses_phi)

    states = {tuple((0,) * len(atoms) for atoms, _ in tables): 1.0}
    pulls = np.zeros(problem.arms)
    for time in range(horizon):
        following, clock = defaultdict(float), horizon if chosen.needs_horizon else time
        for state, mass in states.items():
            tied = [time]
            if time >= problem.arms:
                indices = [index(arm, counts, clock) for arm, counts in enumerate(state)]
                tied = [arm for arm, own in enumerate(indices) if own > max(indices) - 1e-12]
            tied = tied if chosen.ties == "random" else tied[:1]
            for arm in tied:
                pulls[arm] += mass / len(tied)
                for atom, weight in enumerate(tables[arm][1]):
                    after = (*state[:arm], _drawn(state[arm], atom), *state[arm + 1 :])
                    following[after] += mass / len(tied) * weight
        states = following
    return pulls


def stopped_by_plain_walk(p, clock, level, steps):
    """The same for a Bernoulli arm in MOSS mode among two arms, with nothing let go of."""
    masses, lowest, stopped = np.ones(1), 0, np.zeros(steps)
    for n in range(1, steps + 1):
        masses = np.convolve(masses, [1 - p, p]) if len(masses) else masses
        needed = n * level - np.sqrt(n * max(np.log(clock / 2 / n), 0) / 2)
        below = max(int(np.ceil(needed)) - lowest, 0)
        stopped[n - 1], masses, lowest = masses[:below].sum(), masses[below:], lowest + below
        if len(masses) and masses[-1] < 1e-250:  # such floats are slow, and count for nothing
            masses = masses[:-1]
    return stopped.cumsum()
