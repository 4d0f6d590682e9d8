"""From a plan to nodes in the caller's x and weights of the kind asked for."""

from fractions import Fraction

import numpy as np

from gqr._base import pairs
from gqr._base.pairs import BLOCK, Floats
from gqr._methods.plan import Plan
from gqr._weights.reduced import ReducedWeight
from gqr_core import kernels


class Filler:
    """Fills arrays wholly in the core."""

    __slots__ = ("output", "source")

    def __init__(self, source: "kernels.Source", output: "kernels.Output") -> None:
        self.source, self.output = source, output

    def fill(self, start: int, nodes: Floats, weights: Floats, threads: int) -> None:
        self.source.fill(self.output, start, nodes, weights, threads)

    def weights(self, indices: range) -> Floats:
        nodes, weights = np.empty(len(indices)), np.empty(len(indices))
        self.fill(indices.start, nodes, weights, 1)
        return weights


class CallingFiller(Filler):
    """Takes scaled weights from the core, and exp(-V) from the caller's function."""

    __slots__ = ("scaled", "weight")

    def __init__(
        self, source: "kernels.Source", output: "kernels.Output", weight: ReducedWeight
    ) -> None:
        super().__init__(source, output)
        self.weight, self.scaled = weight, weight.output_with(kernels.SCALED, Fraction(0))

    def fill(self, start: int, nodes: Floats, weights: Floats, threads: int) -> None:
        self.source.fill(self.scaled, start, nodes, weights, threads)
        for first in range(0, len(nodes), BLOCK):
            part = weights[first : first + BLOCK]
            heights = self.weight.heights(pairs.widen(nodes[first : first + BLOCK]))
            exponents = pairs.add(-heights, self.output.log_factor)
            if self.output.kind == kernels.LOG:
                part[:] = (np.log(part) + exponents[1]) + exponents[0]
            else:
                part[:] = kernels.scale_by_exp(part, exponents)


def make_filler(weight: ReducedWeight, plan: Plan, output: "kernels.Output") -> Filler:
    if weight.potential.approximate and plan.weighs_by_model and output.kind != kernels.SCALED:
        return CallingFiller(plan.source, output, weight)
    return Filler(plan.source, output)
