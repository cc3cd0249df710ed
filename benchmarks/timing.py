"""Timing two things against each other."""

import time
from dataclasses import dataclass


def best_times(*calls, seconds=0.6):
    """The least time of each call. They take turns, so that a busy machine slows them alike."""
    repeats, best = [], []
    for call in calls:
        call()
        began = time.perf_counter()
        call()
        best.append(time.perf_counter() - began)
        repeats.append(max(1, int(0.004 / max(best[-1], 1e-7))))
    deadline, turns = time.perf_counter() + seconds, 0
    while turns < 2 or time.perf_counter() < deadline:
        turns += 1
        for i, call in enumerate(calls):
            began = time.perf_counter()
            for _ in range(repeats[i]):
                call()
            best[i] = min(best[i], (time.perf_counter() - began) / repeats[i])
    return best


@dataclass(frozen=True)
class Ratio:
    """One measurement, and the range that it should lie in, if it has a target."""

    what: str
    value: float
    at_least: float | None = None
    at_most: float | None = None
    seconds: float | None = None
    digits: int = 3

    @property
    def met(self):
        return (self.at_least or 0) <= self.value <= (self.at_most or float("inf"))

    def __str__(self):
        target = (
            f">= {self.at_least:g}"
            if self.at_least
            else f"<= {self.at_most:g}"
            if self.at_most
            else ""
        )
        spent = ""
        if self.seconds is not None:
            scale, unit = next(
                (s, u)
                for s, u in ((1, "s"), (1e-3, "ms"), (1e-6, "us"), (1e-9, "ns"))
                if self.seconds >= s or u == "ns"
            )
            spent = f"{self.seconds / scale:.3g} {unit}"
        value = f"{self.value:,.0f}" if self.value >= 100 else f"{self.value:.{self.digits}g}"
        mark = "" if self.met else "MISSED"
        return f"  {self.what:<42}{value:>7}  {target:<8}{spent:>9}  {mark}".rstrip()
