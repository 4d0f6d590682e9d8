"""`integrate` beside SciPy's quad, the honesty of its estimate, and the cost of pruned grids."""

import math
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from references import reference
from scipy.integrate import quad
from timing import RATIO_HEADER, Ratio, figure, print_table, ratio

import gqr

integrands = reference("integrands")

SECONDS = 2
RTOL = 1e-12
CASES = 1000
DIMENSIONS, POINTS, PRUNES = 14, 7, (3e-2, 8.5e-3)
SMOOTH: dict[str, Any] = {
    "cos z": np.cos,
    "exp(z / 2)": lambda z: np.exp(z / 2),
    "z² cos z + 1": lambda z: z * z * np.cos(z) + 1,
    "1 / (1 + exp(-1 - z))": lambda z: 1 / (1 + np.exp(-1 - z)),
    "1 / (1 + exp(-1 - 10z))": lambda z: 1 / (1 + np.exp(-1 - 10 * z)),
}


def against_quad() -> Iterator[Ratio]:
    """quad gets the density from the math module, which is its quickest form."""
    normal, mass = gqr.Weight.from_density("exp(-x^2/2) / sqrt(2 pi)"), math.sqrt(2 * math.pi)
    for name, f in SMOOTH.items():

        def product(z: float, f: Any = f) -> Any:
            density = math.exp(-z * z / 2) / mass
            return density and f(z) * density

        theirs = partial(quad, product, -math.inf, math.inf, epsabs=0, epsrel=RTOL)
        ours = partial(gqr.integrate, f, normal, rtol=RTOL)
        assert math.isclose(theirs()[0], ours().value, rel_tol=2 * RTOL)
        name = f"`quad` / `integrate`, {name}, which takes n = {ours().n:,}"
        yield ratio(name, theirs, ours, least=3, seconds=SECONDS)


def grids() -> Ratio:
    rules = [gqr.gauss_normal(POINTS)] * DIMENSIONS
    small, large = (partial(gqr.product, *rules, prune=prune) for prune in PRUNES)
    few, many = len(small().weights), len(large().weights)
    name = f"pruned grids in {DIMENSIONS} dimensions: {many:,} / {few:,} points"
    return ratio(name, large, small, most=round(1.2 * many / few, 1))


def coverage() -> None:
    weights = {name: gqr.Weight.from_density(*w[0]) for name, w in integrands.WEIGHTS.items()}
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for name, kind, f, true, rtol in integrands.family(CASES, seed=1):
        with warnings.catch_warnings(record=True, action="always") as caught:
            value, error = gqr.integrate(f, weights[name], rtol=rtol)
        counts[kind].update(cases=1, warned=bool(caught), beyond=abs(value - true) > error)
    beyond = sum(count["beyond"] for count in counts.values()) / CASES
    print_table(
        f"The true error is above the estimate in {figure(100 * beyond)}% (target: at most 1%)",
        ["integrand", "cases", "missed the tolerance, and warned", "error above the estimate"],
        ([kind, *(int(c[k]) for k in ("cases", "warned", "beyond"))] for kind, c in counts.items()),
    )


def run(plots: Path | None) -> None:
    with np.errstate(over="ignore"):
        print_table("Integrals", RATIO_HEADER, [r.row() for r in (*against_quad(), grids())])
    coverage()
