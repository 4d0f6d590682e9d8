"""Small rules, sums, transforms and batches: what users call in an inner loop."""

import multiprocessing
import subprocess
import sys
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import fastgl
import numpy as np
from rivals import PEERS
from scipy import special
from timing import RATIO_HEADER, Call, Ratio, duration, figure, print_table, race, ratio

import gqr

SIZES = range(1, 5001)
BATCH_ROUNDS = 25

_ratio = partial(ratio, seconds=2)


def cached() -> Iterator[Ratio]:
    for n in (5, 100):
        x, w = gqr.gauss_hermite(n)
        copy = partial(lambda x, w: (x.copy(), w.copy()), x, w)
        for call in (gqr.gauss_hermite, gqr.gauss_normal, gqr.gauss_legendre):
            name = f"cached `{call.__name__}({n})` / copying two arrays"
            yield _ratio(name, partial(call, n), copy, most=4)
        name = f'cached `gauss_freud({n}, "x^4")` / copying two arrays'
        yield _ratio(name, partial(gqr.gauss_freud, n, "x^4"), copy, most=8)


def computed() -> Iterator[Ratio]:
    cold: Any = {"cache": False, "threads": 1}
    for n, least in {10: 1, 20: 3, 64: 8}.items() if "GSL" in PEERS else ():
        ours = partial(gqr.gauss_hermite, n, **cold)
        yield _ratio(f"GSL / Hermite, n = {n}", partial(PEERS["GSL"].rule, n), ours, least=least)
    quartic = partial(gqr.gauss_freud, 20, "x^4", **cold)
    yield _ratio(
        "x⁴ / SciPy's Hermite, n = 20", quartic, partial(special.roots_hermite, 20), most=3
    )
    for n in (5, 20, 100):
        ours = partial(gqr.gauss_legendre, n, **cold)
        yield _ratio(f"fastgl / Legendre, n = {n}", partial(fastgl.roots_legendre, n), ours)


def sums() -> Iterator[Ratio]:
    x, w = rule = gqr.gauss_hermite(20)
    functions: dict[str, Any] = {
        "np.cos": np.cos,
        "lambda x: x * np.cos(x)": lambda x: x * np.cos(x),
    }
    for name, f in functions.items():
        plain = partial(lambda f: w @ f(x), f)
        yield _ratio(
            f"`integrate({name})` / `w @ f(x)`, n = 20", partial(rule.integrate, f), plain, most=2
        )


def _numpy_series(c: Any, x: Any) -> Any:
    previous, value = np.zeros_like(x), np.pi**-0.25 * np.exp(-x * x / 2)
    total = c[0] * value
    for k in range(1, len(c)):
        previous, value = value, (2 / k) ** 0.5 * x * value - ((k - 1) / k) ** 0.5 * previous
        total += c[k] * value
    return total


def _time_steps(n: int, dtype: Any) -> tuple[Call, Call, Call]:
    """By a basis, by two stored matrices, and by the functions."""
    basis = gqr.Basis(n)
    backward, g = basis.matrix(), np.exp(-(basis.nodes**2)).astype(dtype)
    forward = np.ascontiguousarray(backward.T * basis.weights).astype(dtype)
    backward = backward.astype(dtype)
    return (
        lambda: basis.to_values(basis.to_coefficients(g)),
        lambda: backward @ (forward @ g),
        lambda: gqr.to_values(gqr.to_coefficients(g)),
    )


def transforms() -> Iterator[Ratio]:
    for n, most in {32: 1.3, 1024: 1 / 1.3}.items():
        basis, matrices, functions = _time_steps(n, float)
        yield _ratio(
            f"time step: `Basis` / matrices, n = {n}", basis, matrices, most=round(most, 3)
        )
        yield _ratio(f"time step: cached functions / matrices, n = {n}", functions, matrices)
        yield _ratio(
            f"complex time step: `Basis` / matrices, n = {n}", *_time_steps(n, complex)[:2]
        )
    c, x = np.random.default_rng(0).normal(size=128), np.linspace(-15, 15, 1000)
    ours = partial(gqr.Basis(128).evaluate, c, x)
    yield _ratio(
        "NumPy / `evaluate`, 128 terms at 1000 points", partial(_numpy_series, c, x), ours, least=5
    )


def _batch_time(sizes: range, threads: int = 1) -> float:
    start = time.perf_counter()
    rules = gqr.batch(sizes, threads=threads, cache=False)
    seconds = time.perf_counter() - start
    del rules
    return seconds


def batches() -> None:
    """Each of the two processes computes every other size."""
    times: dict[str, list[float]] = {"one thread": [], "two threads": [], "two processes": []}
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        for _ in range(BATCH_ROUNDS):
            times["one thread"].append(_batch_time(SIZES))
            times["two threads"].append(_batch_time(SIZES, 2))
            times["two processes"].append(max(pool.map(_batch_time, [SIZES[::2], SIZES[1::2]])))
    one, threads, processes = map(min, times.values())
    verdict = "≥ 0.95" + " MISSED" * (processes / threads < 0.95)
    print_table(
        "batch(range(1, 5001))",
        [*times, "gain of threads / of processes", "target"],
        [[*map(duration, (one, threads, processes)), figure(processes / threads), verdict]],
    )


FIRST_CALLS = [
    "gauss_hermite(20, threads=1)",
    "gauss_hermite(10**6, threads=1)",
    "gauss_hermite(10**6, threads=1, weights='scaled')",
    "gauss_legendre(10**6, threads=1)",
    "gauss_freud(20, 'x^4', threads=1)",
    "gauss_freud(10**6, 'x^4', threads=1)",
    "gauss(20, '1/cosh(x)', threads=1)",
]


def first_calls() -> None:
    def fresh(call: str) -> float:
        code = f"import gqr; from time import time; t = time(); r = gqr.{call}; print(time() - t)"
        return float(
            np.median(
                [float(subprocess.check_output([sys.executable, "-c", code])) for _ in range(9)]
            )
        )

    def later(call: str) -> float:
        return race({call: eval(f"lambda: gqr.{call[:-1]}, cache=False)")})[call]

    print_table(
        "The first call of a process (median), and later ones with the cache off (least)",
        ["call", "first", "later"],
        (
            [f"`{call.replace(', threads=1', '')}`", duration(fresh(call)), duration(later(call))]
            for call in FIRST_CALLS
        ),
    )


def run(plots: Path | None) -> None:
    ratios = (found for part in (cached, computed, sums, transforms) for found in part())
    print_table("In an inner loop", RATIO_HEADER, (found.row() for found in ratios))
    batches()
    first_calls()
