"""Other people's code against the certified values: functions, files of answers, and logs."""

from checks.crosscheck.functions import assert_correct, crosscheck
from checks.crosscheck.logs import Replay, read_log, replay
from checks.crosscheck.report import Report
from checks.crosscheck.vectors import grade_file
from kinf.moved import keep_importable

keep_importable("checks.crosscheck.kinds", "checks.crosscheck.signatures")

__all__ = ["Replay", "Report", "assert_correct", "crosscheck", "grade_file", "read_log", "replay"]
