"""Differentiation matrices and transforms, on weighted values at the Gauss nodes."""

from collections.abc import Iterator
from typing import Any, SupportsFloat

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gqr import _arguments, _pairs, _sampling, _stieltjes
from gqr._basis import Basis
from gqr._pairs import Floats
from gqr._potentials import PotentialLike, reduce_potential
from gqr._resources import require_memory, thread_count
from gqr_core import kernels

ROWS_PER_BLOCK = 32  # enough for BLAS to run at speed, and O(n) memory
MAX_WEIGHT_RATIO = 2.0**400  # the core drops function values below 2^-300


def differentiation_matrix(n: SupportsFloat, V: PotentialLike = None, order: int = 1) -> Floats:
    """The matrix that differentiates weighted values at the Gauss nodes.

    Parameters
    ----------
    n : int
        The number of nodes, at most 20,000.
    V : optional
        As for `gauss_freud`. None is ``x**2``.
    order : {1, 2}
        Of the derivative.

    Returns
    -------
    ndarray, shape (n, n)
        ``D @ g`` is exact if g is a polynomial of degree below n times ``exp(-V/2)``.

    Examples
    --------
    >>> x, _ = gqr.gauss_hermite(50)
    >>> g = np.exp(-x**2 / 2)
    >>> np.allclose(gqr.differentiation_matrix(50) @ g, -x * g)
    True
    """
    n, order = _arguments.size(n), _arguments.whole_number(order, "order")
    if order not in (1, 2):
        raise ValueError(f"order must be 1 or 2, not {_arguments.shown(order)}")
    _stieltjes.require_quadratic_range(n, "a differentiation matrix", "lower n")
    require_memory(8 * n * n, "lower n")
    basis = Basis(reduce_potential(V), n)
    zeros = basis.zeros(thread_count(None))
    high, low = zeros.nodes
    gradients = basis.model.gradients(zeros.nodes)[0]
    curvatures = basis.model.curvatures(zeros.nodes)[0]
    least_decay = zeros.decay[:, np.argmin(zeros.decay[0] - np.log(np.abs(zeros.slope)))]
    slopes = kernels.scale_by_exp(zeros.slope, _pairs.add(-zeros.decay, least_decay))

    # With l_j = P / (P'_j (y - y_j)): l_j'(y_i) = P'_i / (P'_j (y_i - y_j)) off the diagonal, and
    # the rest follows from the logarithmic derivative of l_i, a sum over the other nodes.
    matrix = np.empty((n, n))
    with np.errstate(all="ignore"):
        for first in range(0, n, ROWS_PER_BLOCK):
            i = np.arange(first, min(first + ROWS_PER_BLOCK, n))
            inverse_gaps = 1 / ((high[i, None] - high) + (low[i, None] - low))
            inverse_gaps[i - first, i] = 0
            diagonal = inverse_gaps.sum(axis=1) - gradients[i] / 2
            rows = slopes[i, None] / slopes * inverse_gaps
            if order == 2:
                rows *= 2 * (diagonal[:, None] - inverse_gaps)
                diagonal = diagonal**2 - (inverse_gaps**2).sum(axis=1) - curvatures[i] / 2
            rows[i - first, i] = diagonal
            matrix[i] = np.ldexp(rows, -order * basis.potential.power)
            if not np.isfinite(matrix[i]).all():
                raise OverflowError(
                    "the matrix overflows: rescale x, or if a node lies in a gap between wells, "
                    "try n + 1 or n - 1"
                )
    return matrix


class Transform:
    """The matrix of orthonormal functions at the nodes, a block of degrees at a time."""

    def __init__(self, data: ArrayLike, name: str, V: PotentialLike, axis: int) -> None:
        array = _arguments.numbers(data, name)
        self._axis = _arguments.whole_number(axis, "axis")
        if not -array.ndim <= self._axis < array.ndim or not array.shape[self._axis]:
            raise ValueError(f"{name} has shape {array.shape}, with no entries along axis {axis}")
        if not np.isfinite(array).all():
            raise ValueError(f"{name} must be finite")
        self._like = np.moveaxis(array, self._axis, 0)
        self._n = len(self._like)
        _stieltjes.require_quadratic_range(self._n, "a transform", "use fewer nodes")
        self.data = _sampling.to_rows(self._like)

        potential = reduce_potential(V)
        zeros = Basis(potential, self._n).zeros(thread_count(None))
        if zeros.scaled_weights.max() > MAX_WEIGHT_RATIO * zeros.scaled_weights.min():
            raise OverflowError(
                "a node lies so deep in a gap between wells that weighted values vanish there; "
                "try one node more or fewer"
            )
        self._recurrence, model = _stieltjes.coefficients(potential, self._n)
        heights = _pairs.add(model.heights(zeros.nodes), self._recurrence.log_mass)
        self._points = kernels.WeightedPoints(zeros.nodes, _pairs.widen(np.ones(self._n)), heights)
        self.scaled_weights = zeros.scaled_weights
        self.root_scale = 2.0 ** (potential.power / 2)

    def blocks(self) -> Iterator[tuple[slice, Floats]]:
        for first in range(0, self._n, ROWS_PER_BLOCK):
            count = min(ROWS_PER_BLOCK, self._n - first)
            yield slice(first, first + count), self._points.rows(self._recurrence, count)

    def shaped(self, rows: Floats) -> NDArray[Any]:
        return np.moveaxis(_sampling.from_rows(rows, self._like), 0, self._axis)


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
