"""What one rule says of an integral."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gqr._base import sampling
from gqr._base.pairs import EPS, Floats
from gqr._rules.rule import Rule
from gqr_core import kernels

ULPS_PER_TERM = 4  # of a weight and of f
NEGLIGIBLE = 1e-20  # of the sum of the terms' sizes


class NotFinite(ValueError):
    def __init__(self, x: float, in_the_middle: bool) -> None:
        super().__init__(f"f is not finite at x = {x:.6g}, where the weight counts")
        self.in_the_middle = in_the_middle


def _sampled(f: sampling.Function, rule: Rule) -> tuple[int, int, Floats, Floats, NDArray[Any]]:
    """The calls of f, the index of the first node that is kept, and nodes, weights and values."""
    start, x, w = rule.start, rule.nodes, rule.weights
    if not kernels.is_above(w, 0):
        if not w.any():
            raise ValueError("all weights underflow; multiply the weight by a constant")
        start, x, w = start + int((w != 0).argmax()), x[w != 0], w[w != 0]
    values = sampling.sample(f, x)
    if np.isfinite(values).all():
        return len(x), start, x, w, values
    finite = np.isfinite(values).reshape(len(x), -1).all(axis=1)
    part = slice(finite.argmax(), len(x) - finite[::-1].argmax())
    counts = w > NEGLIGIBLE * w.max()
    counts[part] = True
    if (counts & ~finite).any():
        k = int(np.where(finite, 0, w * counts).argmax())
        raise NotFinite(x[k], 2 * (start + k) + 1 == rule.n)
    return len(x), start + part.start, x[part], w[part], values[part]


class Estimate:
    """Nodes in the tails are left out where their weight is zero, or f has overflowed."""

    def __init__(self, f: sampling.Function, rule: Rule) -> None:
        self.calls, start, self._nodes, self._weights, self._values = _sampled(f, rule)
        self.n, self._cut = rule.n, (start > 0, start + len(self._nodes) < rule.n)
        self.value = sampling.rounded_sum(self._weights, self._values)

    @cached_property
    def _terms(self) -> Floats:
        """Their sizes, with the nodes last."""
        return np.asarray(np.abs(self._values.T) * self._weights)

    @cached_property
    def size(self) -> Any:
        return self._terms.sum(axis=-1).T

    @cached_property
    def rounding(self) -> Any:
        """Of the terms, and of the nodes times the slope of f."""
        x, w, values = self._nodes, self._weights, self._values.T
        levers = np.minimum(w[1:], w[:-1]) * (np.abs(x[1:] + x[:-1]) / (x[1:] - x[:-1]))
        return EPS * (
            ULPS_PER_TERM * self.size + (np.abs(values[..., 1:] - values[..., :-1]) @ levers).T
        )

    @cached_property
    def lost(self) -> Any:
        """A bound on the terms that are left out: infinite unless they fall."""
        lost: Any = 0.0
        for cut, terms in zip(self._cut, (self._terms, self._terms[..., ::-1]), strict=True):
            if cut:
                last, inner = terms[..., 0].T, terms[..., min(1, terms.shape[-1] - 1)].T
                tail = np.where(last < inner, last / (1 - last / inner), np.inf)
                lost = lost + np.where(last > NEGLIGIBLE * self.size, tail, last)
        return lost

    def least_fraction(self) -> float:
        """Of the largest weight, for a node that counts. It leaves a wide margin."""
        counts = self._terms > NEGLIGIBLE / self.calls * self.size.T[..., None]
        weights = self._weights[counts.reshape(-1, len(self._weights)).any(axis=0)]
        return float(weights.min() / self._weights.max() / 1e4) if len(weights) else 0.0
