"""Find the support of the equilibrium measure, and the Riemann-Hilbert solution on it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gqr import _pairs
from gqr._pairs import Floats
from gqr._reduced import Model, ReducedPotential
from gqr_core import kernels

# A well outside the support changes the rule by e^(-2 xi); the discs end at xi >= 20.
LEAST_DECAY = 19.5
# A well higher than this a node is never inside the support, however far away it is.
REACHABLE_HEIGHT = 200
ZOOMS, ZOOM_POINTS = 4, 33  # each gains a factor of 256 on the least xi


class Support(NamedTuple):
    equilibrium: "kernels.Equilibrium"
    model: Model


class Solution(NamedTuple):
    """A valid Riemann-Hilbert solution, or the reason why there is none."""

    phase: "kernels.FreudPhase | None"
    support: Support | None
    flaw: str

    @property
    def nbytes(self) -> int:
        return self.phase.nbytes + self.support.model.nbytes if self.phase and self.support else 0


def _candidates(potential: ReducedPotential, n: int) -> Iterator[Support]:
    """Solutions of the end conditions that span the deepest k wells, from all of them to one.

    At most one is the equilibrium measure.
    """
    wells = potential.wells
    if len(wells) > 1:
        heights = potential.heights(_pairs.widen(wells))[0]
        wells = wells[: int(np.count_nonzero(heights < REACHABLE_HEIGHT * n)) or 1]
    spans = [(min(wells[:k]), max(wells[:k])) for k in range(len(wells), 0, -1)]
    if potential.even:
        spans = [(-max(-left, right), max(-left, right)) for left, right in spans]
    for left, right in dict.fromkeys(spans):
        support = Support(*potential.equilibrium(n, left, right))
        if support.equilibrium.found:
            yield support


def _least_decay(
    potential: ReducedPotential, support: Support, margins: tuple[float, float]
) -> float:
    """The least xi beyond the margins of the support. It is negative where nodes would gather."""
    left, right = support.equilibrium.support[0]
    if all(left < bend < right for bend in potential.bends):
        return np.inf  # xi' is a rising V' / 2 less a falling function

    def decay(points: Floats) -> Floats:
        y = _pairs.widen(points)
        found = support.equilibrium.decay(y, potential.heights(y))
        return np.where(np.isnan(found), np.inf, found)  # V has overflowed

    points = potential.survey().points
    least = np.inf
    for outside in (points[points < left - margins[0]], points[points > right + margins[1]]):
        found = decay(outside)
        least = min(least, found.min(initial=np.inf))
        before, here, after = found[:-2], found[1:-1], found[2:]
        with np.errstate(invalid="ignore"):  # a dip is no deeper than its sides are steep
            deep = 3 * here - before - after < LEAST_DECAY
        for dip in np.flatnonzero((here < before) & (here <= after) & deep & (here > -1)):
            low, high = outside[dip], outside[dip + 2]
            for _ in range(ZOOMS):
                zoomed = np.linspace(low, high, ZOOM_POINTS)
                values = decay(zoomed)
                best = 1 + np.argmin(values[1:-1])
                least, low, high = min(least, values[best]), zoomed[best - 1], zoomed[best + 1]
    return float(least)


def find_support(potential: ReducedPotential, n: int) -> Support | None:
    """None if the support is more than one interval."""
    for support in _candidates(potential, n):
        rounding = 1e-13 * n
        if (
            support.equilibrium.is_positive()
            and _least_decay(potential, support, (0, 0)) > -rounding
        ):
            return support
    return None


def solve_riemann_hilbert(potential: ReducedPotential, n: int, panels: bool) -> Solution:
    if n < kernels.RIEMANN_HILBERT_MIN_N:
        return Solution(None, None, f"it needs n >= {kernels.RIEMANN_HILBERT_MIN_N}")
    flaws = []
    for support in _candidates(potential, n):
        phase = kernels.FreudPhase(support.equilibrium, panels)
        if phase.flaw:
            flaws.append(phase.flaw)
        elif _least_decay(potential, support, support.equilibrium.disc_radii) < LEAST_DECAY:
            flaws.append("a well outside the interval of support holds nodes, or nearly does")
        else:
            return Solution(phase, support, "")
    return Solution(None, None, flaws[0] if flaws else "the support is not one interval")
