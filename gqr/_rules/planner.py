"""The one place that chooses a method."""

from typing import Any

from gqr._base import arguments
from gqr._methods.plan import Flaw, Plan
from gqr._methods.stieltjes import MAX_QUADRATIC_N, require_quadratic_range
from gqr._weights.reduced import ReducedWeight


def methods_of(weight: ReducedWeight | type[ReducedWeight]) -> tuple[str, ...]:
    return "auto", *weight.fast_methods, "rec", "gw"


def checked_method(weight: ReducedWeight, method: Any) -> str:
    return arguments.choice(method, "method", methods_of(weight))


def make_plan(weight: ReducedWeight, n: int, threads: int | None, method: Any = "auto") -> Plan:
    """A named method runs or raises."""
    fastest = weight.fast_methods[0]
    if isinstance(method, str) and method == "auto":
        found = weight.fast_plan(n, fastest, True)
        if not isinstance(found, Flaw):
            return found
        if n > MAX_QUADRATIC_N:
            require_quadratic_range(
                n,
                f"method {fastest!r} {found.words}, and the recurrence",
                "lower n, or raise it until the wells share one interval",
            )
        return weight.recurrence_plan(n, "rec", threads)
    if checked_method(weight, method) in weight.fast_methods:
        found = weight.fast_plan(n, method, False)
        if isinstance(found, Flaw):
            raise ValueError(f"method {method!r} {found.words}; use 'auto'")
        return found
    require_quadratic_range(n, f"method {method!r}", f"use 'auto' or {fastest!r}")
    return weight.recurrence_plan(n, method, threads)
