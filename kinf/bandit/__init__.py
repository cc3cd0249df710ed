"""The paper's policies: reference players, a compiled simulator, and exact regret."""

from kinf.bandit.enumeration import ExactRegret, exact_regret
from kinf.bandit.players import Player, reference
from kinf.bandit.policy import Policy, parse_policy
from kinf.bandit.problem import Problem
from kinf.bandit.results import Estimate, Simulation
from kinf.bandit.simulation import compare, simulate, trace
from kinf.bandit.storage import load

__all__ = [
    "Estimate",
    "ExactRegret",
    "Player",
    "Policy",
    "Problem",
    "Simulation",
    "compare",
    "exact_regret",
    "load",
    "parse_policy",
    "reference",
    "simulate",
    "trace",
]
