"""Recurrence coefficients by the Stieltjes procedure on a trapezoid rule."""

import math
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from gqr._base import pairs
from gqr._base.pairs import Pairs
from gqr._potentials import exact
from gqr._potentials.reduced import Model, ReducedPotential
from gqr_core import kernels

MAX_QUADRATIC_N = 20_000  # about half a minute
SHORTEST = 16
# The trapezoid rule converges geometrically, so the finer of two grids that agree this well has
# many more digits.
AGREEMENT = 1e-17
POINTS_PER_DEGREE, SPARE_POINTS, GRID_GROWTH = 3, 128, 1.4
FAR_OFF = 1  # grids that differ this much call for a larger step
MAX_POINTS = 2**21  # twenty narrow wells may need dozens for each degree
NEGLIGIBLE_LOG = 75  # of what the grid leaves out


class ModelRecurrence(NamedTuple):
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


def recurrence(potential: ReducedPotential, n: int) -> ModelRecurrence:
    """Up to degree n at least.

    Lengths are rounded up to 2^k or 3 2^k. Rules of similar size then share the work, and none
    depends on which others were asked for.
    """
    step = 1 << max(n.bit_length() - 2, 0)
    return potential.derived(_refine, min(max(-(-n // step) * step, SHORTEST), MAX_QUADRATIC_N))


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
        return [(-right if left < 0 else left, right) for left, right in runs if right > 0]
    return runs


def _grid(left: float, right: float, count: int, folded: bool) -> tuple[Pairs, Pairs]:
    """Points and weights of the trapezoid rule in u, for y = middle + half (3u - u^3) / 2.

    That crowds them towards the ends, as nodes do in a steep potential. A `folded` interval is
    symmetric about 0, and gets its right half only.
    """
    step = math.floor(2**31 / count) / 2**31  # so that its multiples are exact
    u = pairs.widen(np.arange(1 if folded else 1 - count, count, 2) * step)
    middle, half = Fraction((left + right) / 2), Fraction((right - left) / 2)
    mapping = [middle, 3 * half / 2, Fraction(0), -half / 2]
    slope = [2 * Fraction(step) * c for c in exact.derivative(mapping)]
    points, weights = (kernels.Series(pairs.from_fractions(p))(u) for p in (mapping, slope))
    return points, weights


def _run(
    model: Model, intervals: list[tuple[float, float]], degree: int, even: bool, density: float
) -> "kernels.Recurrence":
    """With about `density` points in each interval."""
    count = 2 * math.ceil(density / 2)  # even, so that a folded grid is just half of one
    grids = [_grid(left, right, count, even and left < 0) for left, right in intervals]
    points, weights = (np.hstack(parts) for parts in zip(*grids, strict=True))
    return kernels.WeightedPoints(points, weights, model.heights(points)).stieltjes(degree, even)


def _disagreement(coarse: "kernels.Recurrence", fine: "kernels.Recurrence") -> float:
    """Relative; NaN if a grid was too coarse to give numbers."""
    alpha, b = fine.alpha, fine.b[:, 1:]
    with np.errstate(all="ignore"):
        in_b = np.abs((b - coarse.b[:, 1:]).sum(0)) / b[0]
        in_alpha = np.abs((alpha - coarse.alpha).sum(0)) / (np.abs(alpha[0]) + b[0])
    return float(np.maximum(in_alpha, in_b).max())


def _refine(potential: ReducedPotential, degree: int) -> ModelRecurrence:
    intervals = _intervals(potential, degree)
    model = potential.model(intervals[0][0], intervals[-1][1])
    run = partial(_run, model, intervals, degree, potential.even)
    count = sum(2 if potential.even and left > 0 else 1 for left, _ in intervals)
    density = POINTS_PER_DEGREE * degree / count + SPARE_POINTS
    coarse, growth = run(density), GRID_GROWTH
    while density * count < MAX_POINTS:
        density *= growth
        fine = run(density)
        disagreement = _disagreement(coarse, fine)
        if disagreement <= AGREEMENT:
            return ModelRecurrence(fine, model)
        coarse, growth = fine, GRID_GROWTH if disagreement < FAR_OFF else GRID_GROWTH**2
    raise ValueError(
        "V varies on too many scales, or is not smooth: no grid within the limit resolves exp(-V)"
    )
