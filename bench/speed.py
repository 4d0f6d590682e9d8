"""Time against n for all methods and peers; then subsampling, threads and vector paths."""

import os
import subprocess
import sys
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
from rivals import PEERS, RIVALS
from timing import duration, figure, print_table, race

import gqr
from gqr_core.runtime import VECTOR_PATHS

SIZES = [10, 20, 40, 64, 65, 150, 400, 1000, 10**4, 10**5, 10**6, 10**7]
METHODS: tuple[Any, ...] = ("auto", "asy")


def against_n(plots: Path | None) -> None:
    times = {
        n: race({name: partial(r.rule, n) for name, r in RIVALS.items() if n in r.sizes})
        for n in SIZES
    }
    print_table(
        "Time for a Hermite rule",
        ["n", *RIVALS, "best peer / auto"],
        (
            [
                f"{n:,}",
                *(duration(found.get(name)) for name in RIVALS),
                figure(min(found[name] for name in PEERS if name in found) / found["auto"]),
            ]
            for n, found in times.items()
        ),
    )
    if plots:
        drawing, axes = plt.subplots(figsize=(8, 4.5), layout="constrained")
        for name in RIVALS:
            points = [(n, found[name]) for n, found in times.items() if name in found]
            label = name if name in PEERS else "gqr" if name == "auto" else f"gqr, {name}"
            style, width = ".--" if name in PEERS else ".-", 3 if name == "auto" else 1
            axes.loglog(*zip(*points, strict=True), style, linewidth=width, label=label)
        axes.set(xlabel="nodes", ylabel="seconds", title="A Hermite rule on one thread, not cached")
        drawing.legend(loc="outside right upper")
        drawing.savefig(plots / "speed.png")


def subsampling() -> None:
    def row(n: int) -> list[str]:
        rule = partial(gqr.gauss_hermite, n, threads=1, cache=False)
        calls = {"kept": partial(rule, subsample=True)} | ({"whole": rule} if n <= 10**7 else {})
        found, kept = race(calls, 0.3), len(rule(subsample=True).nodes)
        times = duration(found.get("whole")), duration(found["kept"])
        return [f"{n:.0e}", f"{kept:,}", f"{kept / n**0.5:.1f}", *times]

    print_table(
        "Subsampling",
        ["n", "nodes kept", "kept / sqrt(n)", "whole rule", "subsample=True"],
        (row(10**power) for power in (1, 2, 3, 4, 5, 6, 8, 10, 12)),
    )


def threads() -> None:
    def row(n: int) -> list[str]:
        rule = partial(gqr.gauss_hermite, n, cache=False)
        calls = {
            f"{method} {count}": partial(rule, method=method, threads=count)
            for method in METHODS
            for count in (1, 2)
        }
        return [f"{n:,}", *map(duration, race(calls, 2).values())]

    header = ["n", *(f"{method}, threads={count}" for method in METHODS for count in (1, 2))]
    print_table("Threads", header, map(row, (30_000, 60_000, 200_000, 10**6, 10**7)))


def vector_paths() -> None:
    """A process has one path, so each gets its own."""
    calls = {
        "auto": "gauss_hermite(10**6",
        "asy": "gauss_hermite(10**6, method='asy'",
        "x⁴ by rh": "gauss_freud(10**6, 'x^4', method='rh'",
    }
    timed = ", ".join(f"{k!r}: lambda: gqr.{c}, threads=1, cache=False)" for k, c in calls.items())
    code = f"import gqr, timing; print(*timing.race({{{timed}}}, 3).values())"

    def row(path: str) -> list[str]:
        printed = subprocess.check_output(
            [sys.executable, "-c", code],
            cwd=Path(__file__).parent,
            env={**os.environ, "GQR_VECTOR_PATH": path},
        )
        return [path, *(duration(float(word)) for word in printed.split())]

    print_table("Vector paths, n = 1e6", ["path", *calls], map(row, VECTOR_PATHS))


def run(plots: Path | None) -> None:
    against_n(plots)
    subsampling()
    threads()
    vector_paths()
