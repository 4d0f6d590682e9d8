"""Transforms between weighted values at the Gauss nodes and orthonormal coefficients."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gqr._base import arguments, pairs, sampling
from gqr._base.pairs import Floats
from gqr._base.threads import thread_count
from gqr._methods import stieltjes
from gqr._potentials.forms import PotentialLike
from gqr._spectral.function import OrthonormalFunction
from gqr._weights.choice import weight_of
from gqr_core import kernels

ROWS_PER_BLOCK = 32  # enough for BLAS to run at speed, and O(n) memory
MAX_WEIGHT_RATIO = 2.0**400  # the core drops function values below 2^-300


class Transform:
    """The matrix of orthonormal functions at the nodes, a block of degrees at a time."""

    def __init__(self, data: ArrayLike, name: str, V: PotentialLike, axis: int) -> None:
        array = arguments.numbers(data, name)
        self._axis = arguments.whole_number(axis, "axis")
        if not -array.ndim <= self._axis < array.ndim or not array.shape[self._axis]:
            raise ValueError(f"{name} has shape {array.shape}, with no entries along axis {axis}")
        if not np.isfinite(array).all():
            raise ValueError(f"{name} must be finite")
        self._like = np.moveaxis(array, self._axis, 0)
        self._n = len(self._like)
        stieltjes.require_quadratic_range(self._n, "a transform", "use fewer nodes")
        self.data = sampling.to_rows(self._like)

        weight, team = weight_of(V), thread_count(None)
        zeros = OrthonormalFunction(weight, self._n).zeros(team)
        if zeros.scaled_weights.max() > MAX_WEIGHT_RATIO * zeros.scaled_weights.min():
            raise OverflowError(
                "a node lies so deep in a gap between wells that weighted values vanish there; "
                "try one node more or fewer"
            )
        self._recurrence, model = weight.recurrence(self._n)
        heights = weight.potential.walls.add_heights(model.heights(zeros.nodes), zeros.nodes)
        heights = pairs.add(heights, self._recurrence.log_mass)
        self._points = kernels.WeightedPoints(zeros.nodes, pairs.widen(np.ones(self._n)), heights)
        self.scaled_weights = zeros.scaled_weights
        self.root_scale = 2.0 ** (weight.frame.power / 2)

    def blocks(self) -> Iterator[tuple[slice, Floats]]:
        for first in range(0, self._n, ROWS_PER_BLOCK):
            count = min(ROWS_PER_BLOCK, self._n - first)
            yield slice(first, first + count), self._points.rows(self._recurrence, count)

    def shaped(self, rows: Floats) -> NDArray[Any]:
        return np.moveaxis(sampling.from_rows(rows, self._like), 0, self._axis)


def to_coefficients(g: ArrayLike, V: PotentialLike = None, axis: int = -1) -> NDArray[Any]:
    """From weighted values at the Gauss nodes to coefficients of the orthonormal functions.

    Parameters
    ----------
    g : array_like
        Real or complex values of ``f exp(-V/2)``. Their number, at most 20,000, is the rule's size.
    V : optional
        As for `gauss_freud`. None is ``x**2``.
    axis : int
        The axis that runs over the nodes.

    Returns
    -------
    ndarray
        The c for which ``sum(c[j] * orthonormal(j, x, V))`` takes the values g at the nodes.

    Notes
    -----
    O(n^2) time and O(n) memory. The transform is orthogonal up to the scaled weights.

    Examples
    --------
    >>> x, _ = gqr.gauss_hermite(4)
    >>> abs(gqr.to_coefficients(gqr.orthonormal(2, x))).round(14)
    array([0., 0., 1., 0.])
    """
    transform = Transform(g, "g", V, axis)
    result = np.empty_like(transform.data)
    with np.errstate(under="ignore"):
        values = transform.data * (transform.scaled_weights * transform.root_scale)
        for degrees, rows in transform.blocks():
            result[:, degrees] = values @ rows.T
    return transform.shaped(result)


def to_values(c: ArrayLike, V: PotentialLike = None, axis: int = -1) -> NDArray[Any]:
    """From coefficients of the orthonormal functions to weighted values at the Gauss nodes.

    The inverse of `to_coefficients`, at the same cost.

    Parameters
    ----------
    c : array_like
        Real or complex coefficients. Their number, at most 20,000, is the rule's size.
    V : optional
        As for `gauss_freud`. None is ``x**2``.
    axis : int
        The axis that runs over the degrees.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> x, _ = gqr.gauss_hermite(3)
    >>> np.allclose(gqr.to_values([0, 1, 0]), gqr.orthonormal(1, x))
    True
    """
    transform = Transform(c, "c", V, axis)
    result = np.zeros_like(transform.data)
    with np.errstate(under="ignore"):
        for degrees, rows in transform.blocks():
            result += transform.data[:, degrees] @ rows
        return transform.shaped(result / transform.root_scale)
