"""Fast transforms and interpolants, beside SciPy's cosine transform and ducc0's Legendre sums."""

import math
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import ducc0
import numpy as np
from scipy import fft
from threadpoolctl import ThreadpoolController, threadpool_limits
from timing import (
    RATIO_HEADER,
    Call,
    Ratio,
    duration,
    figure,
    peak_memory,
    print_table,
    race,
    ratio,
)

import gqr

EPS = 2.0**-52
LEGENDRE = gqr.Weight(None, (-1, 1))
WEIGHTS: dict[str, Any] = {
    "Hermite": None,
    "x^4": "x^4",
    "x^6 + x": "x^6 + x",
    "Legendre": LEGENDRE,
}
HEADLINE_N = 2**17
NOISE = np.random.default_rng(0).normal(size=10**6)


def _dct() -> object:
    return fft.dct(NOISE[:HEADLINE_N])


def _on_threads(count: int, call: Call) -> Call:
    pools = ThreadpoolController()  # Finding the libraries takes milliseconds.

    def run() -> object:
        with pools.limit(limits=count, user_api="openmp"):
            return call()

    return run


def _beside_ducc(n: int, least: float) -> Ratio:
    """ducc0 sums one complex series of order 0, at the same nodes."""
    basis, c = gqr.Basis(n, LEGENDRE, method="fast"), NOISE[:n]
    order = np.zeros(1, np.uint64)
    theirs = partial(
        ducc0.sht.alm2leg,
        alm=c[None].astype(complex),
        lmax=n - 1,
        theta=np.arccos(basis.nodes),
        mval=order,
        mstart=order,
        nthreads=1,
    )
    ours = basis.to_values(c) / math.sqrt(2 * math.pi)
    if np.linalg.norm(theirs().ravel() - ours) > 1e-4 * np.linalg.norm(ours):
        raise AssertionError("ducc0 and gqr sum different series")
    return ratio(f"ducc0 / Legendre, n = {n:,}", theirs, partial(basis.to_values, c), least)


def _ratios() -> Iterator[Ratio]:
    basis, c = gqr.Basis(HEADLINE_N), NOISE[:HEADLINE_N]
    for call in (basis.to_values, basis.to_coefficients):
        yield ratio(f"Hermite {call.__name__} / DCT", partial(call, c), _dct, most=50)
    yield _beside_ducc(2**14, 1)
    yield _beside_ducc(HEADLINE_N, 10)
    L = gqr.interpolate(NOISE[:100_000], 100_000, weighted=True)
    x = np.random.default_rng(1).uniform(L.nodes[0], L.nodes[-1], 100_000)
    for name, points in (("random", x), ("sorted", np.sort(x))):
        yield ratio(
            f"interpolant at {name} points / DCT", partial(L.weighted, points), _dct, most=20
        )


def _error(basis: gqr.Basis, V: Any) -> float:
    """For a sum of functions of low degree, which the rounding of the nodes hardly changes."""
    degrees = [0, 7, 30]
    g = sum(gqr.orthonormal(k, basis.nodes, V) for k in degrees)
    found = basis.to_coefficients(g)
    found[degrees] -= 1
    return float(np.linalg.norm(found)) / math.sqrt(len(degrees))


def _growth_row(name: str, n: int) -> list[str]:
    gqr.cache_clear()
    start = time.perf_counter()
    basis, c = gqr.Basis(n, WEIGHTS[name], method="fast"), NOISE[:n]
    set_up = time.perf_counter() - start
    once = race({"": partial(basis.to_values, c)})[""]
    trip = np.linalg.norm(basis.to_coefficients(basis.to_values(c)) - c) / np.linalg.norm(c)
    return [
        name,
        f"{n:,}",
        duration(once),
        figure(1e9 * once / (n * math.log2(n))),
        duration(set_up),
        figure(set_up / once) + " MISSED" * (set_up > 30 * once),
        figure(_error(basis, WEIGHTS[name]) / (n * EPS)),
        f"{trip:.1e}",
    ]


def _memory_row(V: str) -> list[str]:
    n, peak = peak_memory(f"gqr.Basis(10**6, {V!r}).to_values(np.ones(10**6))", "len(result)")
    return [V, figure(peak / n) + " MISSED" * (peak > 2000 * n)]


def run(plots: Path | None) -> None:
    with threadpool_limits(1, "openmp"):
        print_table("Fast transforms", RATIO_HEADER, (found.row() for found in _ratios()))
        header = ["weight", "n", "transform", "ns / (n log2 n)", "set-up"]
        header += ["in transforms (target 30)", "error / (n eps)", "round trip"]
        sizes = (2**12, 2**14, HEADLINE_N, 10**6)
        print_table("Growth", header, (_growth_row(name, n) for name in WEIGHTS for n in sizes))
    call = partial(gqr.Basis(HEADLINE_N).to_values, NOISE[:HEADLINE_N])
    gain = ratio("one thread / two", _on_threads(1, call), _on_threads(2, call), least=1.5)
    print_table("Threads", RATIO_HEADER, [gain.row()])
    rows = map(_memory_row, ("x^2", "x^6 + x"))
    print_table("Peak memory at n = 1e6", ["V", "bytes a node (target 2,000)"], rows)
