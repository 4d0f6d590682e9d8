"""Polynomial potentials of weights that have ends or powers."""

import math
from fractions import Fraction
from itertools import pairwise

from gqr._base import pairs
from gqr._base.cache import Cache
from gqr._base.pairs import Floats
from gqr._formulas import exact
from gqr._formulas.exact import Polynomial
from gqr._potentials.frame import Frame
from gqr._potentials.polynomial import PolynomialPotential, checked_frame, unit_power
from gqr._potentials.reduced import Model
from gqr._potentials.survey import CEILING, Survey, sample_points
from gqr._potentials.walls import FARTHEST_OCTAVE, FINEST_OCTAVE, Interval, Walls

LEAST_TERMS = 3  # the solvers take a second derivative


def _cleared_slope(p: Polynomial, walls: Walls) -> tuple[Polynomial, Polynomial]:
    """The derivative of the height, as a numerator and a denominator."""
    top, bottom = exact.derivative(p) or [Fraction(0)], [Fraction(1)]
    for place, exponent in walls.powers.items():
        factor = [-place, Fraction(1)]
        top = exact.add(exact.multiply(top, factor), [-exponent * c for c in bottom])
        bottom = exact.multiply(bottom, factor)
    return top, bottom


def _rough_log(value: Fraction) -> Fraction:
    return Fraction(math.log(value.numerator) - math.log(value.denominator))


def _wells(p: Polynomial, walls: Walls) -> list[tuple[Fraction, float]]:
    """The local minima of the height, ends and spikes too, with their heights. Deepest first."""
    left, right = walls.interval
    if len(p) == 3 and p[2] > 0 and not walls.powers and abs(exact.exponent(p[1] / p[2])) < 900:
        place = min(max(float(-p[1] / p[2]) / 2, left), right)  # of a truncated normal
        return [(exact.values(p, [Fraction(place)])[0] if place else p[0], place)]
    top, bottom = _cleared_slope(p, walls)
    turns = {x for x in exact.sign_changes(top) if left < x < right}
    places = sorted(turns | set(map(float, walls.points)))
    between = [(Fraction(a) + Fraction(b)) / 2 for a, b in pairwise(places)]
    slopes = exact.values(exact.multiply(top, bottom) if walls.powers else top, between)
    rises = [False, *(slope.numerator > 0 for slope in slopes), True]
    wells = [x for k, x in enumerate(places) if rises[k + 1] and not rises[k]]
    heights = exact.values(p, list(map(Fraction, wells)))
    for k, x in enumerate(wells if walls.powers else ()):
        distances = ((abs(Fraction(x) - c), exponent) for c, exponent in walls.powers.items())
        heights[k] -= sum(exponent * _rough_log(d) for d, exponent in distances if d)
    return sorted(zip(heights, wells, strict=True))


def _centre(p: Polynomial, walls: Walls) -> Fraction | None:
    """Of symmetry. With ends it can only be 0: a mirror image loses the digits near an end at 0."""
    centre = exact.ZERO
    if walls.ends[0] is None and walls.ends[1] is None:
        centre = Fraction(float((min(walls.powers) + max(walls.powers)) / 2))
    even = (walls.reduced(Frame(centre)) if centre else walls).even and not any(
        exact.shifted(p, centre)[1::2]
    )
    return centre if even else None


def _unit_power(centred: Polynomial, walls: Walls, shift: Fraction) -> int:
    """That of V, or of the interval or the nearest power where these are shorter."""
    reaches = [abs(end - shift) for end in walls.ends if end is not None]
    lengths = [max(reaches)] if len(reaches) == 2 else []
    if not lengths and len(centred) == 1:
        lengths = [abs(place - shift) for place in walls.powers if place != shift]
    powers = list(map(exact.exponent, lengths))
    return min(powers if len(centred) == 1 else [*powers, unit_power(centred)])


class WalledPolynomial(PolynomialPotential):
    """y = 0 is the centre of symmetry if there is one, and else the deepest well: maybe a wall."""

    def __init__(
        self, p: Polynomial, walls: Walls, cache: Cache, frame: Frame | None = None
    ) -> None:
        """`walls` are in x."""
        wells, centre = _wells(p, walls), _centre(p, walls)
        self.even = centre is not None
        if frame is None:
            shift = Fraction(wells[0][1]) if centre is None else centre
            power = _unit_power(exact.shifted(p, shift), walls, shift)
            offset = wells[0][0]
        else:
            shift, power, offset = frame
        self.cache, self.frame = cache, checked_frame(shift, power, offset)
        self.walls, self.degree = walls.reduced(self.frame), len(p) - 1

        def reduced(places: list[float]) -> list[float]:
            moved = (exact.doubled(Fraction(x) - shift, -power) for x in places)
            return [float(y) for y in moved if exact.exponent(y) < FARTHEST_OCTAVE]

        self.wells = reduced([x for height, x in wells if height - wells[0][0] < CEILING])
        self.bends = reduced(exact.inflections(p))
        centred = exact.shifted(p, shift) + [Fraction(0)] * (LEAST_TERMS - len(p))
        in_powers = walls.total_power * self.frame.log_scale if walls.powers else 0
        self._set_coefficients(centred, offset + in_powers)
        if frame is None and min(walls.powers.values(), default=0) < 0:  # its well may be a spike
            points = self.survey_points()
            survey = Survey(points, self.total_heights(pairs.widen(points))[0])
            offset += Fraction(survey.typical_height())
            self.frame = checked_frame(shift, power, offset)
            self._set_coefficients(centred, offset + in_powers)

    @property
    def moments(self) -> float:
        if self.degree or None not in self.walls.ends:
            return math.inf
        return float(-self.walls.total_power - 1)

    def survey_points(self) -> Floats:
        places = [*self.wells, *map(float, self.walls.points)]
        return self.walls.confine(sample_points(places, FINEST_OCTAVE, 90))

    def first_model(self, n: int, wells: Interval) -> tuple[Model, Interval]:
        guess = self.extent(n, wells)
        return self._model_on(n, *guess), guess
