"""Polynomial potentials, centred and scaled in exact arithmetic."""

import math
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gqr import _exact, _pairs
from gqr._cache import Cache
from gqr._evaluator import Evaluator
from gqr._exact import Polynomial
from gqr._pairs import Pairs
from gqr._reduced import Model, ReducedPotential
from gqr._survey import CEILING, Survey, sample_points
from gqr_core import kernels

# Nodes, and their low parts, stay clear of overflow and of subnormals.
MAX_POWER = 900
MAX_MAGNITUDE = 2**1000
CENTRING_PASSES = 50  # each gains 50 bits on the place of the deepest well
REEXPANSIONS = 4
# On the support, W must be right to 2^-66 of this: 2^-56, or what the phase itself is rounded to.
PHASE_SCALE, PHASE_SCALE_PER_NODE = 2.0**10, 2.0**-30


class Well(NamedTuple):
    height: Fraction
    place: float
    blur: Fraction  # how much V varies within the uncertainty of that place


def _wells(p: Polynomial) -> list[Well]:
    """Deepest first."""
    wells = []
    for place in _exact.minima(p):
        if not place:
            wells.append(Well(p[0], place, Fraction(0)))
            continue
        steps = (-4 * math.ulp(place), 0, 4 * math.ulp(place))
        left, height, right = _exact.values(p, [Fraction(place + step) for step in steps])
        wells.append(Well(height, place, max(left, right) - height))
    return sorted(wells)


def _frame(p: Polynomial) -> tuple[Fraction, Polynomial, list[Well], bool]:
    """An origin from which doubles resolve the deepest well, p and its wells from there, and
    whether p is even about it."""
    origin = -p[-2] / (p[-1] * (len(p) - 1))
    centred = _exact.shifted(p, origin)
    if not any(centred[1::2]):
        return origin, centred, _wells(centred), True
    origin = Fraction(0)
    for _ in range(CENTRING_PASSES):
        wells = _wells(p)
        if wells[0].blur < 1:
            return origin, p, wells, False
        step = Fraction(wells[0].place)
        origin, p = origin + step, _exact.shifted(p, step)
    raise ValueError("V has features beyond the range of doubles; rescale x")


def _unit_power(p: Polynomial) -> int:
    """The e for which the largest term of p - p(0) at x = 2^e is just above 1."""
    return min(-(_exact.exponent(c) // k) for k, c in enumerate(p) if k and c)


class PolynomialPotential(ReducedPotential):
    """y = 0 is the centre of symmetry if there is one, and else the deepest well."""

    def __init__(self, coefficients: Polynomial, cache: Cache) -> None:
        origin, p, wells, self.even = _frame(coefficients)
        centre = 0.0 if self.even else wells[0].place
        centred = _exact.shifted(p, Fraction(centre))
        self.cache, self.shift, self.offset = cache, origin + Fraction(centre), wells[0].height
        self.power = _unit_power(centred)
        if abs(self.power) > MAX_POWER or max(abs(self.shift), abs(self.offset)) > MAX_MAGNITUDE:
            raise ValueError(
                "the width, place or depth of V's deepest well is beyond the range of doubles; "
                "rescale x, or subtract a constant"
            )
        wells = [well for well in wells if well.height - well.blur - self.offset < CEILING]
        if any(well.blur > 1 for well in wells):
            raise ValueError(
                "V has wells that are too narrow for their distance: doubles cannot tell their "
                "nodes apart; treat each well on its own, centred at 0"
            )
        self.wells = [(well.place - centre) * 2.0**-self.power for well in wells]
        self.bends = [(x - centre) * 2.0**-self.power for x in _exact.inflections(p)]

        unit = Fraction(2) ** self.power
        self.coefficients = [c * unit**k if c else c for k, c in enumerate(centred)]
        self.coefficients[0] -= self.offset
        self._heights = Evaluator(self.coefficients, self.wells)
        self.series = self._heights.central.series

    @property
    def nbytes(self) -> int:
        """With the derivatives and local expansions that it may come to hold."""
        bits = sum(c.numerator.bit_length() + c.denominator.bit_length() for c in self.coefficients)
        return bits // 2 + 3 * (1 + len(self.wells)) * (600 + 24 * len(self.coefficients))

    @cached_property
    def _gradients(self) -> Evaluator:
        return Evaluator(_exact.derivative(self.coefficients), self.wells)

    @cached_property
    def _curvatures(self) -> Evaluator:
        return Evaluator(_exact.derivative(_exact.derivative(self.coefficients)), self.wells)

    def heights(self, y: Pairs) -> Pairs:
        result = self._heights(y)
        overflowed = ~np.isfinite(result[0])
        if overflowed.any():
            result[:, overflowed] = _pairs.INFINITE
        return result

    def gradients(self, y: Pairs) -> Pairs:
        return self._gradients(y)

    def curvatures(self, y: Pairs) -> Pairs:
        return self._curvatures(y)

    def survey(self) -> Survey:
        return self.derived(_survey)

    def model(self, left: float, right: float) -> Model:
        return self

    def _series_holds(self, n: int, left: float, right: float) -> bool:
        central, scale = self._heights.central, max(PHASE_SCALE, n * PHASE_SCALE_PER_NODE)
        return central.never_cancels or bool(central.holds(max(-left, right), scale))

    def equilibrium(self, n: int, left: float, right: float) -> "tuple[kernels.Equilibrium, Model]":
        """Where the powers of y cancel, expand again on the support, which that may move."""
        left, right = left - 1, right + 1
        for _ in range(REEXPANSIONS):
            model = self if self._series_holds(n, left, right) else Reexpansion(self, left, right)
            found = kernels.Equilibrium(model.series, n, left, right, self.even)
            ends = found.support[0].tolist()
            if not abs(ends[0]) + abs(ends[1]) < CEILING:
                break
            if model is self and self._series_holds(n, *ends):
                return found, model
            if (
                model is not self
                and abs(ends[0] - left) + abs(ends[1] - right) < (right - left) / 1e3
            ):
                return found, model
            left, right = ends
        found.found = False
        return found, self


class Reexpansion:
    """The same polynomial with a Chebyshev series, which does not cancel on its interval."""

    def __init__(self, potential: PolynomialPotential, left: float, right: float) -> None:
        domain = (left + right) / 2, (right - left) / 2
        exact = _exact.to_chebyshev(potential.coefficients, *map(Fraction, domain))
        terms = _pairs.from_fractions(exact)
        self.series, self.nbytes = kernels.Series(terms, domain), terms.nbytes
        self.heights, self.gradients = potential.heights, potential.gradients
        self.curvatures = potential.curvatures


def _survey(potential: PolynomialPotential) -> Survey:
    # W has a term of size 1 at y = 1; by Chebyshev's bound it has passed the ceiling at 2^90.
    points = sample_points(potential.wells, -30, 90)
    return Survey(points, potential.heights(_pairs.widen(points))[0]).below_ceiling()
