"""Rules to 50 digits, beside mpmath and FLINT; and the two libraries' own arithmetic."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import flint
import gmpy2
import mpmath
import scipy.stats
from timing import RATIO_HEADER, Ratio, duration, print_table, race, ratio

import gqr

DIGITS = 50
HALF_LINE = 0, "inf"
WEIGHTS = {
    "Legendre": ("1", (-1, 1)),
    "Jacobi": ("(1-x)^0.3 (1+x)^(-0.4)", (-1, 1)),
    "Laguerre": ("x^0.1 exp(-x)", HALF_LINE),
    "exp(-x^4)": ("exp(-x^4)", None),
    "Maxwell": ("x^2 exp(-x^2)", HALF_LINE),
    "-log(x)": ("-log(x)", (0, 1)),
    "x^3/(exp(x) - 1)": ("x^3/(exp(x) - 1)", HALF_LINE),
    "1/cosh(x)": ("1/cosh(x)", None),
    "Poisson": (scipy.stats.poisson(3), None),
    "a table of 100 rows": (gqr.Weight.from_table(range(100), [k % 7 for k in range(100)]), None),
}


def cold(n: int, weight: Any, interval: Any = None) -> Any:
    gqr.cache_clear()
    return gqr.gauss_mp(n, weight, interval, digits=DIGITS)


def mpmath_hermite() -> Any:
    with mpmath.workdps(DIGITS):
        return mpmath.mp.gauss_quadrature(100, "hermite")


def flint_legendre(n: int) -> Any:
    """Half of the nodes and weights, since symmetry gives the rest."""
    with flint.ctx.workdps(DIGITS):
        return [flint.arb.legendre_p_root(n, k, weight=True) for k in range(n // 2)]


def ratios() -> Iterator[Ratio]:
    calls = {name: partial(cold, 20, *given) for name, given in WEIGHTS.items()}
    found = race({"mpmath": mpmath_hermite, "ours": partial(cold, 100, "exp(-x^2)"), **calls}, 8)
    yield Ratio("mpmath / gqr: Hermite, n = 100", found["mpmath"], found["ours"], 50)
    ours, theirs = partial(cold, 1000, *WEIGHTS["Legendre"]), partial(flint_legendre, 1000)
    yield ratio("gqr / FLINT: Legendre, n = 1,000", ours, theirs, most=2, seconds=2)
    for name in WEIGHTS:
        yield Ratio(f"{name}, n = 20 / mpmath's Hermite", found[name], found["mpmath"], most=1)


def arithmetic(digits: int) -> list[str]:
    """The time of a step of a recurrence, and of an exponential, for one number."""
    count = 1000
    with flint.ctx.workdps(digits), gmpy2.context(precision=flint.ctx.prec):
        floats = [gmpy2.sqrt(k + 2) for k in range(count)]
        balls = [flint.arb(k + 2).sqrt() for k in range(count)]
        found = race(
            {
                "float step": lambda: list(map(gmpy2.fmms, floats, floats[::-1], floats, floats)),
                "ball step": lambda: [
                    a * b - a * a for a, b in zip(balls, balls[::-1], strict=True)
                ],
                "float exp": lambda: list(map(gmpy2.exp, floats)),
                "ball exp": lambda: list(map(flint.arb.exp, balls)),
            }
        )
    return [str(digits), *(duration(seconds / count) for seconds in found.values())]


def run(plots: Path | None) -> None:
    print_table(f"Rules to {DIGITS} digits", RATIO_HEADER, (found.row() for found in ratios()))
    header = "digits", "ab - cd: gmpy2", "python-flint", "exp: gmpy2", "python-flint"
    print_table("Arithmetic", header, map(arithmetic, (50, 500)))
