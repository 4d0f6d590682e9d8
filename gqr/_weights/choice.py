"""From what the caller gave to the kind of weight that serves it."""

from fractions import Fraction
from typing import Any, NamedTuple

from gqr._base import pairs
from gqr._base.cache import SHARED, Cache
from gqr._base.doubts import warn
from gqr._potentials import parser
from gqr._potentials.exact import Polynomial
from gqr._potentials.forms import PotentialLike, coefficients_of, text_of
from gqr._potentials.functions import FunctionPotential, Potential
from gqr._potentials.polynomial import PolynomialPotential
from gqr._potentials.walled import WalledPolynomial
from gqr._potentials.walls import Walls
from gqr._weights.classical import ClassicalWeight
from gqr._weights.folded import FoldedWeight, folded
from gqr._weights.general import GeneralWeight
from gqr._weights.hermite import hermite
from gqr._weights.reduced import RaisableWeight, ReducedWeight
from gqr._weights.weight import Weight


def _of_potential(potential: PolynomialPotential, given: Any) -> GeneralWeight:
    if potential.even and (len(potential.wells) > 1 or potential.walls.inner):
        return FoldedWeight(potential, given, lambda: _walled(*folded(potential), potential.cache))
    return GeneralWeight(potential, given)


def _walled(p: Polynomial, walls: Walls, cache: Cache, given: Any = None) -> RaisableWeight:
    ends = [end for end in walls.ends if end is not None]
    # Jacobi's weight has two ends and no slope, and Laguerre's has one of each.
    classical = len(ends) + len(p) == 3 and len(p) < 3 and set(walls.powers) <= set(ends)
    if classical and all(float(end) == end for end in ends):
        left, right = (pairs.split(walls.power_at(end)) for end in walls.ends)
        level, slope = [*p, Fraction(0)][:2]
        return ClassicalWeight(walls.interval, (left, right), level, slope, cache, given)
    return _of_potential(WalledPolynomial(p, walls, cache), given)


def _of_polynomial(coefficients: Polynomial, cache: Cache) -> ReducedWeight:
    degree = len(coefficients) - 1
    if degree == 0:
        cause = "is constant"
    elif degree % 2:
        cause = f"has odd degree {degree}"
    elif coefficients[-1] < 0:
        cause = "has a negative leading coefficient"
    else:
        return _of_potential(PolynomialPotential(coefficients, cache), coefficients)
    raise ValueError(
        f"V {cause}, so exp(-V) has no finite integral; it needs an even degree and a positive "
        "leading coefficient (coefficients go in ascending order)"
    )


class _OfText(NamedTuple):
    weight: ReducedWeight
    doubt: str
    nbytes: int


def _of_text(text: str, cache: Cache) -> _OfText:
    coefficients, doubt = parser.read(text)
    try:
        weight = _of_polynomial(coefficients, cache)
    except ValueError as error:
        raise ValueError(f"{error}. {doubt}") if doubt else error from None
    return _OfText(weight, doubt, weight.nbytes + len(text))


def weight_of(V: PotentialLike, use_cache: bool = True) -> ReducedWeight:
    """Without the shared cache, the weight gets one of its own that ends with it."""
    if V is None:
        return hermite(use_cache)
    if isinstance(V, Weight):
        potential, walls = V._potential, V._walls
        if not walls:
            return weight_of(potential, use_cache)
        if isinstance(potential, Potential):
            return GeneralWeight(FunctionPotential(potential, walls), V)
        cache = SHARED if use_cache else Cache()
        return cache.get(V, _walled, potential, walls, cache, V)
    if isinstance(V, Potential):
        return GeneralWeight(FunctionPotential(V), V)
    cache = SHARED if use_cache else Cache()
    if (text := text_of(V)) is not None:
        weight, doubt, _ = cache.get(text, _of_text, text, cache)
        if doubt:
            warn(doubt, UserWarning)
        return weight
    coefficients = coefficients_of(V)
    key = tuple(c.as_integer_ratio() for c in coefficients)
    return cache.get(key, _of_polynomial, coefficients, cache)
