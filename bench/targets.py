"""The ratios that the library is held to, each measured beside its peer."""

import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import ends
import fastgl
import numpy as np
from scipy.interpolate import BarycentricInterpolator
from scipy.special import roots_hermite
from timing import RATIO_HEADER, Ratio, peak_memory, print_table, race, ratio

import gqr

SEXTIC = [0, 1, -1, 0.5, 0, 0.25, 1]
hermite = partial(gqr.gauss_hermite, threads=1, cache=False)
freud = partial(gqr.gauss_freud, threads=1, cache=False)


def against_scipy() -> Iterator[Ratio]:
    for n, least in ((20, 4), (150, 10), (1000, 50)):
        yield ratio(f"SciPy / auto, n = {n}", partial(roots_hermite, n), partial(hermite, n), least)
    cold = partial(freud, 1000, "x^4")
    yield ratio("SciPy / x⁴ from cold, n = 1000", partial(roots_hermite, 1000), cold, 1)

    n = 10**6
    found = race(
        {
            "SciPy": partial(roots_hermite, n),
            "auto": partial(hermite, n),
            "asy": partial(hermite, n, method="asy"),
            "x⁴ by rh": partial(freud, n, "x^4", method="rh"),
            "wells": partial(freud, 2000, "x^4 - 100x^2", normalize=True),
        },
        3,
    )
    for name, least in (("auto", 1000), ("asy", 100), ("x⁴ by rh", 25)):
        yield Ratio(f"SciPy / {name}, n = 1e6", found["SciPy"], found[name], least)
    yield Ratio("SciPy, n = 1e6 / x⁴ − 100x², n = 2000", found["SciPy"], found["wells"], 1)


def with_ends() -> Iterator[Ratio]:
    for n, least in ((1000, 1.5), (10**4, 4), (10**6, 10)):
        theirs, ours = partial(fastgl.roots_legendre, n), partial(ends.legendre, n)
        yield ratio(f"fastgl / Legendre, n = {n:,}", theirs, ours, least)
    for name in ("Jacobi", "Laguerre"):
        family = ends.FAMILIES[name]
        for n, least in ((20, 3), (100, 5), (1000, 100)):
            theirs, ours = partial(family.peers["SciPy"], n), partial(family.ours, n)
            with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # its NaNs
                found = ratio(f"SciPy / {name}, n = {n}", theirs, ours, least)
            yield found


def against_ourselves() -> Iterator[Ratio]:
    asy, rh = partial(hermite, 10**6, method="asy"), partial(freud, V="x^4", method="rh")
    yield ratio("glr / asy, n = 1e6", partial(asy, method="glr"), asy, 5)
    yield ratio("x⁴ by rh, n = 1e7 / n = 1e6", partial(rh, 10**7), partial(rh, 10**6), most=12)


def against_a_fill() -> Iterator[Ratio]:
    """Rules with scaled weights, beside NumPy's fill of the same two arrays."""
    scaled = partial(freud, weights="scaled")
    for name, n, rule, most in (
        ("Hermite", 10**6, partial(hermite, weights="scaled"), 4),
        ("Hermite", 10**7, partial(hermite, weights="scaled"), 1.5),
        ("Legendre", 10**7, partial(ends.legendre, weights="scaled"), 1.5),
        ("Jacobi", 10**7, partial(ends.jacobi, weights="scaled"), 1.5),
        ("Jacobi, standard weights", 10**7, ends.jacobi, 1.5),
        ("Laguerre", 10**7, partial(ends.laguerre, weights="scaled"), 1.5),
        ("Maxwell", 10**7, partial(scaled, V=ends.MAXWELL), 1.5),
        ("skew sextic", 10**7, partial(scaled, V=SEXTIC), 1.5),
    ):
        out = np.ones(n), np.ones(n)

        def fill(out: Any = out) -> None:
            out[0].fill(2)
            out[1].fill(3)

        call = partial(rule, n, out=out)
        yield ratio(f"{name} / fill, n = 1e{len(str(n)) - 1}", call, fill, most=most)


def on_two_threads() -> Iterator[Ratio]:
    asy = partial(hermite, 10**6, method="asy")
    yield ratio("asy, n = 1e6: one thread / two", asy, partial(asy, threads=2), 1.6)
    batch = partial(gqr.batch, range(1, 5001), cache=False)
    one, two = partial(batch, threads=1), partial(batch, threads=2)
    yield ratio("batch(range(1, 5001)): one thread / two", one, two, 1.7)

    def large(_: int) -> None:
        hermite(10**7, method="asy")

    with ThreadPoolExecutor(2) as pool:
        yield ratio(
            "two asy rules, n = 1e7: in turn / on two Python threads",
            lambda: list(map(large, range(2))),
            lambda: list(pool.map(large, range(2))),
            1.5,
        )


def tools() -> Iterator[Ratio]:
    z = np.random.default_rng(0).uniform(-1, 1, 10**5)
    for name, V in (("Hermite", None), ("skew sextic", SEXTIC)):
        small, large = (
            partial(
                gqr.orthonormal, n, gqr.equilibrium_measure(n, V).ppf((z + 1) / 2), V, threads=1
            )
            for n in (10**3, 10**9)
        )
        yield ratio(f"orthonormal, {name}, 1e5 points: n = 1e9 / n = 1e3", large, small, most=2)

    nodes, x = gqr.gauss_hermite(200).nodes, 5 * z
    theirs = BarycentricInterpolator(nodes, np.cos(nodes))
    ours = gqr.interpolate(np.cos, 200, threads=1)
    name = "BarycentricInterpolator / interpolate, n = 200, 1e5 points"
    yield ratio(name, partial(theirs, x), partial(ours, x), 5)


def extra_memory(call: str) -> list[str]:
    """The rise in peak resident memory of a fresh process, beyond the two arrays."""
    output, peak = peak_memory(f"gqr.{call}", "2 * result[0].nbytes")
    return [f"`{call}`", f"{output / 1e6:.0f} MB", f"{(peak - output) / output:.1%}"]


def run_fills(plots: Path | None) -> None:
    print_table("Beside a fill", RATIO_HEADER, (found.row() for found in against_a_fill()))


def run(plots: Path | None) -> None:
    groups = against_scipy, with_ends, against_ourselves, on_two_threads, tools
    rows = (found.row() for group in groups for found in group())
    print_table("Targets", RATIO_HEADER, rows)
    calls = [
        "gauss_hermite(1e7)",
        "gauss_hermite(1e7, method='asy')",
        "gauss_freud(1e7, 'x^4', method='rh')",
        "gauss_freud(1e7, gqr.Potential(np.cosh, np.sinh))",
        "gauss_jacobi(1e7, 0.3, -0.4)",
        "gauss_laguerre(1e7, 2, 'x^2', weights='scaled')",
        "gauss_hermite(1e12, subsample=True)",
    ]
    print_table("Memory (target: 10%)", ["call", "output", "extra"], map(extra_memory, calls))
