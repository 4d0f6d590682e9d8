"""From what the caller gave to the kind of weight that serves it."""

from typing import NamedTuple

from gqr._base.cache import SHARED, Cache
from gqr._base.doubts import warn
from gqr._potentials import parser
from gqr._potentials.exact import Polynomial
from gqr._potentials.forms import PotentialLike, coefficients_of, text_of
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
        return FreudWeight(PolynomialPotential(coefficients, cache), coefficients)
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
    if isinstance(V, Potential):
        return FreudWeight(FunctionPotential(V), V)
    cache = SHARED if use_cache else Cache()
    if (text := text_of(V)) is not None:
        weight, doubt, _ = cache.get(text, _of_text, text, cache)
        if doubt:
            warn(doubt, UserWarning)
        return weight
    coefficients = coefficients_of(V)
    key = tuple(c.as_integer_ratio() for c in coefficients)
    return cache.get(key, _of_polynomial, coefficients, cache)
