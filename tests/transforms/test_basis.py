import copy
import pickle
from math import inf

import mpmath as mp
import numpy as np
import pytest
from reference import precise
from support import COSH, SEXTIC, assert_same_bits, true_recurrence

import gqr

MAXWELL = gqr.Weight("x^2", (0, inf), {0: 2})
LEGENDRE = gqr.Weight(None, (-1, 1))
WEIGHTS = [None, SEXTIC, "1e6 (x - 1)^4", COSH, MAXWELL, LEGENDRE, "|x|"]


def hermite_function(k, x):
    return float(
        mp.hermite(k, x)
        * mp.exp(-(mp.mpf(x) ** 2) / 2)
        / mp.sqrt(2**k * mp.factorial(k) * mp.sqrt(mp.pi))
    )


def test_values_against_mpmath():
    basis, x = gqr.Basis(900), [-41.5, -3.3, 0, 1e-9, 17, 45]
    with mp.workdps(30):
        true = np.array([[hermite_function(k, t) for k in (0, 1, 500, 899)] for t in x])
    np.testing.assert_allclose(basis.matrix(x)[:, [0, 1, 500, 899]], true, 1e-14, 1e-80)
    np.testing.assert_allclose(
        basis.evaluate(np.eye(900)[[0, 1, 500, 899]], x), true.T, 1e-12, 1e-300
    )


def test_a_recurrence_that_is_unstable_in_doubles():
    V, n = [0, 2, -20, 0, 1], 30
    basis, weight = gqr.Basis(n, V), precise.Weight(V)
    x = basis.nodes[[0, 5, -3, -1]]
    with mp.workdps(precise.DIGITS):
        true = [precise.orthonormal(weight, n - 1, mp.mpf(t), true_recurrence(V, n))[0] for t in x]
    np.testing.assert_allclose(basis.evaluate(np.eye(n)[-1], x), np.array(true, float), 0, 1e-13)


@pytest.mark.parametrize("n", [1, 2, 33, 160, 161, 162])
@pytest.mark.parametrize("V", WEIGHTS, ids=str)
def test_it_is_orthonormal_and_inverts_itself(n, V):
    basis = gqr.Basis(n, V)
    (rule,), matrix = gqr.batch([n], V, weights="scaled"), basis.matrix()
    assert_same_bits((basis.nodes, basis.weights), rule)
    assert np.abs(matrix.T * basis.weights @ matrix - np.eye(n)).max() < 1e-13
    c = np.random.default_rng(n).normal(size=n)
    g, size = matrix @ c, 1e-13 * np.abs(matrix).sum(axis=1).max()
    assert np.abs(basis.to_values(c) - g).max() < size
    assert np.abs(basis.to_coefficients(g) - c).max() < 1e-12
    x = basis.nodes[::7] * 0.999
    assert np.abs(basis.evaluate(c, x) - basis.matrix(x) @ c).max() < 10 * size
    assert np.abs(basis.matrix(x)[:, -1] - gqr.orthonormal(n - 1, x, V)).max() < size


@pytest.mark.parametrize(("n", "V"), [(2896, None), (2897, None), (2048, SEXTIC), (2049, SEXTIC)])
def test_both_sides_of_the_bound_on_memory(n, V):
    basis, unit = gqr.Basis(n, V, method="direct"), np.arange(n) == n - 20
    assert gqr.Basis(n, V).method == ("fast" if n % 2 else "direct")
    assert (basis._transformer.nbytes > 2**24) == (n % 2 == 0)
    assert basis._transformer.nbytes < 2**25 + 200 * n
    g = gqr.orthonormal(n - 20, basis.nodes, V) * (1 + 2j)
    assert np.abs(basis.to_coefficients(g) - unit * (1 + 2j)).max() < 1e-11
    assert np.abs(basis.to_values(unit * (1 + 2j)) - g).max() < 1e-10


