"""Recurrence coefficients by the Stieltjes procedure."""

from typing import Any, NamedTuple

import numpy as np

from gqr._base.pairs import TINY
from gqr._methods import graded, trapezoid
from gqr._potentials.reduced import Model, ReducedPotential
from gqr_core import kernels

MAX_QUADRATIC_N = 20_000  # about half a minute
SHORTEST = 16
# The grids converge geometrically, so the finer of two grids that agree this well has
# many more digits.
AGREEMENT = 1e-17
POINTS_PER_DEGREE, GRID_GROWTH = 3, 1.4
FAR_OFF = 1  # grids that differ this much call for a larger step
MAX_POINTS = 2**21  # twenty narrow wells may need dozens for each degree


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


def _most_nodes(potential: ReducedPotential) -> float:
    return float(np.floor((potential.moments - graded.LEAST_EXCESS + 1) / 2))


def require_moments(potential: ReducedPotential, degree: int) -> None:
    if degree + graded.LEAST_EXCESS > potential.moments:
        most = max(int(_most_nodes(potential)), 0)
        cause = "do not exist" if degree >= potential.moments else "converge too slowly"
        raise ValueError(
            f"the weight's tail is too heavy: its moments of degree {degree} {cause}; the largest "
            f"rule has n = {most}"
        )


def recurrence(potential: ReducedPotential, n: int) -> ModelRecurrence:
    """Up to degree n at least.

    Lengths are rounded up to 2^k or 3 2^k. Rules of similar size then share the work, and none
    depends on which others were asked for.
    """
    require_moments(potential, 2 * n - 1)
    step = 1 << max(n.bit_length() - 2, 0)
    degree = min(max(-(-n // step) * step, SHORTEST), MAX_QUADRATIC_N)
    return potential.derived(_refine, int(min(degree, _most_nodes(potential))))


def _disagreement(coarse: "kernels.Recurrence", fine: "kernels.Recurrence", last: int) -> float:
    """Relative; NaN if a grid was too coarse to give numbers. b counts up to `last`."""
    alpha, b = fine.alpha, fine.b[:, 1:]
    with np.errstate(all="ignore"):
        in_b = np.abs((b - coarse.b[:, 1:]).sum(0)) / b[0]
        widths = b[0] * (np.arange(b.shape[1]) < last)
        in_alpha = np.abs((alpha - coarse.alpha).sum(0)) / (np.abs(alpha[0]) + widths + TINY)
    return float(np.r_[in_alpha, in_b[:last]].max())


def _refine(potential: ReducedPotential, degree: int) -> ModelRecurrence:
    grids: Any = graded if potential.walls else trapezoid
    pieces = grids.pieces(potential, degree)
    model = potential.model(float(pieces[0][0]), float(pieces[-1][1]))
    count = sum(2 if potential.even and left > 0 else 1 for left, _ in pieces)
    density = start = POINTS_PER_DEGREE * degree / count + grids.SPARE_POINTS
    last = degree - (2 * degree + graded.LEAST_EXCESS > potential.moments)

    def run(density: float) -> "kernels.Recurrence":
        points: kernels.WeightedPoints = grids.weighted_points(
            potential, model, pieces, density, density / start
        )
        return points.stieltjes(degree, potential.even)

    coarse, growth = run(density), GRID_GROWTH
    while density * count < MAX_POINTS:
        density *= growth
        fine = run(density)
        disagreement = _disagreement(coarse, fine, last)
        if disagreement <= AGREEMENT:
            return ModelRecurrence(fine, model)
        coarse, growth = fine, GRID_GROWTH if disagreement < FAR_OFF else GRID_GROWTH**2
    raise ValueError(
        "V varies on too many scales, or is not smooth: no grid within the limit resolves exp(-V)"
    )
