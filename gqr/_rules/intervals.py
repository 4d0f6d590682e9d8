"""The functions that compute one rule for a weight with ends or powers."""

import math
from typing import Any, SupportsFloat

from gqr._base import arguments, pairs
from gqr._base.cache import NO_CACHE, SHARED
from gqr._base.pairs import Floats, Pair
from gqr._potentials.forms import PotentialLike
from gqr._potentials.walls import Interval
from gqr._rules.gauss import Fixed, Kind, Method
from gqr._rules.request import Options, compute
from gqr._rules.rule import Rule
from gqr._weights.choice import weight_of
from gqr._weights.classical import ClassicalWeight
from gqr._weights.weight import LARGEST_POWER, Weight, checked_power

UNIT, HALF_LINE = (-1.0, 1.0), (0.0, math.inf)
NO_POWER = (0.0, 0.0)
LEGENDRE = {
    cached: ClassicalWeight(UNIT, (NO_POWER, NO_POWER), 0, 0, SHARED if cached else NO_CACHE)
    for cached in (False, True)
}


def _power(value: Any, name: str) -> Pair:
    if type(value) in (float, int) and -1 < value <= LARGEST_POWER:
        return value + 0.0, 0.0
    return pairs.split(checked_power(value, name, True))


def _classical(
    n: Any, interval: Interval, powers: tuple[Pair, Pair], slope: int, options: Options, out: Any
) -> Rule:
    """A `Weight` would take longer to make than a small rule does."""
    weight = ClassicalWeight(interval, powers, 0, slope, SHARED if options.cache else NO_CACHE)
    return compute(n, weight, options, out)


def gauss(
    n: SupportsFloat,
    weight: Weight,
    interval: tuple[float, float] | None = None,
    *,
    weights: Kind = "standard",
    normalize: bool = False,
    subsample: bool | float = False,
    index: slice | None = None,
    method: Method = "auto",
    threads: int | None = None,
    out: tuple[Floats, Floats] | None = None,
    cache: bool = True,
    fixed: Fixed = None,
) -> Rule:
    """The n-point Gauss rule for any `Weight`.

    Parameters
    ----------
    n : int
        From 1 to ``2**50``. It counts fixed nodes too.
    weight : Weight
    interval : (float, float), optional
        Cuts the weight to this interval.
    weights : {"standard", "scaled", "log"}
        Return ``w``, ``w / weight(x)`` or ``log w``.
    method : {"auto", "asy", "rh", "rec", "glr", "gw"}
        ``"asy"`` and ``"glr"`` are for the weights of Laguerre and Jacobi. A named method runs or
        raises.
    fixed : {None, "left", "right", "both"}
        A node at that end gives the Radau rule, and one at both ends the Lobatto rule.
    normalize, subsample, index, threads, out, cache
        As for `gauss_hermite`.

    Returns
    -------
    Rule
        The same weight has the same bits from `gauss_legendre`, `gauss_jacobi` and
        `gauss_laguerre`.

    Notes
    -----
    With ``"auto"`` the cost is O(1) for each node returned, except for small n, nodes in several
    wells, or a power among the nodes; those cost O(n^2).

    Examples
    --------
    >>> rule = gqr.gauss(20, gqr.Weight("x^2/2", (-1.5, 1.5)), normalize=True)
    >>> print(f"{rule.integrate(np.square):.12f}")  # the variance of a truncated normal
    0.551524415762
    """
    options = Options(weights, normalize, subsample, index, method, threads, cache, fixed)
    if not isinstance(weight, Weight):
        raise TypeError(
            f"weight must be a gqr.Weight, not {arguments.shown(weight)}; for exp(-V) on the whole "
            "line there is gauss_freud"
        )
    weight = weight if interval is None else Weight(weight, interval)
    return compute(n, weight_of(weight, options.cache), options, out)


