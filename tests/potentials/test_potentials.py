import math
from fractions import Fraction

import numpy as np
import pytest
from numpy import polynomial
from reference import precise
from support import SEXTIC, assert_close, assert_contract, assert_same_bits, reader

import gqr


@pytest.mark.parametrize(
    "V",
    [
        (0, 0, -2, 0, 1, 0, 0),
        [0, 0, -2, 0, 1] + [0] * 100,
        np.array([0, 0, -2, 0, 1], np.float32),
        np.array([0, 0, -2, 0, 1], np.int8),
        [Fraction(0), 0, Fraction(-2), 0, 1.0],
        np.poly1d([1, 0, -2, 0, 0]),
        polynomial.Polynomial([0, 0, -2, 0, 1]),
        polynomial.Chebyshev([-0.625, 0, -0.5, 0, 0.125]),
        polynomial.Polynomial([0, 0, -8, 0, 16], domain=[-2, 2]),
        "x^4 - 2x^2",
    ],
)
def test_every_form_gives_the_same_rule(V):
    assert_same_bits(gqr.gauss_freud(9, V), gqr.gauss_freud(9, [0, 0, -2, 0, 1], cache=False))


@pytest.mark.parametrize("basis", ["Chebyshev", "Legendre", "Laguerre", "Hermite", "HermiteE"])
def test_numpy_bases_with_a_domain(basis):
    V = getattr(polynomial, basis)([0.5, -1, 0.25, 0.125, 0.5], domain=[1, 4], window=[-1, 2.5])
    x, scaled = gqr.gauss_freud(12, V, weights="scaled")
    assert_close(gqr.gauss_freud(12, V).weights, scaled * np.exp(-V(x)), 2000)


def test_a_chebyshev_series_whose_powers_cancel():
    """The mass of exp(-T_40) is a sum over [-1, 1] and two thin ends."""
    V = polynomial.Chebyshev.basis(40)
    grid = np.linspace(-1.02, 1.02, 40_001)
    mass = math.fsum(np.exp(-V(grid))) * 2.04 / 40_000
    for n in (20, 3000):
        assert_close(math.fsum(gqr.gauss_freud(n, V).weights), mass, 200)


@pytest.mark.parametrize("n", [60, 2000, 100_000])
def test_twenty_wells_of_which_an_outer_one_is_deepest(n):
    """About that well the powers of x cancel thirty digits."""
    V = polynomial.Chebyshev([0, 0.5] + [0] * 38 + [4])
    grid = np.arange(-33_000, 33_001) / 2**15
    density = np.exp(-V(grid))
    rule = gqr.gauss_freud(n, V)
    assert rule.method == ("rec" if n == 60 else "rh")
    for k in (0, 1, 7):
        assert_close(rule.integrate(lambda x, k=k: x**k), math.fsum(density * grid**k) / 2**15, 400)


def test_a_well_so_narrow_that_the_leading_coefficient_underflows_in_its_units():
    x, w = gqr.gauss_freud(12, "x^40 + 3x^39", normalize=True)
    well = -3 * 39 / 40
    width = (3 * 39 * abs(well) ** 37) ** -0.5
    np.testing.assert_allclose((x - well) / width, gqr.gauss_normal(12).nodes, rtol=0, atol=1e-4)
    assert_close(math.fsum(w), 1, 4)


