"""The orthonormal function P = p_n exp(-W/2) of a reduced potential, and its zeros."""

from typing import Any, NamedTuple

import numpy as np

from gqr import _pairs, _stieltjes
from gqr._pairs import Floats, Pairs
from gqr._plan import default_plan
from gqr._potentials import HERMITE
from gqr._reduced import Model, ReducedPotential
from gqr._resources import require_memory
from gqr._support import solve_riemann_hilbert
from gqr._writer import BLOCK, UNCHANGED
from gqr_core import kernels

# Beyond these the kernels would overflow, and P has long been zero.
FARTHEST, HIGHEST = 1e75, 1e290
BYTES_PER_ZERO = 200  # with what the users of `zeros` make from them


class Values(NamedTuple):
    """P = value exp(-decay) and dP/dy = slope exp(-decay), which neither overflow nor underflow."""

    value: Floats
    slope: Floats
    decay: Pairs


class Zeros(NamedTuple):
    nodes: Pairs
    scaled_weights: Floats
    slope: Floats  # P' = slope exp(-decay) there
    decay: Pairs


class Basis:
    """By the phase where that holds, at O(1) a point, and by the recurrence elsewhere."""

    def __init__(self, potential: ReducedPotential, n: int) -> None:
        self.potential, self.n = potential, n
        self.model: Model = HERMITE
        self._phase: kernels.Phase | None = None
        if potential is not HERMITE:
            solution = potential.derived(solve_riemann_hilbert, n, True)
            if solution.support:
                self._phase, self.model = solution.phase, solution.support.model
            else:
                _stieltjes.require_fallback_range(n, solution.flaw)
        elif n > kernels.LAST_DIGIT_MAX_N:
            self._phase = kernels.HermitePhase(n, True)
        if self._phase is None:
            self._recurrence, self.model = _stieltjes.coefficients(potential, n)

    @property
    def by_phase(self) -> bool:
        return self._phase is not None

    def at(self, y: Pairs, threads: int, weighted: bool = True) -> Values:
        """Unless `weighted`, value exp(-decay) is p_n itself."""
        heights = self.model.heights(y)
        remote = ~((np.abs(y[0]) < FARTHEST) & (heights[0] < HIGHEST))
        if remote.any():
            if not weighted and np.abs(y[0]).max() >= FARTHEST:
                raise OverflowError(
                    "x is too far out to evaluate the polynomial without its weight"
                )
            y = np.where(np.abs(y[0]) < FARTHEST, y, 0)
            heights[:, remote] = 0
        gradients = self.model.gradients(y)

        if self._phase is not None:
            rows = self._phase.evaluate(y, heights, gradients, weighted, threads)
        else:
            rows = self._recurrence.evaluate(self.n, y, heights * weighted, gradients, threads)
        if weighted:
            rows[:, remote] = 0
        return Values(rows[0], rows[1], rows[2:])

    def zeros(self, threads: int) -> Zeros:
        """Beyond double precision, and just where `at` vanishes."""
        require_memory(BYTES_PER_ZERO * self.n, "lower n")
        rounded, scaled = np.empty(self.n), np.empty(self.n)
        default_plan(self.potential, self.n).source.fill(UNCHANGED, 0, rounded, scaled, threads)
        nodes, slope, decay = _pairs.widen(rounded), rounded, np.empty((2, self.n))
        for first in range(0, self.n, BLOCK):
            part: Any = slice(first, first + BLOCK)
            for _ in range(2):
                found = self.at(_pairs.take(nodes, part), threads)
                nodes[:, part] = _pairs.add(nodes[:, part], (-found.value / found.slope, 0.0))
            slope[part], decay[:, part] = found.slope, found.decay
        return Zeros(nodes, scaled, slope, decay)
