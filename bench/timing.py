"""Time rivals in turns, so that a noisy machine treats them alike, and print tables."""

import math
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

Call = Callable[[], object]

SAMPLE_SECONDS = 0.005  # short calls repeat for this long in a sample
LEAST_ROUNDS = 3
RACE_SECONDS = 6  # on a shared host, both cores are quiet only now and then
RATIO_HEADER = ("ratio", "times", "measured", "target")


def _sample(call: Call, repeats: int) -> float:
    start = time.perf_counter()
    for _ in range(repeats):
        call()
    return (time.perf_counter() - start) / repeats


def race(calls: Mapping[str, Call], seconds: float = 1.0) -> dict[str, float]:
    """The least time of each call. One that takes longer than `seconds` runs just once."""
    best = {name: _sample(call, 1) for name, call in calls.items()}
    quick = [name for name in calls if best[name] < seconds]
    deadline, rounds = time.perf_counter() + seconds, 0
    while quick and (rounds < LEAST_ROUNDS or time.perf_counter() < deadline):
        for name in quick:
            repeats = 1 + int(SAMPLE_SECONDS / best[name])
            best[name] = min(best[name], _sample(calls[name], repeats))
        rounds += 1
    return best


def peak_memory(call: str, size: str) -> tuple[int, int]:
    """In a fresh process: `size`, an expression in the `result` of a call, and its peak bytes."""
    code = f"""
import gqr, numpy as np
def kib(name):
    words = open("/proc/self/status").read().split()
    return int(words[words.index(name) + 1])
before = kib("VmRSS:")
result = {call}
print({size}, 1024 * (kib("VmHWM:") - before))
"""
    measured, peak = map(int, subprocess.check_output([sys.executable, "-c", code]).split())
    return measured, peak


def duration(seconds: float | None) -> str:
    if seconds is None:
        return ""
    unit, name = (1, "s") if seconds >= 1 else (1e-3, "ms") if seconds >= 1e-3 else (1e-6, "µs")
    return f"{figure(seconds / unit)} {name}"


def figure(value: float) -> str:
    return f"{value:,.0f}" if 100 <= value < 1e7 else f"{value:.3g}"


def print_table(title: str, header: Iterable[str], rows: Iterable[Iterable[Any]]) -> None:
    """In Markdown, ready for the manual."""
    header = list(header)
    print(f"\n{title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


class Ratio(NamedTuple):
    name: str
    top: float
    bottom: float
    least: float = 0
    most: float = math.inf

    def row(self) -> list[str]:
        value = self.top / self.bottom
        target = f"≥ {self.least:g}" if self.least else f"≤ {self.most:g}"
        target = "" if (self.least, self.most) == (0, math.inf) else target
        verdict = "" if self.least <= value <= self.most else " MISSED"
        times = f"{duration(self.top)} / {duration(self.bottom)}"
        return [self.name, times, figure(value), target + verdict]


def ratio(
    name: str,
    top: Call,
    bottom: Call,
    least: float = 0,
    most: float = math.inf,
    seconds: float = RACE_SECONDS,
) -> Ratio:
    found = race({"top": top, "bottom": bottom}, seconds)
    return Ratio(name, found["top"], found["bottom"], least, most)
