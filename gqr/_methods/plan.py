"""What every method hands to the rest of the library."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

from gqr._base.pairs import Floats, Pairs
from gqr._potentials.reduced import Model
from gqr_core import kernels

# In gaps between nodes. A three-point mean of the slope is right to an eps within this.
PHASE_BLUR = 0.008


class Flaw(NamedTuple):
    """Why a method has no plan, in words that follow its name."""

    words: str
    nbytes: int = 0  # flaws are cached too


class Plan(ABC):
    """The n-point rule of a weight, in y, and its orthonormal function of degree n."""

    method: str
    n: int
    source: "kernels.Source"
    weighs_by_model = True  # its source takes standard weights from the model of W

    @property
    @abstractmethod
    def model(self) -> Model: ...

    @abstractmethod
    def evaluate(
        self, y: Pairs, heights: Pairs, gradients: Pairs, weighted: bool, threads: int
    ) -> Floats:
        """The orthonormal function, as `kernels.Phase.evaluate` gives it."""

    @abstractmethod
    def spacing_and_extent(self) -> tuple[float, float]:
        """The least gap between nodes, and the largest node in size. Both are estimates."""

    def scaled_log_range(self) -> tuple[float, float]:
        """A scaled weight is about the gap between nodes. Their factor must be in range too."""
        spacing, extent = self.spacing_and_extent()
        return math.log(min(spacing, 1)), math.log(max(extent, 1))

    @abstractmethod
    def blurred_radii(self, scaled_weights: Floats) -> Floats:
        """How near to each node `evaluate` loses its relative accuracy."""


class PhasePlan(Plan):
    """O(1) a node or point."""

    source: "kernels.Phase"

    def __init__(self, method: str, phase: "kernels.Phase", model: Model) -> None:
        self.method, self.n, self.source, self._model = method, phase.n, phase, model

    @property
    def model(self) -> Model:
        return self._model

    @property
    def nbytes(self) -> int:
        return self.source.nbytes + self._model.nbytes

    def evaluate(
        self, y: Pairs, heights: Pairs, gradients: Pairs, weighted: bool, threads: int
    ) -> Floats:
        return self.source.evaluate(y, heights, gradients, weighted, threads)

    def spacing_and_extent(self) -> tuple[float, float]:
        return self.source.least_spacing, self.source.extent

    def blurred_radii(self, scaled_weights: Floats) -> Floats:
        return PHASE_BLUR * scaled_weights
