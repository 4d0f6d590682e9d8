"""Sums over the weighted Lagrange functions, in the first barycentric form.

With P = p_n exp(-W/2), the function of node k is P(y) / (P'(y_k) (y - y_k)). Unlike the second
form, it stays right where exp(-W/2) is below rounding.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from gqr import _pairs
from gqr._basis import Basis
from gqr._pairs import Floats, Pairs
from gqr._reduced import ReducedPotential
from gqr._request import Options, checked_writer
from gqr._plan import default_plan
from gqr._writer import BLOCK
from gqr_core import kernels

# Close to a node, P(y) / (y - y_k) is taken as the mean of P' between the two, by Gauss-Legendre.
LEGENDRE = ((0.5 - math.sqrt(0.15), 5 / 18), (0.5, 8 / 18), (0.5 + math.sqrt(0.15), 5 / 18))
# "Close" in units of the gap between nodes. That rule is right to an eps within the first. The
# recurrence needs only the second, as it keeps its relative accuracy up to the zero.
CLOSE_FOR_PHASE, CLOSE_FOR_RECURRENCE = 0.008, 1e-9
TERMS_PER_BLOCK = 10**8  # between looks for Ctrl-C
SUMS_PER_BLOCK = 2**18


class CardinalFunctions:
    def __init__(self, potential: ReducedPotential, n: int, threads: int) -> None:
        self.potential, self.basis = potential, Basis(potential, n)
        self.zeros = self.basis.zeros(threads)
        writer = checked_writer(default_plan(potential, n), Options("log", False, False, None, None))
        self.nodes = writer.read(0, n)[0]  # in x, as the rule has them
        gaps = np.diff(self.zeros.nodes[0])
        if self.basis.by_phase:
            self._close = CLOSE_FOR_PHASE * self.zeros.scaled_weights
        else:
            self._close = np.full(n, CLOSE_FOR_RECURRENCE * gaps.min(initial=1))
        self._midpoints = self.zeros.nodes[0, :-1] + gaps / 2

    def reciprocal_slopes(self, with_weight: bool = False) -> Floats:
        """1 / P'(y_k), times exp(-W(y_k)/2) if `with_weight`."""
        exponents = self.zeros.decay
        if with_weight:
            exponents = _pairs.add(exponents, -self.potential.heights(self.zeros.nodes) / 2)
        result = kernels.scale_by_exp(1 / self.zeros.slope, exponents)
        if np.isinf(result).any():
            raise OverflowError(
                "a node lies so deep in a gap between wells that the weighted Lagrange functions "
                "overflow; try n + 1 or n - 1"
            )
        return result

    def sums(
        self,
        coefficients: Floats,
        x: Floats,
        threads: int,
        *,
        log_factor: Fraction = Fraction(0),
        weighted: bool = True,
        absolute: bool = False,
    ) -> Iterator[tuple[slice, Floats, NDArray[np.intp]]]:
        """For blocks of x: exp(log_factor) P(y) times the sum of coefficients[., k] / (y - y_k).

        Each comes with its slice of x and the nearest nodes. Unless `weighted`, p_n stands for P.
        """
        columns, n = coefficients.shape
        step = min(BLOCK, TERMS_PER_BLOCK * threads // (n * (8 + columns) // 8))
        step = max(min(step, SUMS_PER_BLOCK // max(columns, 1)), 16 * threads)
        factor = _pairs.split(log_factor)
        for first in range(0, len(x), step):
            part = slice(first, first + step)
            missing = np.isnan(x[part])
            y = self.potential.reduce(np.where(missing, 0, x[part]))
            nearest = np.searchsorted(self._midpoints, y[0])
            offsets = (y - np.take(self.zeros.nodes, nearest, axis=1)).sum(axis=0)
            close = np.abs(offsets) < self._close[nearest]

            skipped = np.where(close, nearest, -1.0)
            sums = kernels.barycentric_sums(
                self.zeros.nodes, coefficients, y, skipped, absolute, threads
            )
            found = self.basis.at(y, threads, weighted)
            sums *= np.abs(found.value) if absolute else found.value
            sums = _scale_rows(sums, _pairs.add(-found.decay, factor))
            if close.any():
                slopes, exponents = self._mean_slopes(nearest[close], offsets[close], threads)
                if not weighted:
                    heights = self.potential.heights(_pairs.take(y, close))
                    exponents = _pairs.add(exponents, heights / 2)
                terms = coefficients[:, nearest[close]] * (np.abs(slopes) if absolute else slopes)
                sums[:, close] += _scale_rows(terms, _pairs.add(exponents, factor))
            sums[:, missing] = np.nan
            yield part, sums, nearest

    def _mean_slopes(
        self, nearest: NDArray[np.intp], offsets: Floats, threads: int
    ) -> tuple[Floats, Pairs]:
        """The mean of P' from each node to its offset, as mantissas and exponents."""
        nodes, decay = self.zeros.nodes[:, nearest], self.zeros.decay[:, nearest]
        total = np.zeros(len(nearest))
        for place, weight in LEGENDRE:
            found = self.basis.at(_pairs.add(nodes, (place * offsets, 0.0)), threads)
            total += weight * kernels.scale_by_exp(found.slope, _pairs.add(decay, -found.decay))
        return total, -decay


def _scale_rows(rows: Floats, exponents: Pairs) -> Floats:
    return kernels.scale_by_exp(rows.ravel(), np.tile(exponents, len(rows))).reshape(rows.shape)
