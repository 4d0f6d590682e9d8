"""The weights of Hermite, Laguerre and Jacobi, in O(n) operations.

Each has (sigma w)' = tau w, with sigma of degree at most 2 and tau of degree 1. Those two give the
recurrence, and the equation sigma y'' + tau y' + lambda y = 0 of the polynomials (DLMF 18.8).
Taylor series of that equation lead from one node to the next, as in Glaser, Liu and Rokhlin (2007).
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import count as integers
from operator import mul

import gmpy2

from gqr._densities.domain import Domain, Sides
from gqr._digits.exact import Exact, Found
from gqr._digits.jacobi import TOO_CLOSE, mirrored
from gqr._digits.reals import Imprecise, Number, Real, precision, real
from gqr._formulas import exact
from gqr._formulas.exact import ZERO, Polynomial
from gqr._rules.gauss import gauss_hermite
from gqr._rules.intervals import gauss_jacobi, gauss_laguerre

# The equation is singular at an end. A series needs a guess whose error is far below its distance
# from there, which doubles give if that distance is at least this part of the interval.
NEAREST_TO_END = 2.0**-44

# Without the series, a rule takes O(n^2) operations, and a few minutes at this n.
MOST_BY_RECURRENCE = 4000


def is_classical(V: Polynomial, domain: Domain) -> bool:
    ends = [end for end in domain.ends if end is not None]
    return len(ends) + len(V) == 3 and set(domain.powers) <= set(ends)


class Equation:
    def __init__(self, sigma: list[Real], tau: list[Real], degree: int) -> None:
        self._sigma, self._tau, self._degree = sigma, tau, degree
        self._small = gmpy2.exp2(-precision())
        self._factors: list[tuple[Real, Real, Real]] = []

    def sigma(self, u: Real) -> Real:
        return (self._sigma[2] * u + self._sigma[1]) * u + self._sigma[0]

    def _extend(self) -> None:
        """By the factors of one more term, which are the same at every point."""
        k, m = len(self._factors), self._degree
        level = (k - m) * (self._sigma[2] * (k + m - 1) + self._tau[1]) / ((k + 1) * (k + 2))
        self._factors.append((gmpy2.mpfr(k) / (k + 2), gmpy2.mpfr(1) / (k + 2), level))

    def moved(self, u: Real, y: Real, slope: Real, h: Real) -> tuple[Real, Real]:
        """The polynomial and its slope at u + h, from those at u."""
        unit, fmma = -h / self.sigma(u), gmpy2.fmma
        of_sigma = (2 * self._sigma[2] * u + self._sigma[1]) * unit
        of_tau, of_level = (self._tau[1] * u + self._tau[0]) * unit, h * unit
        terms = [last := y, term := slope * h]
        small = self._small * abs(term)
        for k in range(self._degree - 1):
            if k == len(self._factors):
                self._extend()
            a, b, c = self._factors[k]
            last, term = term, fmma(fmma(a, of_sigma, b, of_tau), term, c * of_level, last)
            terms.append(term)
            if k % 2 and abs(term) < small and abs(last) < small:
                break
        return gmpy2.fsum(terms), gmpy2.fsum(map(mul, terms, integers())) / h

    def zeros(self, u: Real, guesses: list[Real]) -> Iterator[tuple[Real, Real]]:
        """Those that follow the zero u, with the slopes there if it is 1 at u."""
        y, slope = gmpy2.mpfr(0), gmpy2.mpfr(1)
        for guess in guesses:
            gap, target = abs(guess - u), guess
            for _ in range(precision().bit_length() + 2):
                y, slope = self.moved(u, y, slope, target - u)
                u, target = target, target - y / slope
                if not abs(target - u) > 4 * self._small * (gap + abs(u)):
                    break
            if not 4 * abs(u - guess) < gap:
                raise Imprecise(TOO_CLOSE)
            yield u, slope


class Classical(Exact):
    """The origin is the middle of the interval, its only end, or the peak."""

    def __init__(self, V: Polynomial, domain: Domain) -> None:
        self.ends, self._given = domain.ends, (V, domain)
        ends = [end for end in self.ends if end is not None]
        self.origin = sum(ends, ZERO) / len(ends) if ends else -V[1] / (2 * V[2])
        self._V, self._powers = exact.shifted(V, self.origin), list(map(domain.power_at, ends))
        self._places = [end - self.origin for end in ends]
        self._sigma, self._tau = [Fraction(1)], [ZERO]
        for place, power in zip(self._places, self._powers, strict=True):
            own = [(power + 1) * c for c in self._sigma]
            self._tau = exact.add(exact.multiply(self._tau, [-place, Fraction(1)]), own)
            self._sigma = exact.multiply(self._sigma, [-place, Fraction(1)])
        force = [-c for c in exact.derivative(self._V)] or [ZERO]
        self._tau = exact.add(self._tau, exact.multiply(self._sigma, force))
        self._sigma = [*self._sigma, ZERO, ZERO][:3]
        self.even = not (self.origin or self._tau[0])

    def terms(self, count: int, number: Number) -> list[Real]:
        """With a mass of 1. `sums` are those of the zeros of two polynomials in turn."""
        (c, b, a), (e, d) = map(number, self._sigma), map(number, self._tau)
        terms, sums = [number(1)], [0, 0]
        for k in range((count + 1) // 2):
            centre = -(k * b + e) / (d + 2 * k * a)
            sums = [sums[1], (k + 1) * centre]
            factor = (k + 1) * (d + (k - 1) * a) / (d + (2 * k - 1) * a) if k else 1
            beta = -factor * ((a * centre + b) * centre + c) / (d + (2 * k + 1) * a)
            terms += [sums[1] - sums[0], beta]
        return terms[:count]

    def _log_mass(self) -> Real:
        level, lead = real(self._V[0]), abs(real(self._V[-1]))
        shapes = [real(power + 1) for power in self._powers]
        gammas = sum(map(gmpy2.lngamma, shapes)) - level
        if len(shapes) == 2:
            length, total = real(2 * self._places[1]), sum(shapes)
            return gammas - gmpy2.lngamma(total) + (total - 1) * gmpy2.log(length)
        if shapes:
            return gammas - shapes[0] * gmpy2.log(lead)
        return gmpy2.log(gmpy2.const_pi() / lead) / 2 - level

    def _guesses(self, n: int) -> list[Real] | None:
        """The rule in doubles, unless it has a node too near to an end."""
        powers = list(map(float, self._powers))
        if min(powers, default=0) + 1 < NEAREST_TO_END:
            return None
        if len(powers) == 2:
            z, unit = gauss_jacobi(n, *powers[::-1], weights="log").nodes, real(self._places[1])
            if abs(z).max() > 1 - NEAREST_TO_END:
                return None
        elif powers:
            z, unit = gauss_laguerre(n, *powers, weights="log").nodes, 1 / real(self._V[1])
        else:
            z, unit = gauss_hermite(n, weights="log").nodes, gmpy2.rec_sqrt(real(self._V[2]))
        return sorted(unit * node for node in z.tolist())

    def rule(self, n: int, fixed: Sides) -> Found:
        """The free nodes are those of the weight times the distances from the fixed ones."""
        V, domain = self._given
        free, m = Classical(V, domain.times_distances(fixed)), n - sum(fixed)
        guesses = free._guesses(m) if m > 1 else None
        if guesses is None:
            if n > MOST_BY_RECURRENCE:
                raise ValueError(
                    f"a node is so near to an end that n is limited to {MOST_BY_RECURRENCE}"
                )
            return super().rule(n, fixed)._replace(log_mass=self._log_mass())
        matrix, middle = self.matrix(n, fixed), m // 2
        ends = [real(self._places[k]) for k, chosen in zip((0, -1), fixed, strict=True) if chosen]
        gap = guesses[middle] - guesses[middle - 1]
        (start,), (weight,) = matrix.refined([guesses[middle]], [gap])
        equation = Equation(list(map(real, free._sigma)), list(map(real, free._tau)), m)
        symmetric = len(self._places) != 1 and not (self._tau[0] or free._tau[0])
        left = [] if symmetric else list(equation.zeros(start, guesses[:middle][::-1]))[::-1]
        zeros = [*left, (start, 1), *equation.zeros(start, guesses[middle + 1 :])]
        sizes = [
            equation.sigma(u) * slope * slope * math.prod(u - end for end in ends)
            for u, slope in zeros
        ]
        x, w = [u for u, _ in zeros], [weight * sizes[len(left)] / size for size in sizes]
        if symmetric:
            x, w = mirrored(x, w, m)
        at_ends, k = matrix.steps_and_weights(ends)[1] if ends else [], int(fixed[0])
        return self.in_x(ends[:k] + x + ends[k:], at_ends[:k] + w + at_ends[k:], self._log_mass())
