"""The form in which the library sees every potential."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from gqr._base import pairs
from gqr._base.cache import Cache, Entry
from gqr._base.pairs import Floats, Pairs
from gqr._potentials.frame import Frame
from gqr._potentials.survey import Survey
from gqr._potentials.walls import NO_WALLS, Interval, Walls
from gqr_core import kernels

WHOLE_LINE = (-np.inf, np.inf)


class Shape(Protocol):
    """W, or a stand-in for it."""

    @property
    def nbytes(self) -> int: ...
    def heights(self, y: Pairs) -> Pairs: ...
    def gradients(self, y: Pairs) -> Pairs: ...
    def curvatures(self, y: Pairs) -> Pairs: ...


class Model(Shape, Protocol):
    """One that is a series, and smooth to double-double precision, on some interval."""

    @property
    def interval(self) -> Interval: ...
    @property
    def series(self) -> "kernels.Series": ...


class Trial(NamedTuple):
    """Where a search for the support of the nodes began, and where it ended."""

    start: Interval
    support: Interval
    disc_radii: tuple[float, float]  # the model is used this far beyond each end
    converged: bool


class ReducedPotential(ABC):
    """The W of a `Frame`, and the walls of its weight."""

    cache: Cache  # holds whatever is derived from this potential
    frame: Frame
    walls = NO_WALLS
    even: bool  # the weight is
    bends: Sequence[float]  # ascending; W is convex before the first and after the last
    wells: list[float]  # the local minima of its height that could matter, deepest first
    terms: list[float] | None = None  # of a polynomial W, rounded, from the highest power down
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
    def survey_points(self) -> Floats: ...

    @property
    def moments(self) -> float:
        """The weight has those of a degree below this."""
        return math.inf

    def exact_series(self, reach: float) -> "kernels.Series | None":
        """W itself, if one series has all its digits for |y| up to this."""
        return None

    def total_heights(self, y: Pairs) -> Pairs:
        """Minus the logarithm of the weight."""
        return self.walls.add_heights(self.heights(y), y)

    def survey(self) -> Survey:
        """Of the total heights."""
        return self.derived(_survey)

    def extent(self, level: float, wells: Interval) -> Interval:
        """How far, round these wells, the height stays within `level` of theirs."""
        survey, (left, right) = self.survey(), wells
        nearest = np.searchsorted(survey.points, wells).clip(0, len(survey.points) - 1)
        runs = survey.runs(survey.heights < level + max(survey.heights[nearest].max(), 0))
        left, right = survey.points[nearest]
        runs = [run for run in runs if run[0] <= right and left <= run[1]] or runs
        return runs[0][0], runs[-1][1]

    def with_walls(self, walls: Walls) -> "ReducedPotential":
        """In the same frame, for walls whose powers differ little."""
        other = copy.copy(self)
        other.walls, other.even = walls, self.even and walls.even
        return other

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


def _survey(potential: ReducedPotential) -> Survey:
    points = potential.survey_points()
    return Survey(points, potential.total_heights(pairs.widen(points))[0]).below_ceiling()
