import math
import pickle

import numpy as np
import pytest
from support import assert_close, assert_same_bits

import gqr


def test_pickles_of_every_protocol():
    rule = gqr.gauss_freud(100, "x^4", weights="log", index=slice(20, 90))
    for protocol in range(pickle.HIGHEST_PROTOCOL + 1):
        copy = pickle.loads(pickle.dumps(rule, protocol))
        assert_same_bits(copy, rule)
        assert (copy.n, copy.start, copy.method) == (100, 20, "rh")
        assert copy.nodes.flags.writeable
        assert copy.integrate(np.cos) == rule.integrate(np.cos)


def test_a_rule_indexes_like_the_pair_that_it_unpacks_to():
    x, w = rule = gqr.gauss_hermite(3)
    assert rule[0] is x is rule.nodes
    assert rule[1] is w is rule.weights


def test_complex_integrand():
    found = gqr.gauss_hermite(40).integrate(lambda x: np.exp(1j * x) * (1 + x))
    assert abs(found / (math.sqrt(math.pi) * math.exp(-0.25) * (1 + 0.5j)) - 1) < 1e-15


@pytest.mark.parametrize("n", [3, 4])
def test_array_valued_integrands_on_either_axis(n):
    rule, powers = gqr.gauss_normal(n), np.array([0, 2, 4])  # n = 3 makes the result square
    assert_close(rule.integrate(lambda x: x ** powers[:, None]), [1, 1, 3], 4)
    assert_close(rule.integrate(lambda x: x[:, None] ** powers), [1, 1, 3], 4)
    assert rule.integrate(lambda x: np.ones((2, len(x), 5))).shape == (2, 5)


def test_f_never_sees_a_node_of_zero_weight():
    def grows(x):
        assert np.abs(x).max() < 27
        return np.exp(x * x / 2)

    for kind in ("standard", "log"):
        found = gqr.gauss_hermite(5000, weights=kind).integrate(grows)
        assert_close(found, math.sqrt(2 * math.pi), 8)
    assert gqr.gauss_hermite(5000, index=slice(0, 5)).integrate(grows) == 0


def test_scaled_weights_integrate_f_itself():
    found = gqr.gauss_hermite(200, weights="scaled").integrate(lambda x: np.exp(-x * x / 2))
    assert_close(found, math.sqrt(2 * math.pi), 4)


def test_the_sum_survives_cancellation():
    rule = gqr.gauss_hermite(1001)
    assert rule.integrate(lambda x: 1e12 * x + (x == 0)) == pytest.approx(rule.weights[500], 1e-15)


def test_f_may_change_its_argument_and_may_be_infinite():
    rule = gqr.gauss_hermite(4)
    assert rule.integrate(lambda x: np.add(x, np.inf, out=x)) == np.inf
    assert np.isfinite(rule.nodes).all()


def test_bad_integrands():
    rule = gqr.gauss_hermite(4)
    with pytest.raises(ValueError, match="one axis must run over them"):
        rule.integrate(lambda x: np.ones(3))
    with pytest.raises(TypeError, match="must hold numbers"):
        rule.integrate(lambda x: None)
    with pytest.raises(TypeError, match="callable"):
        rule.integrate([1, 2, 3, 4])
