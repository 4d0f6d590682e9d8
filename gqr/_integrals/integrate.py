"""Integrals to a tolerance, by rules of growing size."""

from typing import Any, Self

import numpy as np

from gqr._base import arguments, sampling, stored
from gqr._base.doubts import warn
from gqr._integrals.estimate import Estimate
from gqr._integrals.ladder import Ladder
from gqr._rules.single import SMALL_N
from gqr._weights.weight import Weight

PICKLE_FORMAT = 1
# Differences that fall by this much a step, to this part of the terms' sizes, have left an error
# below the last. A kink may give one such fall by chance, but not so deep a one.
FAST, DEEP = 1000, 1e-10
SLOW_FACTOR = 3  # the error over the differences, where it falls like that at a jump
CANCELS = 1e-28  # a sum that is this small beside its terms is zero by symmetry


class Integral(tuple[Any, Any]):
    """What `integrate` returns. It unpacks as ``value, error``.

    Attributes
    ----------
    value, error : scalar or ndarray
        The error is absolute, and includes rounding.
    n : int
        The size of the last rule.
    """

    n: int

    def __new__(cls, value: Any, error: Any, n: int, /) -> Self:
        integral = super().__new__(cls, (value, error))
        integral.n = n
        return integral

    @property
    def value(self) -> Any:
        return self[0]

    @property
    def error(self) -> Any:
        return self[1]

    def __repr__(self) -> str:
        return f"gqr.Integral(value={self.value}, error={self.error}, n={self.n})"

    def __reduce__(self) -> tuple[Any, ...]:
        parts = (stored.pack(np.asarray(part)) for part in self)
        return Integral._restored, (PICKLE_FORMAT, *parts, self.n)

    @staticmethod
    def _restored(number: int, value: stored.Packed, error: stored.Packed, n: int) -> "Integral":
        stored.require_format(number, PICKLE_FORMAT, "Integral")
        return Integral(stored.unpack(value)[()], stored.unpack(error)[()], n)


def _spread(estimates: list[Estimate], tolerance: Any) -> Any:
    """The error of the last, from its differences from those before."""
    last = estimates[-1]
    gaps = [abs(last.value - other.value) for other in estimates[-2:-5:-1]]
    if len(gaps) < 2:
        return SLOW_FACTOR * gaps[0] + last.size if gaps else np.inf + last.size
    fast = (FAST * gaps[0] <= gaps[1]) & (gaps[0] <= tolerance) & (gaps[0] <= DEEP * last.size)
    fast |= gaps[1] <= last.rounding
    if fast.all():
        return gaps[0]
    slow = SLOW_FACTOR * np.maximum(np.maximum(gaps[0], gaps[1]), gaps[-1] / 8)
    return np.where(fast, gaps[0], slow)


def _settle(ladder: Ladder, rtol: float, atol: float) -> tuple[Estimate, Any, Any]:
    """The last estimate that is needed or possible, its tolerance and its spread."""

    def judged() -> tuple[Estimate, Any, Any]:
        last = ladder.estimates[-1]
        if not (abs(last.value) < np.inf).all():
            raise OverflowError("the integral overflows; divide f or the weight by a constant")
        tolerance = np.maximum(atol, rtol * abs(last.value))
        return last, tolerance, _spread(ladder.estimates, tolerance)

    for estimates in ladder:
        if len(estimates) > 2:
            last, tolerance, spread = judged()
            settled = (spread + last.rounding <= tolerance) | (spread <= last.rounding)
            # Zero at every node may only mean that none has reached f yet.
            if (settled & ((last.size > 0) | (last.n >= SMALL_N))).all():
                ladder.limit = "rounding errors are that large; pass atol, or a larger rtol"
                return last, tolerance, spread
    return judged()


def _tolerance(value: Any, name: str) -> float:
    number = arguments.finite_number(value, name)
    if number < 0:
        raise ValueError(f"{name} must not be negative, not {number}")
    return number


def integrate(
    f: sampling.Function,
    weight: Any,
    interval: tuple[float, float] | None = None,
    *,
    rtol: float = 1e-12,
    atol: float = 0,
) -> Integral:
    """The integral of f times a weight, by Gauss rules that grow until it has settled.

    Parameters
    ----------
    f : callable
        As for `Rule.integrate`: its values are real or complex, and may be arrays.
    weight : Weight, str, SymPy expression, callable or distribution
        As for `gauss`. A `Weight` saves its set-up from call to call.
    interval : (float, float), optional
        Cuts the weight to this interval.
    rtol, atol : float
        It stops when each entry's error is at most ``max(atol, rtol * abs(value))``.

    Returns
    -------
    Integral
        ``value, error``, and the size ``n`` of the last rule.

    Warns
    -----
    RuntimeWarning
        If the error is above the tolerance: rounding forbids it, or 2**20 values of f were too few.

    Notes
    -----
    The error is an estimate from the differences between rules. It cannot see a feature of f that
    falls between the nodes of three rules in a row.

    Examples
    --------
    >>> normal = gqr.Weight.from_density("exp(-x^2/2) / sqrt(2 pi)")
    >>> value, error = gqr.integrate(lambda z: np.exp(15 * z - 112.5), normal)
    >>> print(f"{value:.12f}", error < 1e-12)
    1.000000000000 True
    """
    rtol, atol = _tolerance(rtol, "rtol"), _tolerance(atol, "atol")
    if not isinstance(weight, Weight) or interval is not None:
        weight = Weight.from_density(weight, interval)
    ladder = Ladder(f, weight)
    with np.errstate(all="ignore"):  # f is called far out in the tails
        last, tolerance, spread = _settle(ladder, rtol, atol)
        error = (spread + last.rounding + last.lost)[()]
        missed = (error > tolerance) & (abs(last.value) + spread + last.lost > CANCELS * last.size)
    if missed.any():
        if np.any(last.lost > spread + last.rounding):
            ladder.limit = "f is too large where the weights underflow, or overflows"
        worst = np.max(np.where(missed, error, 0))
        warn(
            f"integrate stopped at n = {last.n} with an error of {worst:.2g}, above its tolerance: "
            f"{ladder.limit}"
        )
    return Integral(last.value, error, last.n)