def gauss_legendre(
    n: SupportsFloat,
    interval: tuple[float, float] = UNIT,
    *,
    weights: Kind = "standard",
    normalize: bool = False,
    subsample: bool | float = False,
    index: slice | None = None,
    method: Method = "auto",
    threads: int | None = None,
    out: tuple[Floats, Floats] | None = None,
    cache: bool = True,
    fixed: Fixed = None,
) -> Rule:
    """The n-point Gauss rule for the weight 1 on an interval.

    Parameters
    ----------
    n : int
        From 1 to ``2**50``.
    interval : (float, float)
        Finite. Nodes near an end at 0 have relative accuracy.
    weights, normalize, subsample, index, method, threads, out, cache, fixed
        As for `gauss`.

    Returns
    -------
    Rule

    Examples
    --------
    >>> gqr.gauss_legendre(3, (0, 1), fixed="both").weights * 6
    array([1., 4., 1.])
    """
    options = Options(weights, normalize, subsample, index, method, threads, cache, fixed)
    if interval is UNIT:
        return compute(n, LEGENDRE[options.cache], options, out)
    interval = arguments.interval(interval)
    if math.inf in map(abs, interval):
        raise ValueError(f"interval {interval} is infinite, so the weight 1 has no finite integral")
    return _classical(n, interval, (NO_POWER, NO_POWER), 0, options, out)


def gauss_jacobi(
    n: SupportsFloat,
    alpha: float,
    beta: float,
    V: PotentialLike = None,
    *,
    weights: Kind = "standard",
    normalize: bool = False,
    subsample: bool | float = False,
    index: slice | None = None,
    method: Method = "auto",
    threads: int | None = None,
    out: tuple[Floats, Floats] | None = None,
    cache: bool = True,
    fixed: Fixed = None,
) -> Rule:
    """The n-point Gauss rule for ``(1 - x)**alpha (1 + x)**beta exp(-V(x))`` on (-1, 1).

    Parameters
    ----------
    n : int
        From 1 to ``2**50``.
    alpha, beta : float
        Above -1.
    V : optional
        As for `Weight`. None is 0.
    weights, normalize, subsample, index, method, threads, out, cache, fixed
        As for `gauss`.

    Returns
    -------
    Rule

    Examples
    --------
    >>> gqr.gauss_jacobi(4, -0.5, -0.5).weights / np.pi  # Chebyshev's
    array([0.25, 0.25, 0.25, 0.25])
    """
    options = Options(weights, normalize, subsample, index, method, threads, cache, fixed)
    right, left = _power(alpha, "alpha"), _power(beta, "beta")
    if V is None:
        return _classical(n, UNIT, (left, right), 0, options, out)
    weight = weight_of(Weight(V, UNIT, {1: alpha, -1: beta}), options.cache)
    return compute(n, weight, options, out)


def gauss_laguerre(
    n: SupportsFloat,
    alpha: float = 0,
    V: PotentialLike = None,
    *,
    weights: Kind = "standard",
    normalize: bool = False,
    subsample: bool | float = False,
    index: slice | None = None,
    method: Method = "auto",
    threads: int | None = None,
    out: tuple[Floats, Floats] | None = None,
    cache: bool = True,
    fixed: Fixed = None,
) -> Rule:
    """The n-point Gauss rule for ``x**alpha exp(-V(x))`` on (0, inf).

    Parameters
    ----------
    n : int
        From 1 to ``2**50``.
    alpha : float
        Above -1.
    V : optional
        As for `Weight`. None is x.
    weights, normalize, subsample, index, method, threads, out, cache, fixed
        As for `gauss`.

    Returns
    -------
    Rule

    Examples
    --------
    >>> print(f"{gqr.gauss_laguerre(1000, 3).weights.sum():.12f}")  # 3!
    6.000000000000
    """
    options = Options(weights, normalize, subsample, index, method, threads, cache, fixed)
    powers = _power(alpha, "alpha"), NO_POWER
    if V is None:
        return _classical(n, HALF_LINE, powers, 1, options, out)
    return compute(n, weight_of(Weight(V, HALF_LINE, {0: alpha}), options.cache), options, out)
