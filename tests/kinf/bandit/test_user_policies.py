"""Policies of the user's own: options, labels, and randomness."""

import pickle
from fractions import Fraction
from functools import partial

import pytest

from kinf import InputError
from kinf.bandit import UserPolicy, compare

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
