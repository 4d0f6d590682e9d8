"""The form in which the library sees every potential."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from gqr._base.cache import Cache, Entry
from gqr._base.pairs import Pairs
from gqr._potentials.frame import Frame
from gqr._potentials.survey import Survey
from gqr_core import kernels

Interval = tuple[float, float]
WHOLE_LINE = (-np.inf, np.inf)


class Model(Protocol):
    """A stand-in for W that is smooth to double-double precision on some interval."""

    @property
    def interval(self) -> Interval: ...
    @property
    def series(self) -> "kernels.Series": ...
    @property
    def nbytes(self) -> int: ...
    def heights(self, y: Pairs) -> Pairs: ...
    def gradients(self, y: Pairs) -> Pairs: ...
    def curvatures(self, y: Pairs) -> Pairs: ...


class Trial(NamedTuple):
    """Where a search for the support of the nodes began, and where it ended."""

    start: Interval
    support: Interval
    disc_radii: tuple[float, float]  # the model is used this far beyond each end
    converged: bool


class ReducedPotential(ABC):
    """The W of a `Frame`."""

    cache: Cache  # holds whatever is derived from this potential
    frame: Frame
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
    def first_model(self, n: int, wells: Interval) -> tuple[Model, Interval]:
        """A model for n nodes that span these wells, and a guess at their support."""

    @abstractmethod
    def better_model(self, model: Model, n: int, trial: Trial) -> Model | None:
        """For another trial, unless there is none better than `model`."""

    def derived(self, build: Callable[..., Entry], *arguments: Any) -> Entry:
        """build(self, *arguments), through the cache."""
        return self.cache.get((build, self, *arguments), build, self, *arguments)
