"""Every local maximum of the standard weights of a phase.

Up to a small smooth correction, log w is -W(y) - log(density). Its slope is a sum of two terms, and
each is monotone on the cells of a grid that has the bends of W. So their values at a cell's ends
bound the slope inside it: either it has no zero there, or the cell is divided.
"""

from collections.abc import Iterable

import numpy as np

from gqr._base import pairs
from gqr._base.pairs import EPS, Floats
from gqr._methods.plan import PhasePlan

PARTS = 32  # of a divided cell


def _slopes(plan: PhasePlan, y: Floats) -> Floats:
    return -np.array([plan.model.gradients(pairs.widen(y))[0], plan.source.density_log_slopes(y)])


def find_peaks(plan: PhasePlan, landmarks: Iterable[float]) -> list[int]:
    """Indices, to within a few. The landmarks are the wells and bends of W."""
    grid = plan.source.grid()
    y = np.union1d(grid, [place for place in landmarks if grid[0] < place < grid[-1]])
    rows, peaks = y[None], []
    while rows.size:
        terms = _slopes(plan, rows.ravel()).reshape(2, *rows.shape)
        left, right = rows[:, :-1], rows[:, 1:]
        before, after = terms[:, :, :-1], terms[:, :, 1:]
        least, most = np.minimum(before, after).sum(0), np.maximum(before, after).sum(0)
        width = right - left
        divided = (least <= 0) & (most >= 0) & (width > plan.source.least_spacing)
        divided &= (most - least) * width > EPS / 4  # else the weights are flat to rounding
        peaks += left[~divided & (before.sum(0) > 0) & (after.sum(0) <= 0)].tolist()
        rows = np.linspace(left[divided], right[divided], PARTS + 1, axis=1)
    fractions = plan.source.distribution(pairs.widen(peaks))[1]
    return sorted({min(int(fraction * plan.n), plan.n - 1) for fraction in fractions})
