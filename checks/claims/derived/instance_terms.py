"""`instance` and `instance-anytime`, term by term, for a given delta and Bernoulli arms."""

from __future__ import annotations

from functools import partial

from flint import arb, fmpq

from checks.claims.common_domains import policies, times_arms
from checks.claims.comparisons import between
from checks.claims.domains import cases, depending, integers, magnitudes, ratios
from checks.claims.exact_sides import coins
from checks.claims.exact_sides.deviation_sums import round_blocks
from checks.claims.paper.situations import Situation, first_pull_claim, term_claim, worse_by
from checks.claims.twins import changed, scaled
from kinf import Enclosure
from kinf.bandit import parse_policy

_SPELLINGS = {
    "instance": ("switch", "switch(alpha=8/9)", "moss"),
    "instance-anytime": (
        "switch-anytime",
        "switch-anytime(alpha=1/2, exploration=log)",
        "moss-anytime",
    ),
}


def _best_too_low(s: Situation) -> Enclosure:
    """The bound takes its level from a grid: at most a tenth of the gap below mu* - delta."""
    arm, least, most = coins.BestArm(s.best, s.best - s.delta - s.gap / 10), arb(0), arb(0)

    def ever_low(level_at: int, modes_at: int) -> tuple[arb, arb]:
        in_kl = s.policy.kl_pulls(modes_at, s.arms)
        return arm.index_ever_low(s.rule, level_at, last=modes_at, kl_pulls=in_kl).ends()

    if s.policy.needs_horizon:
        least, most = ((s.horizon - s.arms) * end for end in ever_low(s.horizon, s.horizon))
        return between(least, most)
    for first, last in round_blocks(s.rule, s.horizon, 1.25):
        # A later time raises the level, but brings more pulls, and more of them in KL mode.
        least += (last + 1 - first) * ever_low(last, first)[0]
        most += (last + 1 - first) * ever_low(first, last)[1]
    return between(least, most)


def _arm_too_high(s: Situation) -> Enclosure:
    time = s.horizon if s.policy.needs_horizon else s.horizon - 1
    spare, switch = s.horizon - s.arms, s.policy.kl_pulls(time, s.arms)
    in_kl, in_moss = (
        partial(coins.ones_for_index, s.rule, time, s.best - s.delta, kl=kl) for kl in (True, False)
    )
    if s.policy.needs_horizon:
        return coins.times_staying_above(
            s.worse, lambda n: in_kl(n) if n <= switch else in_moss(n), spare, in_moss
        )
    early = coins.times_above(s.worse, in_kl, 1, min(switch, spare)).ends()
    late = coins.times_above(s.worse, in_moss, switch + 1, spare).ends()
    return between(early[0] + late[0], early[1] + late[1])


for _id, _spellings in _SPELLINGS.items():
    _is_known = _id == "instance"
    _term = partial(
        term_claim,
        (_id,),
        domain=cases(
            policy=policies(*_spellings),
            best=ratios(55, 95),
            worse=worse_by(ratios(35, 70)),
            arms=integers(2, 4),
            horizon=times_arms(magnitudes(30, 10**8 if _is_known else 1000)),
            delta=depending(
                "gap x {}", lambda c, share: share * (c["best"] - c["worse"]), ratios(25, 50)
            ),
        ),
        examples=[
            Situation(parse_policy(_spellings[0]), fmpq(4, 5), fmpq(3, 10), 2, 2000, fmpq(1, 8))
        ],
    )
    first_pull_claim(_term, "first pull")
    _term(
        "too-low",
        ("best arm too low",),
        "The sum over t of P[the best arm's index after some n pulls is below "
        "mu* - delta - gap / 10]",
        twin=changed("without the sum over t", wrong=lambda s, right: right / s.horizon),
    )(_best_too_low)
    _term(
        "too-high",
        ("this arm too high",),
        "The expected number of pulls before the index is first below mu* - delta"
        if _is_known
        else "The sum over n of P[the index after n pulls, at time T - 1, is at least mu* - delta]",
        twin=scaled("1/2"),
    )(_arm_too_high)
