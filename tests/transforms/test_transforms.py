import tracemalloc

import numpy as np
import pytest
from support import COSH, SEXTIC, rule_of

import gqr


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