@pytest.mark.parametrize("n", [8, 150])
@pytest.mark.parametrize("size", [1e-100, 1e-7, 3e55, 1e100])
def test_the_size_of_the_coefficients_costs_no_accuracy(n, size):
    rows = precise.rule(precise.Weight([0, 0, 0, 0, size]), n, [0, n // 3, n // 2])
    assert_contract(reader(n, [0, 0, 0, 0, size]), precise.Weight([0, 0, 0, 0, size]), rows, 4, 16)


@pytest.mark.parametrize("n", [8, 5000])
def test_scaling_by_a_power_of_two_is_exact(n):
    x, w = gqr.gauss_freud(n, SEXTIC, weights="scaled")
    found = gqr.gauss_freud(
        n, [c * 2.0 ** (50 * k) for k, c in enumerate(SEXTIC)], weights="scaled"
    )
    assert_same_bits(found, (x / 2**50, w / 2**50))


@pytest.mark.parametrize("n", [9, 5000])
@pytest.mark.parametrize("body", ["{}^4", "{0}^4 + {0}^3 - {0}"])
def test_a_shift_costs_no_accuracy(n, body):
    x, w = gqr.gauss_freud(n, body.format("x"))
    found = gqr.gauss_freud(n, body.format("(x - 1e9)"))
    assert_close(found.nodes, x + 1e9, 1)
    assert_close(found.weights[w > 1e-5], w[w > 1e-5], 16)


def test_terms_of_wildly_different_sizes():
    found = gqr.gauss_freud(30, [0, 0, 1e100, 1e-50, 1e-100])
    x, w = gqr.gauss_hermite(30)
    assert_close(found.nodes, x * 1e-50, 4)
    assert_close(found.weights, w * 1e-50, 4)


def test_a_far_well_that_is_too_high_to_count():
    x, _ = gqr.gauss_freud(100, "x^2 ((x - 1e8)^2 + 1e8) / (1e16 + 1e8)")
    np.testing.assert_allclose(x, gqr.gauss_hermite(100).nodes, rtol=0, atol=1e-5)


@pytest.mark.parametrize("n", [7, 3000])
@pytest.mark.parametrize(("shift", "scale"), [(0, 1e-20), (0, 1e20), (1000, 1), (-0.3, 0.01)])
def test_shifted_and_scaled_functions(n, shift, scale):
    V = gqr.Potential(
        lambda x: np.cosh((x - shift) / scale), lambda x: np.sinh((x - shift) / scale) / scale
    )
    rule = gqr.gauss_freud(n, V)
    assert_close(math.fsum(rule.weights), 0.8420488764814166 * scale, 64 + abs(shift / scale))
    assert np.array_equal(rule.nodes, -rule.nodes[::-1]) == (shift == 0)


@pytest.mark.parametrize("n", [10, 300, 5000])
def test_an_oscillating_entire_potential(n):
    V = gqr.Potential(lambda x: x * x + 3 * np.cos(x), lambda x: 2 * x - 3 * np.sin(x))
    rule = gqr.gauss_freud(n, V)
    grid = np.arange(-200, 201) / 16
    assert_close(math.fsum(rule.weights), math.fsum(np.exp(-V.V(grid))) / 16, 64)


@pytest.mark.parametrize("n", [50, 500])
@pytest.mark.parametrize(
    ("V", "dV", "mass"),
    [
        (lambda x: np.exp(x) - x, np.expm1, 1),  # linear on one side, steep on the other
        (lambda x: x * x - np.logaddexp(x, -x), lambda x: 2 * x - np.tanh(x), 4.551751588937494),
    ],
)
def test_potentials_that_need_long_series(n, V, dV, mass):
    """The second mass is 2 sqrt(pi) exp(1/4)."""
    assert_close(math.fsum(gqr.gauss_freud(n, gqr.Potential(V, dV)).weights), mass, 16)


def test_functions_from_the_math_module():
    V = gqr.Potential(np.vectorize(math.cosh), np.vectorize(math.sinh))
    assert_close(gqr.gauss_freud(10, V).weights.sum(), 0.8420488764814166, 16)


def test_a_closure_that_changes_is_not_served_from_the_cache():
    stiffness = [1.0]
    V = gqr.Potential(lambda x: stiffness[0] * x * x, lambda x: 2 * stiffness[0] * x)
    before = gqr.gauss_freud(6, V).nodes
    stiffness[0] = 4.0
    assert_close(gqr.gauss_freud(6, V).nodes, before / 2, 8)
