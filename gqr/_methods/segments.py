"""Gauss-Lobatto segments on the rays of a density: its samples there, and how rough they are.

A segment has its ends among its points, so no jump or steep edge can hide between two of them.
"""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from gqr._base import elementary, pairs
from gqr._base.pairs import EPS, Floats, Pairs
from gqr._densities.density import Flags, Indices
from gqr._densities.potential import DensityPotential
from gqr._densities.rays import with_powers
from gqr._methods.lobatto import POINTS, lobatto, tails

QUIET = 16 * EPS  # a smaller tail is the rounding of the values
# As parts of a segment. A smaller slip of a sample is rounding, and a larger one can be undone only
# for a power of the distance, whose height is linear in s.
LEAST_SLIP, LARGEST_SLIP = 1e-15, 1e-4
STEEPEST_TREND = 100  # a steeper one may be a jump
HIGHEST = 1e10  # a point with this height has no weight for any n


class Segments(NamedTuple):
    """Every array has the segments on its first axis, and any points on its last."""

    ray: Indices
    left: Floats  # in s
    right: Floats
    y: Floats  # pairs
    heights: Floats  # pairs, of the points' masses
    levels: Floats  # the density's own heights
    blur: Floats
    negative: Flags
    masses: Floats  # for each unit of s, over the largest in the segment
    mass_tails: Floats
    log_tails: Floats  # of their logarithms
    quiet: Floats  # the tail that rounding explains

    def replacing(self, dropped: Flags, new: "Segments") -> "Segments":
        parts: list[Any] = [
            np.concatenate([a[~dropped], b]) for a, b in zip(self, new, strict=True)
        ]
        return Segments(*parts)


def _unslipped(heights: Pairs, slips: Floats, widths: Floats) -> Pairs:
    """Move the samples of a function from where it was called to where it should have been."""
    rows = heights.reshape(2, -1, POINTS)
    sizes = np.abs(slips).max(axis=1)
    chosen = np.flatnonzero((sizes > LEAST_SLIP) & np.isfinite(rows[0]).all(axis=1))
    slips, rises = slips[chosen], (rows[:, chosen] - rows[:, chosen, :1]).sum(axis=0)
    trends = rises[:, -1:] / (1 + slips[:, -1:] - slips[:, :1])
    trends[np.abs(trends[:, 0]) > STEEPEST_TREND * widths[chosen]] = 0
    rest = bends = rises - trends * (lobatto().nodes[0] + slips)
    small = slips * (sizes[chosen, None] < LARGEST_SLIP)
    for _ in range(3):
        slopes = bends @ lobatto().to_slopes
        change = small * (slopes + small / 2 * (slopes @ lobatto().to_slopes))
        bends = rest - change
    rows[:, chosen] = pairs.add(rows[:, chosen], (-change - trends * slips, 0.0))
    return rows.reshape(2, -1)


def sample_segments(
    potential: DensityPotential,
    powers: Mapping[Fraction, Fraction],
    constant: Fraction,
    ray: Indices,
    left: Floats,
    right: Floats,
) -> Segments:
    rule, rays, count = lobatto(), potential.rays, len(ray)
    widths = pairs.add((right, 0.0), (-left, 0.0))
    each = np.repeat(ray, POINTS)
    s = elementary.multiply(np.tile(rule.nodes, count), np.repeat(widths, POINTS, axis=1))
    s = elementary.add(s, pairs.widen(np.repeat(left, POINTS)))
    bases, offsets = rays.points(each, s)
    found = potential.density.sample(bases, offsets)
    heights = found.heights
    if not potential.density.exact:
        slips = np.log1p(found.slips / offsets[0]).reshape(count, POINTS)
        heights = _unslipped(heights, slips / widths[0, :, None], widths[0])
    own = np.abs(np.where(np.isfinite(heights[0]), heights[0], 0)).reshape(count, POINTS)
    heights = elementary.add(with_powers(heights, powers, bases, offsets), pairs.single(constant))
    levels = heights[0].reshape(count, POINTS) - float(potential.frame.log_scale)
    levels[levels == -math.inf] = np.nan
    heights = elementary.add(heights, -elementary.add(s, rays.log_units[:, each]))
    void = ~(np.abs(heights[0]) < HIGHEST)
    heights[:, void] = pairs.single(HIGHEST)

    rows = heights.reshape(2, count, POINTS)
    least = rows[:, np.arange(count), rows[0].argmin(axis=1), None]
    rises = (rows - least).sum(axis=0)
    masses, void = np.exp(-rises), void.reshape(count, POINTS)
    log_tails = np.where(void.any(axis=1), np.inf, tails(rises))
    spread = np.where(void, 0, rises if potential.density.exact else rises + own).max(axis=1)

    log_weights = pairs.add(elementary.log(widths)[:, :, None], rule.log_weights[:, None, :])
    y = elementary.add(np.ldexp(offsets, -potential.frame.power), potential.origins[:, each])
    return Segments(
        ray,
        left,
        right,
        y.reshape(2, count, POINTS).swapaxes(0, 1),
        pairs.add(rows, -log_weights).swapaxes(0, 1),
        levels,
        np.where(void, 0, found.blur.reshape(count, POINTS)),
        found.negative.reshape(count, POINTS),
        masses,
        tails(masses),
        log_tails,
        QUIET * (1 + np.minimum(spread, 1000)),
    )
