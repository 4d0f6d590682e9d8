"""A seeded family of integrands, whose means under two weights have closed forms."""

import mpmath as mp
import numpy as np

KINDS = ("smooth", "peaked", "oscillating", "kinked", "jumping")


def _under_the_normal(kind, a, c):
    a_, c_ = mp.mpf(a), mp.mpf(c)
    spread = 1 + 2 * (3 * a_) ** 2
    return {
        "smooth": (lambda x: np.exp(a * x), mp.exp(a_**2 / 2)),
        "peaked": (
            lambda x: 1 + np.exp(-((3 * a * (x - c)) ** 2)),
            1 + mp.exp(-((3 * a_ * c_) ** 2) / spread) / mp.sqrt(spread),
        ),
        "oscillating": (lambda x: 2 + np.cos(4 * a * x + c), 2 + mp.exp(-8 * a_**2) * mp.cos(c_)),
        "kinked": (lambda x: np.maximum(x - c, 0), mp.npdf(c_) - c_ * mp.ncdf(-c_)),
        "jumping": (lambda x: 1.0 * (x > c), mp.ncdf(-c_)),
    }[kind]


def _on_the_unit_interval(kind, a, c):
    c = 0.5 + c / 5
    a_, c_ = mp.mpf(a), mp.mpf(c)
    return {
        "smooth": (lambda x: 1 / (x + a / 50), mp.log(1 + 50 / a_)),
        "peaked": (
            lambda x: 1 / (1 + (30 * a * (x - c)) ** 2),
            (mp.atan(30 * a_ * (1 - c_)) + mp.atan(30 * a_ * c_)) / (30 * a_),
        ),
        "oscillating": (lambda x: np.exp(64j * a * x), mp.expm1(64j * a_) / (64j * a_)),
        "kinked": (lambda x: np.abs(x - c) ** 0.5, (c_**1.5 + (1 - c_) ** 1.5) / 1.5),
        "jumping": (lambda x: x * (x > c), (1 - c_**2) / 2),
    }[kind]


WEIGHTS = {
    "normal": (("exp(-x^2/2) / sqrt(2 pi)", None), _under_the_normal),
    "uniform": (("1", (0, 1)), _on_the_unit_interval),
}


def family(count, seed=0):
    """Rows of (the weight's name, the kind, f, its integral, a relative tolerance)."""
    rng = np.random.default_rng(seed)
    for k in range(count):
        name, kind = list(WEIGHTS)[k % 2], KINDS[k // 2 % len(KINDS)]
        with mp.workdps(30):
            f, true = WEIGHTS[name][1](kind, 10 ** rng.uniform(-0.5, 0.7), rng.uniform(-2, 2))
        yield name, kind, f, true, 10.0 ** -rng.choice([2, 3, 4, 6, 9, 12])
