import copy
import pickle

import numpy as np
import pytest
from support import COSH, SEXTIC, assert_close, rule_of

import gqr


def runge(x):
    return np.exp(np.cos(10 * x)) / (1 + 25 * x * x)


@pytest.mark.parametrize(("n", "error"), [(100, 1.9e-4), (200, 4e-9), (300, 1.6e-13), (400, 5e-15)])
def test_the_papers_example(n, error):
    x = np.linspace(-4, 4, 8001)
    found = gqr.interpolate(runge, n, "x^8").weighted(x)
    assert np.abs(found - runge(x) * np.exp(-(x**8) / 2)).max() < error


def test_the_papers_integral():
    assert_close(gqr.gauss_freud(400, "x^8").integrate(runge), 0.78727095938908830001, 4)


@pytest.mark.parametrize(
    ("n", "degree", "V"),
    [
        (3000, 2500, SEXTIC),
        (2001, 2000, None),
        (30, 29, None),
        (40, 33, "x^4 - 16x^2"),
        (300, 250, COSH),
    ],
)
def test_orthonormal_functions_are_reproduced_everywhere(n, degree, V):
    L = gqr.interpolate(lambda x: gqr.orthonormal(degree, x, V), n, V, weighted=True)
    nodes = L.nodes
    near = [nodes + np.gradient(nodes) * step for step in (1e-5, -0.0079, 0.0081, 0.5)]
    beyond = np.linspace(2 * nodes[0], 2 * nodes[-1], 2001)
    for x in (nodes, np.nextafter(nodes, np.inf), nodes - 1e-9, *near, beyond):
        assert np.abs(L.weighted(x) - gqr.orthonormal(degree, x, V)).max() < 1e-11


@pytest.mark.parametrize("V", [None, "(2x - 1)^4 + x + 7", COSH])
@pytest.mark.parametrize("n", [4, 120])
@pytest.mark.parametrize("weighted", [False, True])
def test_plain_and_weighted_forms_of_a_cubic(n, V, weighted):
    heights = {None: np.square, COSH: np.cosh}.get(V, lambda x: (2 * x - 1) ** 4 + x + 7)
    cubic = np.polynomial.Polynomial([1, -2, 0.5, 3])
    L = gqr.interpolate(
        lambda x: cubic(x) * np.exp(-weighted * heights(x) / 2), n, V, weighted=weighted
    )
    middle = L.nodes[np.argmin(heights(L.nodes))]
    x = np.r_[np.linspace(-0.2, 1.1, 27), middle, middle + 1e-11]
    np.testing.assert_allclose(L(x), cubic(x), rtol=1e-12)
    np.testing.assert_allclose(L.weighted(x), cubic(x) * np.exp(-heights(x) / 2), rtol=1e-12)


def test_the_polynomial_far_beyond_the_underflow_of_the_weight():
    L = gqr.interpolate(lambda x: x**3, 4, "x^40")
    assert_close(L([3, -1e10]), [27, -1e30], 64)
    assert not L.weighted([3, -1e10, np.inf]).any()
    with pytest.raises(OverflowError, match="too far out"):
        L(np.inf)


def test_data_come_back_exactly_at_the_nodes():
    data = np.random.default_rng(0).normal(size=2000)
    nodes = rule_of(2000, SEXTIC).nodes
    assert np.array_equal(gqr.interpolate(data, 2000, SEXTIC)(nodes), data)
    assert np.array_equal(gqr.interpolate(data, 2000, SEXTIC, weighted=True).weighted(nodes), data)


def test_complex_columns_and_shapes():
    def f(x):
        return np.exp(1j * x[:, None, None] * np.array([[0.5, 1, 2], [0, -1, 0.1]]))

    x = np.array([[0.3, np.nan], [-1, 2]])
    values = f(gqr.gauss_hermite(70).nodes)
    for data in (f, values, lambda x: np.moveaxis(f(x), 0, -1)):
        found = gqr.interpolate(data, 70)(x)
        np.testing.assert_allclose(found, f(x.ravel()).reshape(2, 2, 2, 3), rtol=1e-13)
    assert isinstance(gqr.interpolate(np.cos, 1)(0.5), float)
    assert gqr.interpolate(values, 70)([]).shape == (0, 2, 3)


