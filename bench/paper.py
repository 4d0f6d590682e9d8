"""The examples of sections 4 and 5 of the paper."""

import doctest
from contextlib import chdir
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from timing import duration, print_table, race

import gqr

INTEGRAL = 0.78727095938908830001  # of the example times exp(-x^8)
SIZES = (25, 50, 100, 200, 300, 400)


def example(x: Any) -> Any:
    return np.exp(np.cos(10 * x)) / (1 + 25 * x * x)


def against_stieltjes() -> None:
    def row(n: int) -> list[str]:
        rule = partial(gqr.gauss_freud, n, "x^4", threads=1, cache=False)
        calls = {"auto": rule, "rh": partial(rule, method="rh")}
        found = race(calls | ({"rec": partial(rule, method="rec")} if n <= 10**4 else {}))
        return [f"{n:,}", *(duration(found.get(name)) for name in ("auto", "rh", "rec"))]

    header = ["n", "auto", "rh", "rec (Stieltjes)"]
    print_table("Time for V = x⁴, set-up included", header, (row(10**k) for k in range(2, 8)))


def convergence() -> None:
    x = np.linspace(-2.5, 2.5, 4001)
    weighted = example(x) * np.exp(-(x**8) / 2)
    errors = {n: np.abs(gqr.interpolate(example, n, "x^8").weighted(x) - weighted) for n in SIZES}
    quadrature = {n: abs(gqr.gauss_freud(n, "x^8").integrate(example) - INTEGRAL) for n in SIZES}
    print_table(
        "Errors for exp(cos 10x) / (1 + 25x²) with V = x⁸",
        ["n", "quadrature", "weighted interpolation"],
        ([n, f"{quadrature[n]:.1e}", f"{errors[n].max():.1e}"] for n in SIZES),
    )


def histogram(path: Path) -> None:
    n = 100_000
    measure = gqr.equilibrium_measure(n, "x^8")
    x = np.linspace(*measure.support, 1000)
    drawing, axes = plt.subplots(layout="constrained")
    axes.hist(gqr.gauss_freud(n, "x^8").nodes, 60, density=True, alpha=0.5, label=f"{n:,} zeros")
    axes.plot(x, measure.pdf(x), "k", label="equilibrium density")
    axes.set(xlabel="x", title="V = x⁸")
    drawing.legend(loc="outside lower center", ncols=2)
    drawing.savefig(path)


def draw_from_the_manual(plots: Path) -> None:
    """The examples of that page save its figure."""
    text = (Path(__file__).parent.parent / "docs/spectral.md").read_text().replace("```", "")
    test = doctest.DocTestParser().get_doctest(text, {"gqr": gqr, "np": np}, "spectral", None, 0)
    with chdir(plots):
        doctest.DocTestRunner().run(test)


def run(plots: Path | None) -> None:
    against_stieltjes()
    convergence()
    if plots:
        histogram(plots / "histogram.png")
        draw_from_the_manual(plots)
