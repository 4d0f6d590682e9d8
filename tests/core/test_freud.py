import math

import numpy as np
import pytest
from reference import precise
from support import CASES, EPS, as_potential, assert_close, assert_contract, case_name, reader

import gqr

GENERAL = [case for case in CASES if case["name"] != "hermite"]


def check(case, method):
    weight = precise.Weight(case["coefficients"], case["cosh"])
    if case["cosh"]:
        V = as_potential(case["coefficients"], case["cosh"])
        assert_contract(reader(case["n"], V, method=method), weight, case["rows"], 8, 256, True)
    else:
        compute = reader(case["n"], case["coefficients"], method=method)
        assert_contract(compute, weight, case["rows"], 4, 16)


@pytest.mark.parametrize("method", ["auto", "rec"])
@pytest.mark.parametrize("case", GENERAL, ids=case_name)
def test_contract(case, method):
    check(case, method)


@pytest.mark.parametrize("case", [case for case in GENERAL if case["n"] >= 300], ids=case_name)
def test_newton_at_every_node(case):
    check(case, "rh")


@pytest.mark.parametrize(
    "case", [case for case in CASES if case["name"] == "hermite"], ids=case_name
)
def test_the_hermite_weight_as_a_general_one(case):
    check(case, "rh")


@pytest.mark.parametrize(
    "case", [case for case in GENERAL if not case["cosh"] and case["n"] < 300], ids=case_name
)
def test_polynomials_given_as_functions(case):
    if case["name"] == "shifted quartic":  # its powers of x would cancel
        V = gqr.Potential(lambda x: (x - 1.5) ** 4, lambda x: 4 * (x - 1.5) ** 3)
    else:
        V = as_potential(case["coefficients"])
    weight = precise.Weight(case["coefficients"])
    assert_contract(reader(case["n"], V), weight, case["rows"], 8, 256, True)


def assert_agree(n, V, method):
    found, expected = (gqr.gauss_freud(n, V, method=m, weights="scaled") for m in (method, "rec"))
    size = np.abs(expected.nodes) if not any(V[1::2]) else np.abs(expected.nodes).max()
    assert (np.abs(found.nodes - expected.nodes) <= 3 * EPS * size).all(), (n, V)
    assert_close(found.weights, expected.weights, 8)
    return found.method


def test_sweep_through_the_merging_of_two_wells():
    methods = [assert_agree(n, [0, 0, -20, 0, 1], "auto") for n in range(60, 401)]
    assert methods[0] == "rec"
    assert methods[-1] == "rh"


def test_sweep_through_the_filling_of_a_second_well():
    V = [0, 150, -32, 0, 0.25]  # its wells are 2,350 apart in height
    methods = [assert_agree(n, V, "auto") for n in range(32, 700, 3)]
    assert methods[0] == "rh"
    assert methods[-1] == "rec"


def random_polynomial(rng):
    """Half of them have V' with real roots only: as many wells as the degree allows."""
    degree = 2 * rng.integers(1, 7)
    if rng.random() < 0.5:
        V = np.polynomial.Polynomial.fromroots(rng.uniform(-2, 2, degree - 1)).integ().coef
    else:
        V = np.r_[rng.normal(size=degree), rng.uniform(0.1, 2)]
    if rng.random() < 0.3:
        V[1::2] = 0
    return (V * 10 ** rng.uniform(-1, 1.5)).tolist()


def test_riemann_hilbert_refuses_or_is_right():
    rng = np.random.default_rng(20)
    refusals = []
    for _ in range(250):
        V, n = random_polynomial(rng), int(10 ** rng.uniform(1.5, 2.9))
        try:
            assert_agree(n, V, "rh")
        except ValueError as error:
            refusals.append(str(error))
    assert all("'rh' does not hold" in message for message in refusals)
    assert 25 < len(refusals) < 175


@pytest.mark.parametrize("n", [100, 2001, 300_000])
def test_riemann_hilbert_agrees_with_the_airy_expansion(n):
    rh = gqr.gauss_freud(n, "x^2", method="rh", weights="scaled")
    asy = gqr.gauss_hermite(n, method="asy", weights="scaled")
    assert_close(rh.nodes, asy.nodes, 1.5)
    assert_close(rh.weights, asy.weights, 3)


@pytest.mark.parametrize("degree", [4, 8, 40])
@pytest.mark.parametrize("n", [7, 1000, 10**6])
def test_moments_of_monomials(n, degree):
    x, w = gqr.gauss_freud(n, [0] * degree + [1])
    assert np.array_equal(x, -x[::-1])
    x, w = x[w > 1e-40], w[w > 1e-40]
    for k in range(0, 12, 2):
        assert_close(math.fsum(w * x**k), 2 * math.gamma((k + 1) / degree) / degree, 16)


@pytest.mark.parametrize("n", [3, 50, 2000, 200_000])
def test_integration_by_parts_for_a_skew_potential(n):
    V = np.polynomial.Polynomial([0, 2, -1, -1.5, 1])
    rule = gqr.gauss_freud(n, V, normalize=True)
    assert_close(rule.integrate(lambda x: x * V.deriv()(x)), 1, 64)
    assert_close(math.fsum(rule.weights), 1, 8)


@pytest.mark.parametrize(("n", "depth"), [(2000, 100), (51, 100), (30, 10**7), (31, 10**11)])
def test_deep_wells(n, depth):
    """With u = x^2 - depth / 2, integration by parts gives E[u] depth / 2 + E[u^2] = 1 / 4."""
    x, w = gqr.gauss_freud(n, [0, 0, -depth, 0, 1], normalize=True)
    assert (np.diff(x) > 0).all()
    assert_close(math.fsum(w), 1, 16)
    u = x * x - depth / 2
    assert abs(math.fsum(w * u * u) - 0.5) < 2 / depth**2 + 4 * EPS * depth


def test_deep_wells_against_their_moments():
    V, n = [0, 0, -60, 0, 1], 21
    x, log = gqr.gauss_freud(n, V, weights="log")
    for k, node, _, true_log in precise.rule(precise.Weight(V), n):
        assert abs(x[k] - node) <= EPS * abs(node)
        assert abs(log[k] - true_log) <= EPS * abs(true_log)


def test_golub_welsch():
    found, expected = (
        gqr.gauss_freud(150, "x^4 + x", method=m, weights="scaled") for m in ("gw", "rh")
    )
    assert found.method == "gw"
    np.testing.assert_allclose(found.nodes, expected.nodes, rtol=0, atol=1e-14)
    np.testing.assert_allclose(found.weights, expected.weights, rtol=1e-12)
