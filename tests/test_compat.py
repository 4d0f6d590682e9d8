import inspect

import numpy as np
import pytest
import scipy.special
from numpy.polynomial import hermite, hermite_e
from scipy.special.tests import test_orthogonal

from gqr import compat

ORIGINALS = {
    "roots_hermite": scipy.special.roots_hermite,
    "roots_hermitenorm": scipy.special.roots_hermitenorm,
    "hermgauss": hermite.hermgauss,
    "hermegauss": hermite_e.hermegauss,
}
each_function = pytest.mark.parametrize("name", ORIGINALS)


@pytest.mark.parametrize("name", ["roots_hermite", "roots_hermitenorm"])
def test_scipys_own_tests_pass(name, monkeypatch):
    calls = []
    monkeypatch.setattr(
        scipy.special, name, lambda *a: calls.append(a) or getattr(compat, name)(*a)
    )
    getattr(test_orthogonal, f"test_{name}")()
    assert calls


@each_function
def test_signatures(name):
    ours, theirs = (
        inspect.signature(f).parameters for f in (getattr(compat, name), ORIGINALS[name])
    )
    assert [(p.name, p.default) for p in ours.values()] == [
        (p.name, p.default) for p in theirs.values()
    ]


@each_function
@pytest.mark.parametrize(
    "n", [1, 20, 151, np.int8(7), 5.0, True, 0, -1, 2.5, np.nan, np.inf, "3", None]
)
def test_returns_and_errors(name, n):
    def outcome(function):
        try:
            return function(n, True) if name.startswith("roots") else function(n)
        except (TypeError, ValueError, OverflowError) as error:
            return error

    ours, theirs = outcome(getattr(compat, name)), outcome(ORIGINALS[name])
    assert type(ours) is type(theirs)
    if isinstance(theirs, Exception):
        assert str(ours) == str(theirs)
    else:
        for a, b in zip(ours, theirs, strict=True):
            assert type(a) is type(b)
            np.testing.assert_allclose(a, b, rtol=1e-11)
