"""Measures that are given by numbers: coefficients, moments, point masses and tables."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import Any

import gmpy2

from gqr._densities.domain import Ends, Sides
from gqr._digits.exact import Exact, Found, OfMoments
from gqr._digits.reals import (
    Number,
    Real,
    fraction,
    octaves,
    power_sums,
    precision,
    rational,
    real,
)
from gqr._measures.laws import LAWS, Law
from gqr._methods import decimals

# 1 - exp(-rate) cancels up to this many digits, for the least double.
CANCELLED_DIGITS = 330

# A distribution that is cut is summed over at most this many points, which takes some seconds.
MOST_MASSES = 200_000


class Coefficients(Exact):
    def __init__(self, terms: Sequence[Any], ends: Ends) -> None:
        self._terms, self.ends = terms, ends
        self.even = not any(terms[1::2]) and _is_symmetric(ends)

    def terms(self, count: int, number: Number) -> list[Real]:
        return list(map(number, self._terms[:count]))


class Moments(OfMoments):
    def __init__(self, moments: Sequence[Fraction], ends: Ends) -> None:
        self._moments, self.ends = moments, ends
        self.even = not any(moments[1::2]) and _is_symmetric(ends)

    def moments(self, count: int, number: Number) -> list[Real]:
        return list(map(number, self._moments[:count]))


def _is_symmetric(ends: Ends) -> bool:
    return ends[0] == (None if ends[1] is None else -ends[1])


class PointMasses(OfMoments):
    def __init__(self, points: Sequence[Any], masses: Sequence[Any]) -> None:
        """The points ascend, and may repeat."""
        self.masses: dict[Real, Real] = defaultdict(int)
        for x, mass in zip(points, masses, strict=True):
            self.masses[rational(x)] += rational(mass)
        self.ends = fraction(points[0]), fraction(points[-1])
        self.even = all(self.masses.get(-x) == mass for x, mass in self.masses.items())
        self.origin = Fraction(0) if self.even else fraction(points[len(points) // 2])

    def moments(self, count: int, number: Number) -> list[Real]:
        origin = rational(self.origin)
        u = [number(x - origin) for x in self.masses]
        return power_sums(u, list(map(number, self.masses.values())), count)

    def rule(self, n: int, fixed: Sides) -> Found:
        if n < len(self.masses):
            return super().rule(n, fixed)
        masses = list(map(real, self.masses.values()))
        total = gmpy2.fsum(masses)
        return Found(list(map(real, self.masses)), [w / total for w in masses], gmpy2.log(total))

    def has_node_at_zero(self, n: int, fixed: Sides) -> bool:
        return 0 in self.masses if n == len(self.masses) else super().has_node_at_zero(n, fixed)


class Table(OfMoments):
    """The moments of a + b u on a piece are differences of powers of its ends."""

    def __init__(self, x: Sequence[Any], density: Sequence[Any], ends: tuple[Any, Any]) -> None:
        self.ends = ends
        low, high = map(rational, ends)
        # By how much a and b fall at each row, about x = 0.
        falls: dict[Real, tuple[Real, Real]] = defaultdict(lambda: (0, 0))
        for (x0, y0), (x1, y1) in pairwise(
            zip(map(rational, x), map(rational, density), strict=True)
        ):
            if max(x0, low) < min(x1, high):
                b = (y1 - y0) / (x1 - x0)
                for end, sign in ((max(x0, low), -1), (min(x1, high), 1)):
                    falls[end] = falls[end][0] + sign * (y0 - b * x0), falls[end][1] + sign * b
        self._falls = {end: pair for end, pair in falls.items() if any(pair)}
        mirror = {-end: (-a, b) for end, (a, b) in self._falls.items()}
        self.even = self._falls == mirror and _is_symmetric(ends)
        if not self.even:
            self.origin = fraction(list(self._falls)[len(self._falls) // 2])

    def moments(self, count: int, number: Number) -> list[Real]:
        origin, falls = rational(self.origin), self._falls.values()
        u = [number(end - origin) for end in self._falls]
        levels = power_sums(u, [number(a + b * origin) for a, b in falls], count + 1)
        slopes = power_sums(u, [number(b) for _, b in falls], count + 2)
        return [levels[k + 1] / (k + 1) + slopes[k + 2] / (k + 2) for k in range(count)]


def _decimals() -> Any:
    """A context that has more digits than the present precision."""
    return decimals.digits(precision() // 3 + CANCELLED_DIGITS)


def law_terms(name: str, shapes: Sequence[Fraction], loc: Fraction, count: int) -> list[Any]:
    """They are rational, but for Planck's law."""
    number: Any = decimals.rounded if name == "planck" else rational
    with _decimals():
        return LAWS[name](*map(number, shapes)).terms(count, number(loc))


def _masses(law: Law, first: int) -> Iterator[Real]:
    """From this point on, each from the one before it."""
    level, slope = map(real, law.logs())
    gammas = [(real(c), d, 1) for c, d in law.over] + [(real(c), d, -1) for c, d in law.under]
    j, ratio = first - int(law.start), gmpy2.exp(slope)
    mass = gmpy2.exp(level + slope * j + sum(s * gmpy2.lngamma(c + d * j) for c, d, s in gammas))
    while True:
        yield mass
        mass *= ratio * math.prod((c + d * j - (d < 0)) ** (d * s) for c, d, s in gammas if d)
        j += 1


class CutLaw(OfMoments):
    """A discrete distribution on some of its points. If they have no end, its tail is light."""

    def __init__(
        self, name: str, shapes: Sequence[Fraction], loc: Fraction, first: int, last: float
    ) -> None:
        self._law, self._first, self._size = (name, shapes), first, last - first + 1
        self.origin = loc + first
        self.ends = self.origin, None if math.isinf(last) else loc + int(last)

    def moments(self, count: int, number: Number) -> list[Real]:
        masses, peak = list[Real](), -math.inf
        with _decimals():
            parameters: list[Decimal] = list(map(decimals.rounded, self._law[1]))
            for mass in _masses(LAWS[self._law[0]](*parameters), self._first):
                masses.append(mass)
                size = octaves(mass) + count * math.log2(len(masses))
                peak = max(peak, size)
                faded = math.isinf(self._size) and len(masses) > count and size < peak - precision()
                if faded or len(masses) == self._size:
                    return power_sums(list(map(real, range(len(masses)))), masses, count)
                if len(masses) > MOST_MASSES:
                    break
        raise ValueError(f"a cut distribution is limited to {MOST_MASSES} points that count")

    def has_node_at_zero(self, n: int, fixed: Sides) -> bool:
        """Only a rule that is the points themselves is known to have one."""
        return n == self._size and self.origin.denominator == 1 and 0 <= -self.origin < n
