"""Gauss rules in high precision, by methods that share nothing with gqr's.

General weights go through their moments and Chebyshev's algorithm, with enough digits to outlast
its ill-conditioning. A node is found by Newton's method on the recurrence, from bisection on its
Sturm count, and its weight is the Christoffel number.
"""

from fractions import Fraction
from itertools import count

import mpmath as mp
import numpy as np

DIGITS = 50


def real(value):
    value = Fraction(value)
    return mp.mpf(value.numerator) / value.denominator


class Weight:
    """exp(-V) for V = sum coefficients[j] x^j + cosh * cosh(x)."""

    def __init__(self, coefficients, cosh=0):
        self.coefficients, self.cosh = coefficients, cosh

    def __call__(self, x):
        total = 0
        for c in reversed(self.coefficients):
            total = total * x + real(c)
        return total + (self.cosh * mp.cosh(x) if self.cosh else 0)

    def slope(self, x):
        total = 0
        for j in range(len(self.coefficients) - 1, 0, -1):
            total = total * x + j * real(self.coefficients[j])
        return total + (self.cosh * mp.sinh(x) if self.cosh else 0)

    def moments(self, count):
        """Of a polynomial V, from the series of exp(-lower terms), then integration by parts."""
        if self.cosh:
            return self._moments_by_trapezoids(count)
        c = [real(value) for value in self.coefficients]
        degree = len(c) - 1
        moments = self._first_moments(c)
        for k in range(count - len(moments)):  # the integral of (x^k exp(-V))' is zero
            known = mp.fsum(j * c[j] * moments[k + j - 1] for j in range(1, degree) if c[j])
            moments.append(((k * moments[k - 1] if k else 0) - known) / (degree * c[degree]))
        return moments

    @staticmethod
    def _first_moments(c):
        degree = len(c) - 1
        powers = {}  # k: the integral of x^k exp(-c_d x^d), for even k

        def plain(k):
            if k not in powers:
                s = mp.mpf(k + 1) / degree
                powers[k] = (
                    plain(k - degree) * (s - 1) / c[degree]
                    if k >= degree
                    else 2 * mp.gamma(s) / (degree * c[degree] ** s)
                )
            return powers[k]

        series, moments, quiet = [mp.exp(-c[0])], [mp.mpf(0)] * (degree - 1), 0
        for m in count():
            if m:
                terms = (j * c[j] * series[m - j] for j in range(1, min(m + 1, degree)) if c[j])
                series.append(-mp.fsum(terms) / m)
            for k in range(m % 2, degree - 1, 2):
                moments[k] += series[m] * plain(m + k)
            small = abs(series[m]) * plain(m + m % 2) < mp.eps * abs(moments[0]) / 10**20
            quiet = quiet + 1 if small else 0
            if quiet > 2 * degree:
                return moments
        return None

    def _moments_by_trapezoids(self, count):
        """exp(-cosh) is bounded in |Im x| < pi/2, so the error is about exp(-9 / step)."""
        step = mp.mpf(4) / (mp.mp.prec + count)
        moments = [mp.mpf(0)] * count
        reach = int(mp.log(40 * (mp.mp.prec + count) / self.cosh) / step)
        for i in range(-reach, reach + 1):
            term = step * mp.exp(-self(i * step))
            for k in range(count):
                moments[k] += term
                term *= i * step
        return moments


def _chebyshev_algorithm(moments, n):
    alpha, beta = [moments[1] / moments[0]], [moments[0]]
    previous, current = [0] * len(moments), moments
    for k in range(1, n):
        following = [0] * len(moments)
        for j in range(k, 2 * n - k):
            following[j] = current[j + 1] - alpha[-1] * current[j] - beta[-1] * previous[j]
        alpha.append(following[k + 1] / following[k] - current[k] / current[k - 1])
        beta.append(following[k] / current[k - 1])
        previous, current = current, following
    return alpha, beta


def recurrence(weight, n):
    """n monic coefficients of each kind. Two precisions must agree."""
    if list(weight.coefficients) == [0, 0, 1] and not weight.cosh:
        with mp.workdps(DIGITS):
            return [mp.mpf(0)] * n, [mp.sqrt(mp.pi)] + [mp.mpf(k) / 2 for k in range(1, n)]
    digits, last = DIGITS + n + 20, None
    while True:
        with mp.workdps(digits):
            found = _chebyshev_algorithm(weight.moments(2 * n), n)
            if last and all(
                abs(a - b) <= mp.mpf(10) ** -DIGITS * abs(a)
                for a, b in zip(found[1], last[1], strict=True)
            ):
                return found
        digits, last = digits * 5 // 4 + 20, found


def monic(alpha, beta, n, x):
    """p_n, p_n' and the Christoffel sum of the orthonormal p_k^2 over k < n."""
    value, previous, slope, previous_slope, squares, norm = mp.mpf(1), 0, 0, 0, 0, 1
    for a, b in zip(alpha[:n], beta[:n], strict=True):
        norm *= b
        squares += value * value / norm
        slope, previous_slope = value + (x - a) * slope - b * previous_slope, slope
        value, previous = (x - a) * value - b * previous, value
    return value, slope, squares


def guesses(alpha, beta, n, indices):
    """Bisection on the number of negative pivots, in doubles."""
    a, b = np.array(alpha[:n], float), np.array([0, *beta[1:n]], float)
    reach = 3 * np.sqrt(b.max()) or 1
    low, high = np.full(len(indices), a.min() - reach), np.full(len(indices), a.max() + reach * 1.1)
    for _ in range(60):
        x, pivot, below = (low + high) / 2, 1.0, 0
        with np.errstate(divide="ignore", over="ignore"):
            for k in range(n):
                pivot = a[k] - x - b[k] / pivot
                below = below + (pivot < 0)
        low, high = np.where(below > indices, low, x), np.where(below > indices, x, high)
    return low


def rule(weight, n, indices=None, coefficients=None):
    """Rows of (index, node, scaled weight, log weight)."""
    alpha, beta = coefficients or recurrence(weight, n)
    indices = np.arange(n) if indices is None else np.asarray(indices)
    even = not any(weight.coefficients[1::2])
    rows = []
    with mp.workdps(DIGITS):
        alpha, beta = [0 if even else +a for a in alpha], [+b for b in beta]
        for index, guess in zip(indices.tolist(), guesses(alpha, beta, n, indices), strict=True):
            x = mp.mpf(0 if even and 2 * index == n - 1 else guess)
            for _ in range(3):
                value, slope, squares = monic(alpha, beta, n, x)
                x -= value / slope
            assert abs(value / slope) <= 1e-30 * abs(x)
            rows.append((index, x, mp.exp(weight(x)) / squares, -mp.log(squares)))
    return rows


def orthonormal(weight, n, x, coefficients):
    """p_n exp(-V/2) and its derivative; the coefficients go up to degree n."""
    alpha, beta = coefficients
    with mp.workdps(DIGITS):
        x = mp.mpf(x)
        value, slope, _ = monic(alpha, beta, n, x)
        factor = mp.exp(-weight(x) / 2) / mp.sqrt(mp.fprod(beta[: n + 1]))
        return value * factor, (slope - value * weight.slope(x) / 2) * factor
