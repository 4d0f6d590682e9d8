"""Recurrence coefficients by the Stieltjes procedure on a trapezoid rule."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gqr import _pairs
from gqr._pairs import Floats
from gqr._potentials import HERMITE
from gqr._reduced import Model, ReducedPotential
from gqr_core import kernels

MAX_QUADRATIC_N = 20_000  # about twenty seconds
SHORTEST = 16
# The trapezoid rule converges geometrically, so the finer of two grids that agree this well has
# many more digits.
AGREEMENT = 1e-17
POINTS_PER_DEGREE, GRID_GROWTH = 2.5, 1.4
FAR_OFF = 1  # grids that differ this much call for a larger step
MAX_POINTS = 2**21  # twenty narrow wells may need a hundred for each degree
NEGLIGIBLE_LOG = 75  # of what the grid leaves out


class Coefficients(NamedTuple):
    recurrence: "kernels.Recurrence"
    model: Model  # the W that they belong to

    @property
    def nbytes(self) -> int:
        return self.recurrence.nbytes + self.model.nbytes


def require_quadratic_range(n: int, what: str, advice: str) -> None:
    if n > MAX_QUADRATIC_N:
        raise ValueError(
            f"{what} takes O(n^2) work and is limited to n <= {MAX_QUADRATIC_N}, not {n}; {advice}"
        )


def require_fallback_range(n: int, flaw: str) -> None:
    require_quadratic_range(
        n,
        f"the Riemann-Hilbert method does not hold here ({flaw}), and the recurrence",
        "lower n, or raise it until the wells share one interval",
    )


def coefficients(potential: ReducedPotential, n: int) -> Coefficients:
    """Up to degree n at least.

    Lengths are rounded up to 2^k or 3 2^k. Rules of similar size then share the work, and none
    depends on which others were asked for.
    """
    if potential is HERMITE:
        return Coefficients(kernels.hermite_recurrence(n), HERMITE)
    step = 1 << max(n.bit_length() - 2, 0)
    return potential.derived(_refine, min(max(-(-n // step) * step, SHORTEST), MAX_QUADRATIC_N))


def log_mass(potential: ReducedPotential) -> Fraction:
    """Of exp(-W(y)) dy."""
    return _pairs.exact(coefficients(potential, 1).recurrence.log_mass)


def _intervals(potential: ReducedPotential, degree: int) -> list[tuple[float, float]]:
    """Where p_k^2 exp(-W) may count, for k <= degree.

    On an interval where W < level the p_k are bounded, and outside it no polynomial grows faster
    than Chebyshev's.
    """
    survey = potential.survey()
    bound = np.full(len(survey.points), np.inf)
    for level in (4, 4 + degree / 4, 4 + degree):
        low = survey.heights < level
        inner = low & np.roll(low, 1) & np.roll(low, -1)  # runs then end below the level too
        for left, right in survey.runs(inner):
            distance = np.abs(2 * survey.points - (left + right)) / (right - left)
            growth = (2 * degree + 3) * np.arccosh(np.maximum(distance, 1))
            bound = np.minimum(bound, level + growth)
    runs = survey.runs(survey.heights < bound + 2 * math.log(degree) + NEGLIGIBLE_LOG)
    if potential.even:
        return [(max(left, 0), right) for left, right in runs if right > 0]
    return runs


def _run(
    potential: ReducedPotential,
    model: Model,
    intervals: list[tuple[float, float]],
    degree: int,
    density: float,
) -> "kernels.Recurrence":
    """With about `density` points in each interval."""
    grids, log_weights = [], []
    for left, right in intervals:
        # A step of 20 bits has exact multiples.
        mantissa, power = math.frexp((right - left) / density)
        step = math.ldexp(round(mantissa * 2**20), power - 20)
        offsets: Floats = (np.arange(math.ceil(density)) + 0.5) * step
        grids.append(_pairs.add((offsets, 0.0), (left, 0.0)))
        log_weights.append(_pairs.add(-model.heights(grids[-1]), kernels.log_pair(step)))
    points = kernels.WeightedPoints(np.hstack(grids), np.hstack(log_weights))
    return points.stieltjes(degree, potential.even)


def _disagreement(coarse: "kernels.Recurrence", fine: "kernels.Recurrence") -> float:
    """Relative; NaN if a grid was too coarse to give numbers."""
    alpha, b = fine.alpha, fine.b[:, 1:]
    with np.errstate(all="ignore"):
        in_b = np.abs((b - coarse.b[:, 1:]).sum(0)) / b[0]
        in_alpha = np.abs((alpha - coarse.alpha).sum(0)) / (np.abs(alpha[0]) + b[0])
    return float(np.maximum(in_alpha, in_b).max())


def _refine(potential: ReducedPotential, degree: int) -> Coefficients:
    intervals = _intervals(potential, degree)
    model = potential.model(intervals[0][0], intervals[-1][1])
    density = POINTS_PER_DEGREE * degree / len(intervals) / (1 + potential.even) + 4 * SHORTEST
    coarse, growth = _run(potential, model, intervals, degree, density), GRID_GROWTH
    while density * len(intervals) < MAX_POINTS:
        density *= growth
        fine = _run(potential, model, intervals, degree, density)
        disagreement = _disagreement(coarse, fine)
        if disagreement <= AGREEMENT:
            return Coefficients(fine, model)
        coarse, growth = fine, GRID_GROWTH if disagreement < FAR_OFF else GRID_GROWTH**2
    raise ValueError(
        "V varies on too many scales, or is not smooth: no grid within the limit resolves exp(-V)"
    )
