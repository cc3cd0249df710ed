"""Policies of the user's own: options, labels, and randomness."""

import pickle
import random
import warnings
from fractions import Fraction
from functools import partial

import numpy as np
import pytest

from kinf import InputError
from kinf.bandit import UserPolicy, compare, simulate, trace

LAWS = ["0.75", "0.5"]


class Always:
    def __init__(self, arms, horizon, rng, arm=0, extra=None):
        self.arm = arm

    def select(self):
        return self.arm

    def update(self, arm, reward):
        pass


def test_a_parameter_is_swept():
    sweep = [UserPolicy(Always, arm=0), partial(Always, arm=1), UserPolicy(Always, "b", arm=1)]
    found = [(result.policy, result.regret.mean) for result in compare(LAWS, 8, sweep, runs=2)]
    assert found == [("Always(arm=0)", 0), ("Always(arm=1)", 2), ("b", 2)]


@pytest.mark.parametrize(
    ("policy", "label"),
    [
        (UserPolicy(Always), "Always"),
        (UserPolicy(Always, extra="fast", arm=1), "Always(arm=1, extra=fast)"),
        (UserPolicy(partial(Always, arm=0), arm=1), "Always(arm=1)"),
        (UserPolicy(Always, extra=Fraction(1, 3)), "Always(extra=1/3)"),
        (UserPolicy(Always, extra=object()), "Always(extra=object)"),
        (UserPolicy(Always, extra=max), "Always(extra=max)"),
        (UserPolicy(UserPolicy(Always, "mine", arm=1)), "mine"),
        (UserPolicy(UserPolicy(Always, "mine", arm=1), extra=2), "Always(arm=1, extra=2)"),
    ],
)
def test_labels(policy, label):
    assert str(policy) == label
    assert pickle.loads(pickle.dumps(policy)).label == label


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        (("switch",), {}, "not callable"),
        ((Always,), {"eps": 0.1}, "eps.*its parameters are arms, horizon, rng, arm, extra"),
        ((Always, 0.1), {}, "a label is one line"),
        ((Always, "two\nlines"), {}, "a label is one line"),
        ((Always, " "), {}, "a label is one line"),
    ],
)
def test_bad_user_policies(arguments, options, cause):
    with pytest.raises(InputError, match=cause):
        UserPolicy(*arguments, **options)


def test_two_policies_cannot_share_a_label():
    with pytest.raises(InputError, match="label"):
        compare(LAWS, 8, [UserPolicy(Always, "a", arm=0), UserPolicy(Always, "a", arm=1)])


def _drawing(draw):
    """A policy that pulls arm 1 when `draw(rng)`, called once a run, gives a function below 1/2."""

    class Drawing:
        def __init__(self, arms, horizon, rng):
            self.draw = draw(rng)

        def select(self):
            return int(self.draw() < 0.5)

        def update(self, arm, reward):
            pass

    return Drawing


def test_global_generators_follow_the_seed_in_any_process():
    uniform, rand = random.random, np.random.rand  # as after `from random import random`
    draws = {
        "random": lambda _: random.random,
        "numpy": lambda _: np.random.random,
        "imported from random": lambda _: uniform,
        "imported from numpy": lambda _: rand,
        "spawned": lambda rng: rng.spawn(1)[0].random,
        "derived": lambda rng: np.random.default_rng(rng.integers(2**60)).random,
    }
    policies = [UserPolicy(_drawing(draw), label) for label, draw in draws.items()]
    with warnings.catch_warnings(action="error", category=UserWarning):
        alone, shared, other = (
            compare(LAWS, 400, policies, runs=6, seed=seed, jobs=jobs)
            for seed, jobs in ((1, 1), (1, 2), (2, 1))
        )
    for policy, first, second, third in zip(policies, alone, shared, other, strict=True):
        assert np.array_equal(first.pull_counts, second.pull_counts), policy
        assert not np.array_equal(first.pull_counts, third.pull_counts), policy
        assert len(set(first.pull_counts[:, 1])) > 3, policy
        assert trace(LAWS, 400, policy, seed=1, run=4)[0].sum() == first.pull_counts[4, 1]


def test_the_callers_global_generators_are_left_as_they_were():
    draws = []
    for runs in (1, 2):
        random.seed(0)
        np.random.seed(0)
        simulate(LAWS, 9, _drawing(lambda _: np.random.random), runs=runs)
        draws.append((random.random(), np.random.random()))
    assert draws == [(random.Random(0).random(), np.random.RandomState(0).random())] * 2


rng = np.random.default_rng(0)


@pytest.mark.parametrize(
    "draw",
    [
        lambda _: np.random.default_rng().random,
        lambda _: random.Random().random,
        lambda _: rng.random,
    ],
)
def test_a_generator_that_the_seed_does_not_reach_is_warned_of(draw):
    with pytest.warns(UserWarning, match="Drawing.*draw from its argument rng"):
        simulate(LAWS, 100, _drawing(draw), runs=1)


def test_an_attribute_named_like_a_global_generator_is_not():
    class Proper(Always):
        def __init__(self, arms, horizon, rng):
            self.rng = rng
            self.arm = int(self.rng.integers(2))

    with warnings.catch_warnings(action="error"):
        assert 0 < simulate(LAWS, 4, Proper).regret.mean < 1


def test_a_policy_that_exits_does_not_choose_the_status():
    def leave(*_):
        raise SystemExit(1)

    with pytest.raises(InputError, match="leave raised SystemExit"):
        simulate(LAWS, 4, leave)
