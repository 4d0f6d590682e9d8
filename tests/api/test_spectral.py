import tracemalloc

import numpy as np
import pytest
from support import COSH, SEXTIC, rule_of

import gqr


def test_second_derivative_of_the_gaussian():
    x = gqr.gauss_hermite(1000).nodes
    g = np.exp(-x * x / 2)
    assert np.abs(gqr.differentiation_matrix(1000, order=2) @ g - (x * x - 1) * g).max() < 1e-11


@pytest.mark.parametrize("n", [3, 20, 301])
@pytest.mark.parametrize("coefficients", [[0, 0, 1], SEXTIC, [2, 30, -400, 0, 1e4]])
def test_derivatives_of_a_weighted_quadratic(n, coefficients):
    V, p = np.polynomial.Polynomial(coefficients), np.polynomial.Polynomial([1, 2, -1])
    x = gqr.gauss_freud(n, V).nodes
    root, derivative = np.exp(-V(x) / 2), p
    for order in (1, 2):
        derivative = derivative.deriv() - derivative * V.deriv() / 2
        expected = derivative(x) * root
        found = gqr.differentiation_matrix(n, V, order) @ (p(x) * root)
        assert np.abs(found - expected).max() < 1e-11 * np.abs(expected).max()


@pytest.mark.parametrize("n", [10, 200])
def test_derivatives_for_an_entire_potential(n):
    x = gqr.gauss_freud(n, COSH).nodes
    g = np.exp(-np.cosh(x) / 2)
    expected = (np.sinh(x) ** 2 / 4 - np.cosh(x) / 2) * g
    assert np.abs(gqr.differentiation_matrix(n, COSH, 2) @ g - expected).max() < 1e-10


def test_one_node_and_bad_orders():
    assert gqr.differentiation_matrix(1, order=2) == [[-1]]
    with pytest.raises(ValueError, match="order must be 1 or 2"):
        gqr.differentiation_matrix(5, order=3)


@pytest.mark.parametrize(
    ("n", "degree", "V"),
    [
        (3000, 2500, SEXTIC),
        (1, 0, None),
        (1500, 1499, None),
        (33, 7, "9(x - 1)^4"),
        (200, 90, COSH),
    ],
)
def test_an_orthonormal_function_has_one_coefficient(n, degree, V):
    values, unit = gqr.orthonormal(degree, rule_of(n, V).nodes, V), np.arange(n) == degree
    assert np.abs(gqr.to_coefficients(values, V) - unit).max() < 1e-12
    assert np.abs(gqr.to_values(unit, V) - values).max() < 1e-11


@pytest.mark.parametrize("axis", [0, 1, -1])
def test_round_trip_along_any_axis(axis):
    rng = np.random.default_rng(1)
    c = rng.normal(size=(40, 100, 3)) + 1j * rng.normal(size=(40, 100, 3))
    values = gqr.to_values(c, SEXTIC, axis)
    line = tuple(slice(None) if k == axis % 3 else 1 for k in range(3))
    np.testing.assert_allclose(values[line], gqr.to_values(c[line], SEXTIC), rtol=0, atol=1e-13)
    np.testing.assert_allclose(gqr.to_coefficients(values, SEXTIC, axis), c, rtol=0, atol=1e-13)


def test_transforms_never_hold_the_matrix():
    n = 4000
    tracemalloc.start()
    gqr.to_coefficients(np.ones(n))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200 * 8 * n


@pytest.mark.parametrize("data", [1.0, [], [1, np.nan]])
def test_bad_data(data):
    with pytest.raises(ValueError, match=r"^g "):
        gqr.to_coefficients(data)
