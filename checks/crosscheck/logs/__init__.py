"""Replaying a log of pulls from anyone's simulator against an index policy."""

from checks.crosscheck.logs.reading import Log, read_log
from checks.crosscheck.logs.replaying import replay
from checks.crosscheck.logs.result import ArmState, Replay

__all__ = ["ArmState", "Log", "Replay", "read_log", "replay"]
