import numpy as np
import pytest
from support import COSH, SEXTIC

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
