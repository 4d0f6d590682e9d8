"""Polynomial interpolation at the Gauss nodes."""

from typing import Any, SupportsFloat

import numpy as np
from numpy.typing import ArrayLike

from gqr._base import arguments, pairs, sampling
from gqr._base.pairs import Floats
from gqr._base.resources import require_memory, thread_count
from gqr._potentials.forms import PotentialLike
from gqr._spectral.cardinal import CardinalFunctions, scale_rows
from gqr._weights.choice import weight_of


class Interpolant:
    """The polynomial through data at the Gauss nodes. `interpolate` makes one.

    Its methods take x of any shape, and append the shape of one datum. NaN gives NaN.

    Attributes
    ----------
    nodes : ndarray
        Those of the n-point rule.
    """

    def __init__(
        self, functions: CardinalFunctions, data: Any, weighted: bool, threads: int | None, /
    ) -> None:
        self._functions, self._weighted, self._threads = functions, weighted, threads
        self.nodes = functions.nodes.copy()
        self._like, self._rows = data[:0], sampling.to_rows(data).copy()
        self._coefficients = self._rows * functions.reciprocal_slopes(with_weight=not weighted)

    def __repr__(self) -> str:
        return f"<gqr.Interpolant at {len(self.nodes)} nodes>"

    def __call__(self, x: ArrayLike) -> Any:
        """The polynomial at x.

        Its rounding errors are those of `weighted` times ``exp(V(x)/2)``, so it means little
        where that factor is large against the data.
        """
        return self._evaluate(x, weighted=False)

    def weighted(self, x: ArrayLike) -> Any:
        """The polynomial times ``exp(-V(x)/2)``, which is accurate on the whole line."""
        return self._evaluate(x, weighted=True)

    def _evaluate(self, x: ArrayLike, weighted: bool) -> Any:
        points = arguments.real_numbers(x, "x")
        flat, functions = points.ravel(), self._functions
        require_memory(8 * len(flat) * len(self._rows), "evaluate fewer points at a time")
        result = np.empty((len(flat), *self._like.shape[1:]), self._like.dtype)
        for part, sums, hits, hit_nodes in functions.sums(
            self._coefficients,
            flat,
            thread_count(self._threads),
            log_factor=(self._weighted - weighted) * functions.weight.frame.offset / 2,
            weighted=weighted,
        ):
            if len(hits):
                sums[:, hits] = self._data_at(hit_nodes, weighted)
            if weighted and np.isinf(sums).any():
                raise OverflowError("the weighted interpolant overflows; add a constant to V")
            result[part] = sampling.from_rows(sums, self._like)
        return result.reshape(points.shape + self._like.shape[1:])[()]

    def _data_at(self, indices: Any, weighted: bool) -> Floats:
        rows = self._rows[:, indices]
        if weighted == self._weighted:
            return rows
        weight = self._functions.weight
        heights = weight.heights(pairs.take(self._functions.zeros.nodes, indices))
        exponents = pairs.add(heights, pairs.split(weight.frame.offset)) / (-2 if weighted else 2)
        return scale_rows(rows, exponents)


def interpolate(
    f: sampling.Function | ArrayLike,
    n: SupportsFloat,
    V: PotentialLike = None,
    *,
    weighted: bool = False,
    threads: int | None = None,
) -> Interpolant:
    """Interpolate at the n Gauss nodes of ``exp(-V)`` by a polynomial of degree n - 1.

    Parameters
    ----------
    f : callable or array_like
        A function of an array of nodes, or its values with the nodes on the first axis. Values
        may be complex, and may be arrays.
    n : int
        The number of nodes.
    V : optional
        As for `gauss_freud`. None is ``x**2``.
    weighted : bool
        The data are ``f(x) exp(-V(x)/2)``, which stays within range when f does not.
    threads : int, optional
        For every evaluation; as for `gauss_hermite`.

    Returns
    -------
    Interpolant
        ``L(x)`` is the polynomial, and ``L.weighted(x)`` is it times ``exp(-V(x)/2)``.

    Notes
    -----
    The set-up costs as much as the rule, and each point O(n).

    Examples
    --------
    >>> L = gqr.interpolate(np.cos, 40)
    >>> print(f"{L(1.0):.12f} {np.cos(1.0):.12f}")
    0.540302305868 0.540302305868
    """
    n, weighted = arguments.size(n), arguments.flag(weighted, "weighted")
    threads = arguments.threads(threads)
    functions = CardinalFunctions(weight_of(V), n, thread_count(threads))
    data = sampling.sample(f, functions.nodes) if callable(f) else arguments.numbers(f, "f")
    if data.shape[:1] != (n,):
        raise ValueError(f"f must have its {n} values on the first axis, not shape {data.shape}")
    if not np.isfinite(data).all():
        raise ValueError(
            "f is not finite at every node; if it overflows, pass f exp(-V/2) with weighted=True"
        )
    return Interpolant(functions, data, weighted, threads)


def lebesgue_function(
    n: SupportsFloat, x: ArrayLike, V: PotentialLike = None, *, threads: int | None = None
) -> Any:
    """The weighted Lebesgue function, ``sum |l_k(x)| exp(V(x_k)/2 - V(x)/2)``.

    It bounds how much interpolation magnifies errors in weighted data.

    Parameters
    ----------
    n : int
        The number of nodes.
    x : array_like
        Real points, of any shape. NaN gives NaN.
    V : optional
        As for `gauss_freud`. None is ``x**2``.
    threads : int, optional
        As for `gauss_hermite`.

    Returns
    -------
    ndarray
        Its maximum grows like ``n**(1/6)`` when the nodes fill one interval.

    Examples
    --------
    >>> print(f"{gqr.lebesgue_function(100, np.linspace(-20, 20, 10001)).max():.1f}")
    3.8
    """
    n, points = arguments.size(n), arguments.real_numbers(x, "x")
    team = thread_count(arguments.threads(threads))
    functions = CardinalFunctions(weight_of(V), n, team)
    coefficients = np.abs(functions.reciprocal_slopes())[None]
    result = np.empty(points.size)
    for block in functions.sums(coefficients, points.ravel(), team, absolute=True):
        result[block.part] = block.sums[0]
    return result.reshape(points.shape)[()]
