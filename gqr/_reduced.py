"""The form in which the library sees every potential."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, Protocol

import numpy as np

from gqr import _pairs
from gqr._cache import Cache, Entry
from gqr._pairs import Floats, Pairs
from gqr._survey import Survey
from gqr_core import kernels

LOG_TWO = _pairs.exact(kernels.log_pair(2))
FAR = 2.0**1020


class Model(Protocol):
    """A stand-in for W that is smooth to double-double precision on some interval."""

    @property
    def series(self) -> "kernels.Series": ...
    @property
    def nbytes(self) -> int: ...
    def heights(self, y: Pairs) -> Pairs: ...
    def gradients(self, y: Pairs) -> Pairs: ...
    def curvatures(self, y: Pairs) -> Pairs: ...


class ReducedPotential(ABC):
    """V(x) = offset + W(y) with x = shift + 2^power y, where the least value of W is about 0.

    The core works on W, so a shift, a scale or a constant costs no accuracy.
    """

    cache: Cache  # holds whatever is derived from this potential
    shift = Fraction(0)
    power = 0
    offset = Fraction(0)
    even: bool  # W is
    bends: Sequence[float]  # ascending; W is convex before the first and after the last
    wells: list[float]  # the local minima of W that could matter, deepest first
    approximate = False  # its models are fits, not W itself

    @property
    @abstractmethod
    def nbytes(self) -> int: ...

    @abstractmethod
    def heights(self, y: Pairs) -> Pairs:
        """W(y); inf where it overflows."""

    @abstractmethod
    def gradients(self, y: Pairs) -> Pairs: ...

    @abstractmethod
    def survey(self) -> Survey: ...

    @abstractmethod
    def model(self, left: float, right: float) -> Model: ...

    @abstractmethod
    def equilibrium(self, n: int, left: float, right: float) -> "tuple[kernels.Equilibrium, Model]":
        """Solve the end conditions, from a support that spans the wells in [left, right]."""

    def derived(self, build: Callable[..., Entry], *arguments: Any) -> Entry:
        """build(self, *arguments), through the cache."""
        return self.cache.get((build, self, *arguments), build, self, *arguments)

    @property
    def log_scale(self) -> Fraction:
        return self.power * LOG_TWO

    def reduce(self, x: Floats) -> Pairs:
        """From x to y, which is always finite."""
        x = np.clip(x, -FAR, FAR)
        y = _pairs.add((x, 0.0), _pairs.split(-self.shift)) if self.shift else _pairs.widen(x)
        with np.errstate(over="ignore"):
            return np.clip(np.ldexp(y, -self.power), -FAR, FAR) if self.power else y

    def restore(self, y: Pairs) -> Floats:
        """From y to x."""
        x: Floats = _pairs.add(np.ldexp(y, self.power), _pairs.split(self.shift))[0]
        return x