@pytest.mark.parametrize("n", [6, 171])
@pytest.mark.parametrize("axis", [0, 1, -1])
@pytest.mark.parametrize("method", ["direct", "fast"])
def test_complex_data_along_any_axis(n, axis, method):
    basis, shape = gqr.Basis(n, method=method), [2, 3, 4]
    shape[axis] = n
    c = np.random.default_rng(1).normal(size=(*shape, 2)) @ [1, 1j]
    true = np.moveaxis(np.tensordot(basis.matrix(), c, (1, axis)), 0, axis)
    np.testing.assert_allclose(basis.to_values(c, axis), true, 0, 1e-13)
    np.testing.assert_allclose(basis.to_coefficients(true, axis), c, 0, 1e-13)
    line = np.moveaxis(c, axis, -1)[0, 0]
    np.testing.assert_allclose(basis.to_values(line), basis.matrix() @ line, 0, 1e-13)
    assert basis.to_values(np.empty((0, n))).shape == (0, n)


@pytest.mark.parametrize("rows", [(), (2,), (3, 4)])
def test_shapes_of_a_series(rows):
    basis, x = gqr.Basis(9), np.array([[0.5, np.nan, -inf], [1e300, 2, 1e30]])
    c = np.random.default_rng(2).normal(size=(*rows, 5, 2)) @ [1e300, 1e-300j]
    true = np.tensordot(c, np.nan_to_num(basis.matrix(x)[..., :5]), (-1, -1)) * (0 * np.sign(x) + 1)
    found = basis.evaluate(c, x)
    np.testing.assert_allclose(found.real, true.real, 1e-13)
    np.testing.assert_allclose(found.imag[..., 1, :], true.imag[..., 1, :], 1e-13)
    assert not found[..., 1, ::2].any()
    assert np.shape(basis.evaluate(c, 0.5)) == rows


def test_it_is_zero_beyond_the_ends_and_refuses_infinities():
    assert gqr.Basis(5, MAXWELL).evaluate(np.ones(5), [-1, 0]).tolist() == [0, 0]
    assert gqr.Basis(2, LEGENDRE).matrix([1, 1.5]).round(14).tolist() == [
        [round(0.5**0.5, 14), round(1.5**0.5, 14)],
        [0, 0],
    ]
    with pytest.raises(ValueError, match="infinite at x = 0"):
        gqr.Basis(5, gqr.Weight("x", (0, inf), {0: -0.5})).evaluate([1], 0)


def test_it_pickles_and_shares_nothing_that_can_change():
    basis = gqr.Basis(4, "x^4")
    for other in (pickle.loads(pickle.dumps(basis)), copy.deepcopy(basis), gqr.Basis(4, "x^4")):
        other.nodes[:] = other.weights[:] = other.matrix()[:] = 0
        assert np.array_equal(other.to_coefficients(np.ones(4)), basis.to_coefficients(np.ones(4)))
    assert basis.nodes.all()


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda B: B.to_values(np.ones(5)), ValueError, "c must have 4 entries"),
        (lambda B: B.to_coefficients(np.ones(4), 1), ValueError, "axis 1"),
        (lambda B: B.to_coefficients(np.ones(4), "0"), TypeError, "axis"),
        (lambda B: B.to_values(np.ma.array(np.ones(4), mask=[1, 0, 0, 0])), ValueError, "mask"),
        (lambda B: B.evaluate(np.ones(5), 0), ValueError, "from 1 to 4 degrees"),
        (lambda B: B.evaluate([1], 1j), TypeError, "x must be real"),
        (lambda B: gqr.Basis(20_001, method="direct"), ValueError, "limited to"),
        (lambda B: gqr.Basis(10**7 + 1), ValueError, "limited to"),
        (lambda B: gqr.Basis(4, method="fmm"), ValueError, "method must be"),
    ],
)
def test_bad_input(call, error, cause):
    with pytest.raises(error, match=cause):
        call(gqr.Basis(4))


def test_the_functions_keep_their_set_up():
    gqr.to_values(np.ones(50), SEXTIC)
    misses = gqr.cache_info().misses
    gqr.to_coefficients(np.ones(50), SEXTIC)
    assert gqr.cache_info().misses == misses


def test_values_far_out_keep_their_relative_accuracy():
    basis, x = gqr.Basis(200), np.array([0.5, 20, 31, 40, 44, 60])
    true = np.array([gqr.orthonormal(k, x) for k in range(200)]).T
    assert true[2, 199] == pytest.approx(4.19769436089587e-74, rel=1e-14, abs=0)
    np.testing.assert_allclose(basis.matrix(x)[1:], true[1:], rtol=1e-12, atol=0)
    np.testing.assert_allclose(basis.evaluate(np.eye(200), x[1:]).T, true[1:], rtol=1e-12, atol=0)
