"""The public `Weight`."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from gqr._base import arguments, pairs, stored
from gqr._base.doubts import warn
from gqr._potentials import exact, forms, parser
from gqr._potentials.evaluator import Evaluator
from gqr._potentials.exact import Polynomial
from gqr._potentials.forms import PotentialLike
from gqr._potentials.functions import Potential, call
from gqr._potentials.reduced import WHOLE_LINE
from gqr._potentials.walls import Interval, Walls
from gqr_core import kernels

PICKLE_FORMAT = 1
MAX_POWERS = 16  # finding the wells takes a polynomial of this much higher degree
LARGEST_POWER = 10**9


def checked_power(value: Any, name: str, on_interval: bool) -> Fraction:
    arguments.finite_number(value, name)
    exponent = forms.fraction(value[()] if isinstance(value, np.ndarray) else value, name)
    if on_interval and exponent <= -1:
        raise ValueError(
            f"{name} must be above -1, or the weight has no finite integral; not "
            f"{arguments.shown(value)}"
        )
    if abs(exponent) > LARGEST_POWER:
        raise ValueError(f"{name} is limited to {LARGEST_POWER:.0e}, not {float(exponent):g}")
    return exponent


def _polynomial(V: Any) -> Polynomial:
    text = forms.text_of(V)
    if text is None:
        return [Fraction(0)] if V is None else forms.coefficients_of(V)
    coefficients, doubt = parser.read(text)
    if doubt:
        warn(doubt, UserWarning)
    return coefficients


def _require_finite_integral(p: Polynomial, walls: Walls) -> None:
    for sign, end in zip((-1, 1), walls.ends, strict=True):
        falls = p[-1] * sign ** (len(p) - 1) > 0 if len(p) > 1 else walls.total_power < -1
        if end is None and not falls:
            raise ValueError(
                "the weight has no finite integral, since V does not grow towards "
                f"{sign * math.inf}; give an interval, or another V"
            )


class Weight:
    """The weight ``exp(-V(x))`` times the product of ``|x - c|**p``, on an interval.

    It is immutable, and every function that takes V takes it in V's place.

    Parameters
    ----------
    V : optional
        As for `gauss_freud`, but of any degree that leaves the integral finite. None is 0. A
        `Weight` is multiplied by the powers, and cut to the interval.
    interval : (float, float)
        Either end may be infinite.
    powers : mapping, optional
        ``{c: p}``, for at most 16 points c: ends of the interval, inside it or outside. On the
        interval p is above -1.

    Attributes
    ----------
    interval : (float, float)

    Examples
    --------
    >>> maxwell = gqr.Weight("x^2", (0, np.inf), {0: 2})
    >>> maxwell
    gqr.Weight('x^2', (0.0, inf), {0.0: 2.0})
    >>> print(f"{maxwell(1.0):.6f} {gqr.gauss(10, maxwell).weights.sum():.6f}")
    0.367879 0.443113
    """

    __slots__ = ("_key", "_potential", "_walls", "interval")
    _potential: Polynomial | Potential
    _walls: Walls
    _key: tuple[Any, ...]
    interval: Interval

    def __init__(
        self,
        V: PotentialLike = None,
        interval: tuple[float, float] = WHOLE_LINE,
        powers: Mapping[Any, Any] | None = None,
    ) -> None:
        left, right = arguments.interval(interval)
        if not isinstance(powers, Mapping | None):
            raise TypeError(f"powers must be a mapping {{c: p}}, not {arguments.shown(powers)}")
        exponents: dict[Fraction, Fraction] = {}
        if isinstance(V, Weight):
            left, right = max(left, V.interval[0]), min(right, V.interval[1])
            if not left < right:
                raise ValueError(f"interval {interval} lies outside the weight's own, {V.interval}")
            exponents = dict(V._walls.powers)
            V = V._potential
        for c, p in (powers or {}).items():
            place = Fraction(arguments.finite_number(c, "each point of powers"))
            total = exponents.get(place, 0) + checked_power(p, f"the power at {c}", False)
            exponents[place] = total
        for place, exponent in exponents.items():
            if left <= place <= right and exponent <= -1:
                checked_power(float(exponent), f"the power at {float(place):g}", True)
        low, high = (None if math.isinf(end) else Fraction(end) for end in (left, right))
        walls = Walls((low, high), exponents.items())
        if len(walls.powers) > MAX_POWERS:
            raise ValueError(f"powers is limited to {MAX_POWERS} points, not {len(walls.powers)}")
        potential = V if isinstance(V, Potential) else _polynomial(V)
        identity: Any = potential
        if not isinstance(potential, Potential):
            _require_finite_integral(potential, walls)
            identity = tuple(c.as_integer_ratio() for c in potential)
        ratios = tuple((float(c), p.as_integer_ratio()) for c, p in walls.powers.items())
        values = (Weight, identity, left, right, ratios), potential, walls, (left, right)
        for name, value in zip(self.__slots__, values, strict=True):
            object.__setattr__(self, name, value)

    def __setattr__(self, name: str, value: Any = None) -> NoReturn:
        raise AttributeError("a Weight is immutable; make another")

    __delattr__ = __setattr__

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Weight) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __repr__(self) -> str:
        V: Any = self._potential
        if not isinstance(V, Potential):
            V = parser.written(V, "x") if any(V) else None
        powers = {float(c): float(p) for c, p in self._walls.powers.items()}
        return f"gqr.Weight({V!r}, {self.interval}{f', {powers}' if powers else ''})"

    def __getstate__(self) -> tuple[Any, ...]:
        powers = {float(c): p for c, p in self._walls.powers.items()}
        return PICKLE_FORMAT, self._potential, self.interval, powers

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        stored.require_format(state[0], PICKLE_FORMAT, "Weight")
        Weight.__init__(self, *state[1:])

    def __call__(self, x: ArrayLike) -> Any:
        """The weight at x, of any shape; zero outside the interval. NaN gives NaN."""
        points = arguments.real_numbers(x, "x")
        inside = np.isfinite(points) & (self.interval[0] <= points) & (points <= self.interval[1])
        y = pairs.widen(points[inside])
        if isinstance(self._potential, Potential):
            smooth = pairs.widen(call(self._potential.V, "V", y[0]))
        else:
            smooth = Evaluator(self._potential, [0.0])(y)
            overflowed = ~np.isfinite(smooth[0])
            far = exact.values(self._potential, list(map(Fraction, y[0, overflowed].tolist())))
            smooth[:, overflowed] = pairs.from_fractions(far)
        heights = self._walls.add_heights(smooth, y)
        values = kernels.scale_by_exp(np.ones(y.shape[1]), -heights)
        values[np.isnan(heights[0])] = np.nan
        for place, exponent in self._walls.powers.items():
            values[self._walls.hits(y, place)] = 0 if exponent > 0 else np.inf
        result = np.where(np.isnan(points), np.nan, 0.0)
        result[inside] = values
        return result[()]
