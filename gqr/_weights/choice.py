"""From what the caller gave to the kind of weight that serves it."""

from gqr._base.cache import SHARED, Cache
from gqr._potentials.exact import Polynomial
from gqr._potentials.forms import PotentialLike, coefficients_of
from gqr._potentials.functions import FunctionPotential, Potential
from gqr._potentials.polynomial import PolynomialPotential
from gqr._weights.freud import FreudWeight
from gqr._weights.hermite import hermite
from gqr._weights.reduced import ReducedWeight


def _of_polynomial(coefficients: Polynomial, cache: Cache) -> ReducedWeight:
    degree = len(coefficients) - 1
    if degree == 0:
        cause = "is constant"
    elif degree % 2:
        cause = f"has odd degree {degree}"
    elif coefficients[-1] < 0:
        cause = "has a negative leading coefficient"
    else:
        return FreudWeight(PolynomialPotential(coefficients, cache))
    raise ValueError(
        f"V {cause}, so exp(-V) has no finite integral; it needs an even degree and a positive "
        "leading coefficient (coefficients go in ascending order)"
    )


def weight_of(V: PotentialLike, use_cache: bool = True) -> ReducedWeight:
    """Without the shared cache, the weight gets one of its own that ends with it."""
    if V is None:
        return hermite(use_cache)
    cache = SHARED if use_cache else Cache()
    if isinstance(V, Potential):
        potential = cache.get(V, FunctionPotential, V, cache)
        if use_cache and potential.is_stale():
            cache.discard(V)
            potential = cache.get(V, FunctionPotential, V, cache)
        return FreudWeight(potential)
    if isinstance(V, str):
        return cache.get(V, lambda: _of_polynomial(coefficients_of(V), cache))
    coefficients = coefficients_of(V)
    key = tuple(c.as_integer_ratio() for c in coefficients)
    return cache.get(key, _of_polynomial, coefficients, cache)
