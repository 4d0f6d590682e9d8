"""An interpolant at many points, where it takes the multipole method."""

import math

import mpmath as mp
import numpy as np
import pytest
from support import COSH, EPS, SEXTIC, assert_same_bits, seeds

import gqr
from gqr._spectral.cauchy import multipoles_pay

CHEBYSHEV = gqr.Weight(None, (-1, 1), {-1: -0.5, 1: -0.5})


def few_at_a_time(function, x):
    """These sums are direct."""
    return np.concatenate([function(part) for part in np.array_split(x, len(x) // 50 + 1)])


@pytest.mark.parametrize("fixed", [None, "left", "both"])
@pytest.mark.parametrize(("m", "fast"), [(100, False), (101, True), (5000, True)])
def test_a_chebyshev_series(m, fast, fixed):
    """The sum of r^k T_k is a rational function, which 2,000 terms give to rounding."""
    n, r = 2000, 0.96875
    assert multipoles_pay(n, m) == fast

    def f(x):
        return np.stack([(1 - r * x) / ((1 - r) ** 2 + 2 * r * (1 - x)), x**3, 1 + 0 * x], axis=-1)

    x = np.cos(np.random.default_rng(m).uniform(0, math.pi, m))
    errors = np.abs(gqr.interpolate(f, n, CHEBYSHEV, fixed=fixed)(x) - f(x)).max(axis=0)
    assert (errors <= np.array([1000, 32, 32]) * EPS * f(1.0)).all()


def test_one_lagrange_function_against_mpmath():
    """It oscillates at the highest degree, and keeps its relative accuracy as it decays."""
    n, k = 1500, 1100
    x = np.cos(np.linspace(0.001, 3.14, 1000))
    found = gqr.interpolate(np.arange(n) == k, n, CHEBYSHEV)(x)[::7]
    with mp.workdps(30):
        angle = mp.pi * (n - k - 0.5) / n
        slope = n * mp.sin(n * angle) / mp.sin(angle)
        true = [mp.cos(n * mp.acos(t)) / (slope * (t - mp.cos(angle))) for t in x[::7]]
    envelope = 1 / np.abs(float(slope) * (x[::7] - float(mp.cos(angle))))
    assert (np.abs(found - np.array(true, float)) <= 32 * EPS * envelope).all()


@pytest.mark.parametrize(
    ("V", "fixed"),
    [
        (None, None),
        (SEXTIC, None),
        (COSH, None),
        ("(x - 1e6)^4 + 300", None),
        ("x^4 - 49x^2", None),
        ("|x|", None),
        (gqr.Weight("x", (0, math.inf), {0: 30}), None),
        (gqr.Weight("x^2", (-3, math.inf)), "left"),
    ],
    ids=str,
)
def test_it_agrees_with_the_direct_sums_everywhere(V, fixed):
    n, rng = 700, np.random.default_rng(1)
    L = gqr.interpolate(rng.normal(size=(n, 2)) @ [1, 1j], n, V, fixed=fixed, weighted=True)
    nodes, gaps = L.nodes, np.gradient(L.nodes)
    near = [nodes + gaps * step for step in (1e-9, -0.0079, 0.0081, 0.4)]
    beyond = nodes[-1] + np.geomspace(1e-3, 1e200, 100)
    x = np.concatenate([nodes, *near, beyond, -beyond, [np.nan, np.inf, -np.inf] * 40])
    rng.shuffle(x)
    true = few_at_a_time(L.weighted, x)
    np.testing.assert_allclose(L.weighted(x), true, 0, 32 * EPS * np.nanmax(np.abs(true)))
    assert_same_bits([L.weighted(nodes)], [few_at_a_time(L.weighted, nodes)])


@pytest.mark.parametrize("size", [1e-280, 1, 1e300])
def test_plain_values_of_any_size(size):
    x = np.linspace(-2, 2, 2000)
    found = gqr.interpolate(lambda x: size * np.cos(x), 1000, "x^2 - 5")(x)
    assert np.abs(found / size - np.cos(x)).max() <= 64 * EPS


@pytest.mark.parametrize("seed", seeds(4, 60))
def test_points_that_cluster_or_repeat(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(500, 3000)
    L = gqr.interpolate(rng.normal(size=n), n, weighted=True)
    centres = [*rng.choice(L.nodes, 2), L.nodes[-1], rng.normal()]
    sizes = 10.0 ** rng.integers(-18, 2, 4)
    x = (centres + sizes * rng.normal(size=(rng.integers(200, 900), 4))).ravel()
    np.testing.assert_allclose(L.weighted(x), few_at_a_time(L.weighted, x), 0, 128 * EPS)


def test_the_lebesgue_function():
    """For Chebyshev's nodes it is the mean of cot((2k + 1) pi / 4n) at the ends."""
    n, x = 1000, np.linspace(-1, 1, 1501)
    found = gqr.lebesgue_function(n, x, CHEBYSHEV, weighted=False)
    true = math.fsum(1 / np.tan(np.arange(1, 2 * n, 2) * math.pi / (4 * n))) / n
    np.testing.assert_allclose(found[[0, -1]], true, 16 * EPS)
    direct = few_at_a_time(lambda x: gqr.lebesgue_function(n, x, CHEBYSHEV, weighted=False), x)
    np.testing.assert_allclose(found, direct, 16 * EPS)


def test_threads_change_no_bit():
    x = np.random.default_rng(0).normal(scale=50, size=30_000)
    one, three = (gqr.interpolate(np.cos, 6000, weighted=True, threads=t) for t in (1, 3))
    assert_same_bits([one.weighted(x)], [three.weighted(x)])
