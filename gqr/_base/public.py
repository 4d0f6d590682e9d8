"""Keep the private layout out of pickles, tracebacks and help."""

from collections.abc import Iterable
from types import FunctionType


def publish(items: Iterable[object]) -> None:
    """Make these classes, their methods and these functions report the module `gqr`."""
    for item in items:
        if isinstance(item, type | FunctionType) and item.__module__.startswith("gqr._"):
            item.__module__ = "gqr"
            if isinstance(item, type):
                members = vars(item).values()
                publish(getattr(m, "fget", None) or getattr(m, "__func__", m) for m in members)
