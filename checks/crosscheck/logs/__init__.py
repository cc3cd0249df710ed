"""Replaying a log of pulls from anyone's simulator against an index policy."""

from checks.crosscheck.logs.findings import ArmState, Replay
from checks.crosscheck.logs.log import Log, read_log
from checks.crosscheck.logs.replays import replay

__all__ = ["ArmState", "Log", "Replay", "read_log", "replay"]
