"""Call a user's function at nodes, and sum its values accurately."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gqr._base import arguments
from gqr._base.pairs import Floats
from gqr_core import kernels

Function = Callable[[Floats], Any]


def sample(f: Function, nodes: Floats) -> NDArray[Any]:
    """f(nodes), with the nodes on the first axis, whichever axis f has them on."""
    if not callable(f):
        raise TypeError(f"f must be callable, not {arguments.shown(f)}")
    values = arguments.numbers(f(nodes.copy()), "the result of f")
    if values.ndim == 0:
        return np.broadcast_to(values, nodes.shape)
    axes = [axis for axis, length in enumerate(values.shape) if length == len(nodes)]
    if len(axes) > 1:  # see which axis follows the number of nodes
        count = 2 if len(nodes) == 1 else 1
        shape = np.shape(f(np.full(count, nodes[len(nodes) // 2])))
        axes = [axis for axis in axes if shape[axis : axis + 1] == (count,)]
    if len(axes) != 1:
        raise ValueError(
            f"f returned shape {values.shape} for {len(nodes)} nodes; one axis must run over them"
        )
    return np.moveaxis(values, axes[0], 0)


def to_rows(values: NDArray[Any]) -> Floats:
    """A real row for each column of `values`, or two if it is complex."""
    columns = np.ascontiguousarray(values).reshape(len(values), -1)
    return np.ascontiguousarray(columns.view(np.float64).T)


def from_rows(rows: Floats, like: NDArray[Any]) -> NDArray[Any]:
    """The inverse of `to_rows`, for any length of row."""
    columns = np.ascontiguousarray(rows.T).view(like.dtype)
    return columns.reshape(rows.shape[1], *like.shape[1:])


def weighted_sum(weights: Floats, values: NDArray[Any]) -> NDArray[Any]:
    """Along the first axis, as two terms: the rounded sum and its error."""
    rows = to_rows(values)
    sums = kernels.accurate_dot(np.ascontiguousarray(weights), rows)
    broken = ~np.isfinite(sums[0])  # compensation turns inf into NaN
    if broken.any():
        with np.errstate(invalid="ignore", over="ignore"):
            sums[0, broken], sums[1, broken] = (rows[broken] * weights).sum(axis=1), 0
    return from_rows(sums.T, values)
