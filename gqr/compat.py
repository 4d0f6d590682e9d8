"""SciPy's and NumPy's Hermite rules, with their signatures, returns and errors.

>>> from gqr.compat import roots_hermite
>>> x, w = roots_hermite(1000)
"""

import operator
from typing import Any

import numpy as np

from gqr._base.pairs import Floats
from gqr._rules.gauss import gauss_hermite, gauss_normal

__all__ = ["hermegauss", "hermgauss", "roots_hermite", "roots_hermitenorm"]

_MASS, _NORMAL_MASS = np.sqrt(np.pi), np.sqrt(2 * np.pi)  # to the bit as SciPy has them


def _scipy_size(n: Any) -> int:
    size = int(n)
    if n < 1 or n != size:
        raise ValueError("n must be a positive integer.")
    return size


def _numpy_size(deg: Any) -> int:
    try:
        size = operator.index(deg)
    except TypeError as error:
        raise TypeError(f"deg must be an integer, received {deg}") from error
    if size < 1:
        raise ValueError("deg must be a positive integer")
    return int(size)


def _probabilists(n: int) -> tuple[Floats, Floats]:
    nodes, weights = gauss_normal(n)
    weights *= 2.5066282746310007  # sqrt(2 pi), rounded once
    return nodes, weights


def roots_hermite(n: int, mu: bool = False) -> Any:
    """The Gauss rule for ``exp(-x**2)``, as `scipy.special.roots_hermite` gives it.

    Parameters
    ----------
    n : int
        The number of nodes.
    mu : bool
        Return the sum of the weights too.

    Returns
    -------
    x, w : ndarray
    mu : float
        Only if asked for.
    """
    nodes, weights = gauss_hermite(_scipy_size(n))
    return (nodes, weights, _MASS) if mu else (nodes, weights)


def roots_hermitenorm(n: int, mu: bool = False) -> Any:
    """The Gauss rule for ``exp(-x**2 / 2)``, as `scipy.special.roots_hermitenorm` gives it.

    Parameters
    ----------
    n : int
        The number of nodes.
    mu : bool
        Return the sum of the weights too.

    Returns
    -------
    x, w : ndarray
    mu : float
        Only if asked for.
    """
    nodes, weights = _probabilists(_scipy_size(n))
    return (nodes, weights, _NORMAL_MASS) if mu else (nodes, weights)


def hermgauss(deg: int) -> tuple[Floats, Floats]:
    """The Gauss rule for ``exp(-x**2)``, as `numpy.polynomial.hermite.hermgauss` gives it.

    Parameters
    ----------
    deg : int
        The number of nodes.

    Returns
    -------
    x, w : ndarray
    """
    nodes, weights = gauss_hermite(_numpy_size(deg))
    return nodes, weights


def hermegauss(deg: int) -> tuple[Floats, Floats]:
    """The Gauss rule for ``exp(-x**2 / 2)``, as `numpy.polynomial.hermite_e.hermegauss` gives it.

    Parameters
    ----------
    deg : int
        The number of nodes.

    Returns
    -------
    x, w : ndarray
    """
    return _probabilists(_numpy_size(deg))
