"""Other people's code against the certified values: functions, files of answers, and logs."""

from checks.crosscheck.answers import grade_file
from checks.crosscheck.diagnosis import Diagnosis, Report
from checks.crosscheck.functions import assert_correct, crosscheck
from checks.crosscheck.logs import Replay, read_log, replay
from checks.crosscheck.paired_runs import Impact, impact
from checks.crosscheck.vectors import Vectors, make_vectors
from kinf.moved import keep_importable

keep_importable("checks.crosscheck.cost", "checks.crosscheck.paired_runs")
keep_importable("checks.crosscheck.kinds", "checks.crosscheck.signatures")
keep_importable("checks.crosscheck.reach", "checks.crosscheck.regions")
keep_importable("checks.crosscheck.report", "checks.crosscheck.diagnosis")
keep_importable("checks.crosscheck.summaries", "checks.crosscheck.diagnosis")
keep_importable("checks.crosscheck.logs.reading", "checks.crosscheck.logs.log")
keep_importable("checks.crosscheck.logs.result", "checks.crosscheck.logs.findings")

__all__ = [
    "Diagnosis",
    "Impact",
    "Replay",
    "Report",
    "Vectors",
    "assert_correct",
    "crosscheck",
    "grade_file",
    "impact",
    "make_vectors",
    "read_log",
    "replay",
]