def test_the_interpolant_keeps_its_own_data_and_bits():
    data, x = np.ones(150), np.linspace(-3, 3, 50_001)
    one, three = (gqr.interpolate(data, 150, threads=threads) for threads in (1, 3))
    data[:] = one.nodes[:] = 0
    assert np.array_equal(one(x), three(x))
    np.testing.assert_allclose(one(x), 1, rtol=1e-12)


def test_bad_data():
    with pytest.raises(ValueError, match="5 values on the first axis"):
        gqr.interpolate(np.ones(4), 5)
    with pytest.raises(ValueError, match="weighted=True"):
        gqr.interpolate([1, np.inf], 2)
    with pytest.raises(TypeError, match="x must be real"):
        gqr.interpolate([1, 2], 2)(1j)


@pytest.mark.parametrize("n", [1, 7, 70])
def test_lebesgue_function_against_the_product_formula(n):
    V = np.polynomial.Polynomial(SEXTIC)
    nodes = gqr.gauss_freud(n, V).nodes
    x = np.r_[np.linspace(-2.5, 2.5, 41), nodes[0], nodes[-1] + 1e-5]
    expected = 0
    for k, node in enumerate(nodes):
        others = np.delete(nodes, k)
        lagrange = np.prod((x[:, None] - others) / (node - others), axis=1)
        expected += np.abs(lagrange) * np.exp((V(node) - V(x)) / 2)
    np.testing.assert_allclose(gqr.lebesgue_function(n, x, V), expected, rtol=1e-11)


@pytest.mark.parametrize("V", [None, "x^4"])
def test_the_lebesgue_constant_grows_like_the_sixth_root(V):
    def constant(n):
        edge = gqr.equilibrium_measure(n, V).support[1]
        x = edge * np.r_[np.linspace(0, 1, 100), 1 + np.linspace(-2, 2, 300) * n ** (-2 / 3)]
        return gqr.lebesgue_function(n, x, V).max()

    assert np.log(constant(409_600) / constant(6400)) / np.log(64) == pytest.approx(
        1 / 6, abs=0.025
    )


@pytest.mark.parametrize("V", [None, "(x - 1/3)^4 + x", COSH])
@pytest.mark.parametrize(("n", "weighted"), [(9, False), (200, True)])
def test_an_interpolant_travels(n, weighted, V):
    L = gqr.interpolate(lambda x: np.exp(1j * x[:, None] * [1, 2]), n, V, weighted=weighted)
    x = np.linspace(-1, 1, 7)
    for other in (pickle.loads(pickle.dumps(L)), copy.deepcopy(L)):
        assert np.array_equal(other.nodes, L.nodes)
        assert not np.shares_memory(other.nodes, L.nodes)
        assert np.array_equal([other(x), other.weighted(x)], [L(x), L.weighted(x)])


def test_a_pickle_whose_function_has_changed_is_refused():
    V = gqr.Potential(np.polynomial.Polynomial([0, 0, 1.5]), np.polynomial.Polynomial([0, 3.0]))
    content = pickle.dumps(gqr.interpolate(np.cos, 9, V))
    for old, new in ((3.0, 5.0), (1.5, 2.5)):
        content = content.replace(np.float64(old).tobytes(), np.float64(new).tobytes())
    with pytest.raises(ValueError, match="V has changed"):
        pickle.loads(content)


def test_huge_data_at_nodes_where_the_weight_underflows():
    n = 745
    L = gqr.interpolate(lambda x: np.exp(-((x - 37) ** 2) + (x * x / 2 - 15)), n)
    plain = gqr.interpolate(lambda x: np.exp(-((x - 37) ** 2) - 15), n, weighted=True)
    assert L.nodes[-1] ** 2 / 2 > 710
    x = np.linspace(36, 38, 9)
    np.testing.assert_allclose(L.weighted(x), plain.weighted(x), rtol=1e-11)


def test_a_weighted_interpolant_that_underflows():
    with pytest.warns(RuntimeWarning, match="subtract a constant"):
        assert gqr.interpolate(np.cos, 9, "x^2 + 2000").weighted(0.1) == 0
