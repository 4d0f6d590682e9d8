"""Write rules.json, beside this file. It takes five minutes with gmpy2 installed.

cd tests && python -m reference.generate
"""

import json
from pathlib import Path

import mpmath as mp
import numpy as np

from reference import large, precise

PATH = Path(__file__).with_name("rules.json")
HERMITE = [0, 0, 1]

# name: coefficients, multiple of cosh, sizes
CASES = {
    "hermite": (HERMITE, 0, [65, 66, 97, 200, 511, 513, 1000, 4097, 30_000]),
    "quartic": ([0, 0, 0, 0, 1], 0, [1, 2, 31, 32, 45, 60, 200, 1001]),
    "degree 40": ([0] * 40 + [1], 0, [3, 64, 900]),
    "even sextic": ([0, 0, 3, 0, -2.5, 0, 0.5], 0, [7, 90, 601]),
    "skew sextic": ([0, 1, -1, 0.5, 0, 0.25, 1], 0, [1, 17, 150, 700]),
    "shifted quartic": ([5.0625, -13.5, 13.5, -6, 1], 0, [11, 150]),
    "double well": ([0, 0, -20, 0, 1], 0, [9, 60, 100, 131, 170, 185, 200, 215, 260, 400]),
    "tilted well": ([0, 9, -10, 0, 1], 0, [4, 25, 70, 300]),
    "cosh": ([0], 1, [4, 40, 150]),
    "tilted cosh": ([0, 0.5, -3], 1, [30, 160]),
}
HUGE = [10**9, 10**12 + 1, 2**50]


def sampled(n):
    """Both edges past their Airy nodes, the middle, and a spread between."""
    picks = np.r_[0:3, 6:10, 15, 16, 255, 256, n // 2 - 1 : n // 2 + 1, np.linspace(0, n / 2, 9)]
    picks = picks.astype(np.int64)
    picks = picks[(picks >= 0) & (picks < n)]
    return np.union1d(picks, n - 1 - picks).tolist()


def case(name, n, rows):
    coefficients, cosh, _ = CASES[name]
    rows = [
        [index, *(mp.nstr(value, 36 if k == 2 else 22) for k, value in enumerate(row))]
        for index, *row in rows
    ]
    return {"name": name, "coefficients": coefficients, "cosh": cosh, "n": n, "rows": rows}


def cases(name, largest=np.inf):
    coefficients, cosh, sizes = CASES[name]
    sizes = [n for n in sizes if n <= largest]
    weight = precise.Weight(coefficients, cosh)
    recurrence = precise.recurrence(weight, max(sizes))
    return [case(name, n, precise.rule(weight, n, sampled(n), recurrence)) for n in sizes]


if __name__ == "__main__":
    found = [case("hermite", n, [large.hermite_row(n, k) for k in sampled(n)]) for n in HUGE]
    for name in CASES:
        found += cases(name)
        print(name, flush=True)
    PATH.write_text("[\n" + ",\n".join(map(json.dumps, found)) + "\n]\n")
