"""Polynomial potentials, centred and scaled in exact arithmetic."""

import math
from fractions import Fraction

import numpy as np

from gqr import _exact, _pairs
from gqr._cache import Cache
from gqr._exact import Polynomial
from gqr._pairs import Pairs
from gqr._reduced import Model, ReducedPotential
from gqr._survey import CEILING, Survey, sample_points
from gqr_core import kernels

# Nodes, and their low parts, stay clear of overflow and of subnormals.
MAX_POWER = 900
MAX_MAGNITUDE = 2**1000
# A pass gains 50 bits on the place of the deepest well.
CENTRING_PASSES = 50
# Double-doubles may cancel this much before exact arithmetic takes over.
MAX_CANCELLATION = 2.0**38


def _unit_power(p: Polynomial) -> int:
    """The e for which the largest term of p - p(0) at x = 2^e is just above 1."""
    return min(
        -((c.numerator.bit_length() - c.denominator.bit_length()) // k)
        for k, c in enumerate(p)
        if k and c
    )


def _wells(p: Polynomial) -> list[tuple[Fraction, float]]:
    """Heights and places of the local minima, deepest first."""
    places = _exact.minima(p)
    return sorted(zip(_exact.values(p, [Fraction(x) for x in places]), places, strict=True))


def _centre(p: Polynomial) -> tuple[Fraction, Polynomial, list[tuple[Fraction, float]]]:
    """A shift to the centre of symmetry, or else to the deepest well; p there, and its wells."""
    mean = -p[-2] / (p[-1] * (len(p) - 1))
    centred = _exact.shifted(p, mean)
    if not any(centred[1::2]):
        return mean, centred, _wells(centred)
    shift = Fraction(0)
    for _ in range(CENTRING_PASSES):
        wells = _wells(p)
        depth, place = wells[0]
        if p[0] - depth < 1:
            return shift, p, wells
        shift, p = shift + Fraction(place), _exact.shifted(p, Fraction(place))
    raise ValueError("V has features beyond the range of doubles; rescale x")


class PolynomialPotential(ReducedPotential):
    def __init__(self, coefficients: Polynomial, cache: Cache) -> None:
        self.cache = cache
        self.shift, centred, wells = _centre(coefficients)
        self.power = _unit_power(centred)
        self.offset = wells[0][0]
        if abs(self.power) > MAX_POWER or max(abs(self.shift), abs(self.offset)) > MAX_MAGNITUDE:
            raise ValueError(
                "the width, place or depth of V's deepest well is beyond the range of doubles; "
                "rescale x, or subtract a constant"
            )
        unit = Fraction(2) ** self.power
        self._coefficients = [c * unit**k if c else c for k, c in enumerate(centred)]
        self._coefficients[0] -= self.offset
        self.even = not any(centred[1::2])
        self.bends = [x * 2.0**-self.power for x in _exact.inflections(centred)]
        self.wells = [
            math.ldexp(place, -self.power)
            for height, place in wells
            if self._matters(centred, height, place)
        ]
        terms = _pairs.from_fractions(self._coefficients)
        self.series = self.power_series = kernels.Series(terms)
        self._slope = self.series.derivative()
        self._sizes = None if self.even and terms[0].min() >= 0 else np.abs(terms[0, ::-1])

    def _matters(self, centred: Polynomial, height: Fraction, place: float) -> bool:
        """Whether a well is low enough to hold nodes. If so, doubles must resolve it."""
        if not place:
            return height - self.offset < CEILING
        step = 4 * Fraction(math.ulp(place))
        rise = (
            max(_exact.values(centred, [Fraction(place) - step, Fraction(place) + step])) - height
        )
        if height - rise - self.offset > CEILING:
            return False
        if rise > 1:
            raise ValueError(
                "V has wells that are too narrow for their distance: doubles cannot tell their "
                "nodes apart; treat each well on its own, centred at 0"
            )
        return True

    @property
    def nbytes(self) -> int:
        bits = sum(
            c.numerator.bit_length() + c.denominator.bit_length() for c in self._coefficients
        )
        return bits // 4 + 200 * len(self._coefficients)

    def heights(self, y: Pairs) -> Pairs:
        result = self.series(y)
        overflowed = ~np.isfinite(result[0])
        if overflowed.any():
            result[:, overflowed] = _pairs.INFINITE
        if self._sizes is not None:
            with np.errstate(all="ignore"):
                size = np.polyval(self._sizes, np.abs(y[0]))
                doubtful = size > MAX_CANCELLATION * np.maximum(np.abs(result[0]), 1)
            if doubtful.any():
                points = [_pairs.exact(pair) for pair in y[:, doubtful].T.tolist()]
                result[:, doubtful] = _pairs.from_fractions(
                    _exact.values(self._coefficients, points)
                )
        return result

    def gradients(self, y: Pairs) -> Pairs:
        return self._slope(y)

    def survey(self) -> Survey:
        return self.derived(_survey)

    def model(self, left: float, right: float) -> Model:
        return self

    def equilibrium(self, n: int, left: float, right: float) -> "tuple[kernels.Equilibrium, Model]":
        return kernels.Equilibrium(self.series, n, left - 1, right + 1, self.even), self


def _survey(potential: PolynomialPotential) -> Survey:
    # W has a term of size 1 at y = 1; by Chebyshev's bound it has passed the ceiling at 2^90.
    points = sample_points(potential.wells, -30, 90)
    return Survey(points, potential.heights(_pairs.widen(points))[0]).below_ceiling()
