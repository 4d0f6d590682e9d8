"""From every form in which callers give a polynomial to its exact coefficients."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import Any, TypeAlias

import numpy as np

from gqr._base.arguments import shown
from gqr._potentials import exact, parser
from gqr._potentials.exact import MAX_DEGREE, Polynomial
from gqr._potentials.functions import Potential

# NumPy's polynomial classes have no public base class.
PotentialLike: TypeAlias = str | Sequence[float] | Potential | Any

# (a, b, c, d) of d B_(k+1) = (a x + b) B_k - c B_(k-1), for NumPy's bases
BASES: dict[str, Callable[[int], tuple[int, int, int, int]]] = {
    "Polynomial": lambda k: (1, 0, 0, 1),
    "Chebyshev": lambda k: (2 if k else 1, 0, 1, 1),
    "Legendre": lambda k: (2 * k + 1, 0, k, k + 1),
    "Laguerre": lambda k: (-1, 2 * k + 1, k, k + 1),
    "Hermite": lambda k: (2, 0, 2 * k, 1),
    "HermiteE": lambda k: (1, 0, k, 1),
}


def _fraction(value: Any) -> Fraction:
    if isinstance(value, Rational):
        result = Fraction(int(value.numerator), int(value.denominator))
    elif isinstance(value, Real | Decimal):
        if not abs(float(value)) < np.inf:
            raise ValueError(f"the coefficients of V must be finite, not {shown(value)}")
        result = Fraction(float(value))
    else:
        raise TypeError(f"the coefficients of V must be real numbers, not {shown(value)}")
    if max(abs(result.numerator), result.denominator).bit_length() > parser.MAX_BITS:
        raise ValueError("a coefficient of V has too many digits; round it to a float")
    return result


def _from_sequence(values: Any) -> Polynomial:
    length = len(values)
    while length > MAX_DEGREE + 1 and not _fraction(values[length - 1]):
        length -= 1
    if length > MAX_DEGREE + 1:
        raise ValueError(f"V has degree {length - 1}, above the limit of {MAX_DEGREE}")
    return exact.trimmed([_fraction(values[k]) for k in range(length)] or [Fraction(0)])


def _from_numpy(series: Any, basis: str) -> Polynomial:
    """NumPy's own conversion rounds, and the powers of x cancel."""
    a, b, c, d = map(_fraction, [*series.domain, *series.window])
    if a == b:
        raise ValueError("the domain of V is a single point")
    slope = (d - c) / (b - a)
    total, previous, current = [Fraction(0)], [Fraction(0)], [Fraction(1)]
    for k, coefficient in enumerate(_from_sequence(series.coef)):
        total = exact.add(total, [coefficient * term for term in current])
        lead, constant, lag, divisor = BASES[basis](k)
        factor = [(lead * (c - a * slope) + constant) / divisor, lead * slope / divisor]
        lagging = [-lag * term / divisor for term in previous]
        previous, current = current, exact.add(exact.multiply(factor, current), lagging)
    return total


def coefficients_of(V: Any) -> Polynomial:
    if isinstance(V, str):
        return parser.parse(V)
    if isinstance(V, list | tuple | range) or (isinstance(V, np.ndarray) and V.ndim == 1):
        return _from_sequence(V)
    if isinstance(V, np.poly1d):
        return _from_sequence(V.coeffs[::-1])
    for basis in BASES:
        if isinstance(V, getattr(np.polynomial, basis)):
            return _from_numpy(V, basis)
    if callable(V):
        raise TypeError("a function V needs its derivative: pass gqr.Potential(V, dV)")
    raise TypeError(
        "V must be a list of ascending coefficients, a NumPy polynomial, a string such as "
        f"'x^4 - 2x^2', or a gqr.Potential, not {shown(V)}"
    )
