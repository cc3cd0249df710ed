"""The one list of column names, for `samples`, `arms` and `replay`.

Each role is a text of patterns, with spaces between them.
Where several columns could play it, the earlier pattern wins.
"""

from __future__ import annotations

import re
from functools import lru_cache

from kinf.reading.tables.cells import heading


def _labels(words: str) -> str:
    """`arm` stands for `chosen_arm` and `arm_id` too."""
    before, after = "(chosen_|pulled_|selected_|test_|ab_)?", "(_id|_name|_index|_idx|_number)?"
    return " ".join(f"{before}{word}{after}" for word in words.split())


def _numbers(words: str) -> str:
    """`trials` stands for `n_trials` and `total_trials` too."""
    return " ".join(f"(n_|num_|number_of_|total_)?{word}" for word in words.split())


ARM = _labels("arms? actions? choices? variants?")
#: No other column is a rival to one with this name.
PLAIN_ARM = "arms?"
LIKELY_ARM = _labels(
    "a treatments? treat(ed)? trt group condition version variation option machine bandit lever "
    "bucket cohort assignment ad banner creative"
)
REWARD = "rewards? payoffs?"
#: These are as often the mean of many rewards as one reward.
SCORE = "ratings? scores? stars?"
VALUE = f"outcomes? values? {SCORE} atoms?"
SUCCESSES = _numbers(
    "success(es)? click(s|ed)? conversions? converted wins? won hits? yes ones heads purchases? "
    "sales signups? opens cured responders"
)
LIKELY_REWARD = f"outcome y r {VALUE} {SUCCESSES} response results? gain return feedback"
CUSTOMARY = "a outcome y r"
COST = "(costs?|(log_)?loss|regret|penalty|errors?|latency)(_[a-z]+)?"
FAILURES = _numbers("failures? fails? failed losses lost miss(es)? no zeros tails")
TRIALS = _numbers(
    "trials pulls plays views impressions visits visitors users sessions attempts games patients "
    "sent samples size total n"
)
COUNT = (
    "counts? n freq frequency weights? proportion share prob probability occurrences respondents"
)
STATISTIC = "(.*_)?(mean|average|avg|median|rate|ctr|sd|std|se|variance|min|max)(_.*)?"
MEAN = "(.*_)?(means?|average|avg|mus?)(_[a-z]+)?"
#: Columns that sum up the others in their row.
ROW_MEAN = "mean average avg"
ROW_TOTAL = "all sum (grand_)?total"
CUMULATIVE = "(cum|cumul|cumulative)_.*"
DRAW = "(r|run|rep|trial|sample|seed|day|pull|obs|reward)_?[0-9]+"
NOTE = "comments? notes? remarks? description text"
TEST = _labels("test experiment study metric dataset goal endpoint campaign")

ROUND = "round rounds t step timestep time_step iteration iter"
#: These may be anything, such as durations. So they order a log only if they never go up.
CLOCK = "time timestamp datetime date trial index id"
RUN = "run repetition replicate"
#: These mark runs only if nothing shows the rows to be one run.
LIKELY_RUN = "run_id rep seed sim simulation experiment episode trial"
BOOKKEEPING = "round step trial index timestamp date (.*_)?id unnamed:_0"
#: Among columns that are arms, these are suspect.
NO_ARM = f"{RUN} seed time elapsed(_.*)? {STATISTIC} {MEAN} accuracy precision recall"
#: What numpy and R call a column that has no name.
UNNAMED = "arr_[0-9]+ v[0-9]+"

#: What arms are called, rather than a column that lists them.
CONTROL = "control baseline original placebo"
AN_ARM = f"{CONTROL} b old new left right first second good bad best red green blue"
#: These show a line to be the header, and not a title.
USUAL_HEADER = f"{REWARD} {VALUE} x y samples? answers?"
NUMBERS = f"{REWARD} {LIKELY_REWARD} {TRIALS} {COUNT}"
ANY = f"{ARM} {LIKELY_ARM} {NUMBERS} {COST} {FAILURES} {STATISTIC} [0-9]+_stars?"


@lru_cache(maxsize=4096)
def rank(title: str, role: str) -> int | None:
    """The place of the first pattern of this role that the title matches, if any does."""
    name = heading(title[:100]).replace(" ", "_")
    return next((i for i, word in enumerate(role.split()) if re.fullmatch(word, name)), None)


def is_named(title: str, role: str) -> bool:
    """Whether the title is a name for this role."""
    return rank(title, role) is not None


def are_a_series(titles: list[str]) -> bool:
    """Whether the titles differ only in a number or a letter, as `r1, r2` and `A, B` do."""
    stems = {re.sub(r"[0-9.]+|\b[a-z]$", "", heading(title)) for title in titles}
    return len(stems) == 1
