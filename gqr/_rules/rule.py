"""The result of every call that computes a rule."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gqr._base import pairs, sampling
from gqr._base.pairs import Floats
from gqr_core import kernels

PICKLE_FORMAT = 1


class Rule:
    """Nodes and weights, or a contiguous part of them. It unpacks as ``x, w``.

    Get one from `gauss_hermite`, `gauss_normal`, `gauss_freud` or `batch`; the constructor is
    private.

    Attributes
    ----------
    nodes, weights : ndarray
        Contiguous float64 arrays that belong to the caller. The nodes ascend.
    n : int
        The size of the whole rule.
    start : int
        The index of ``nodes[0]`` in the whole rule.
    method : str
        The method that ran: ``"asy"``, ``"rh"``, ``"rec"``, ``"glr"`` or ``"gw"``.
    """

    __slots__ = ("_kind", "method", "n", "nodes", "start", "weights")

    def __init__(
        self, nodes: Floats, weights: Floats, n: int, start: int, method: str, kind: str, /
    ) -> None:
        self.nodes, self.weights = nodes, weights
        self.n, self.start, self.method, self._kind = n, start, method, kind

    def __iter__(self) -> Iterator[Floats]:
        return iter((self.nodes, self.weights))

    def __getitem__(self, position: int) -> Floats:
        return (self.nodes, self.weights)[position]

    def __repr__(self) -> str:
        part = f"{self.start}:{self.start + len(self.nodes)}"
        return f"<gqr.Rule n={self.n} [{part}] method={self.method!r} weights={self._kind!r}>"

    def __getstate__(self) -> tuple[Any, ...]:
        return PICKLE_FORMAT, self.nodes, self.weights, self.n, self.start, self.method, self._kind

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        if state[0] != PICKLE_FORMAT:
            raise ValueError(f"this Rule has format {state[0]}; upgrade gqr to read it")
        self.nodes, self.weights = (np.array(array, np.float64) for array in state[1:3])
        self.n, self.start, self.method, self._kind = state[3:]

    def integrate(self, f: sampling.Function) -> Any:
        """Sum the weights times ``f(nodes)``, with one rounding.

        Standard and log weights give the integral of ``f(x) exp(-V(x))``, and scaled weights that
        of ``f(x)`` itself.

        Parameters
        ----------
        f : callable
            Maps an array of nodes to real or complex values. They may be arrays, with the nodes
            along any one axis. It does not see the nodes whose weight is zero.

        Returns
        -------
        scalar or ndarray
            Zero, without a call of `f`, if no weight is nonzero.

        Examples
        --------
        >>> gqr.gauss_normal(10).integrate(lambda x: np.array([x**2, x**4])).round(14)
        array([1., 3.])
        """
        sums = partial_sums(self, f)
        return np.float64(0) if sums is None else sums[0]


def partial_sums(rule: Rule, f: sampling.Function) -> NDArray[Any] | None:
    """The sum and its rounding error; None if no node counts."""
    weights = rule.weights
    if rule._kind == "log":
        weights = kernels.scale_by_exp(np.ones(len(weights)), pairs.widen(weights))
        if np.isinf(weights).any():
            raise OverflowError("the weights overflow; compute the rule with normalize=True")
    kept = weights != 0
    if not kept.any():
        return None
    return sampling.weighted_sum(weights[kept], sampling.sample(f, rule.nodes[kept]))
