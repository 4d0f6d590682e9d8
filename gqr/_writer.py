"""From a plan to nodes in the caller's x and weights of the kind asked for."""

from fractions import Fraction

import numpy as np

from gqr import _pairs, _stieltjes
from gqr._pairs import Floats
from gqr._plan import Plan
from gqr._potentials import HERMITE
from gqr._reduced import ReducedPotential
from gqr_core import kernels

BLOCK = 2**13  # points for one pass through NumPy: its temporaries stay in L2


def log_factor(potential: ReducedPotential, kind: int, normalize: bool) -> Fraction:
    """What turns a weight of W, in y, into one of V, in x."""
    factor = potential.log_scale
    if kind != kernels.SCALED:
        factor -= potential.offset
    if normalize:
        factor -= _stieltjes.log_mass(potential) + potential.log_scale - potential.offset
    return factor


def make_output(
    potential: ReducedPotential, kind: int, factor: Fraction, series: "kernels.Series | None"
) -> "kernels.Output":
    return kernels.Output(
        kind,
        _pairs.split(potential.shift),
        (2.0**potential.power, 0.0),
        _pairs.split(factor),
        series,
    )


HERMITE_OUTPUTS = {
    (kind, normalize): make_output(
        HERMITE, kind, log_factor(HERMITE, kind, normalize), HERMITE.series
    )
    for kind in (kernels.STANDARD, kernels.SCALED, kernels.LOG)
    for normalize in (False, True)
}
UNCHANGED = HERMITE_OUTPUTS[kernels.SCALED, False]  # y, and its scaled weights


class Writer:
    """Fills arrays wholly in the core."""

    __slots__ = ("output", "source")

    def __init__(self, source: "kernels.Source", output: "kernels.Output") -> None:
        self.source, self.output = source, output

    def fill(self, start: int, nodes: Floats, weights: Floats, threads: int) -> None:
        self.source.fill(self.output, start, nodes, weights, threads)

    def read(self, start: int, stop: int) -> tuple[Floats, Floats]:
        nodes, weights = np.empty(stop - start), np.empty(stop - start)
        self.fill(start, nodes, weights, 1)
        return nodes, weights


class CallingWriter(Writer):
    """Takes scaled weights from the core, and exp(-V) from the caller's function."""

    __slots__ = ("factor", "kind", "potential")

    def __init__(self, plan: Plan, kind: int, factor: Fraction) -> None:
        super().__init__(plan.source, UNCHANGED)
        self.potential, self.kind, self.factor = plan.potential, kind, _pairs.split(factor)

    def fill(self, start: int, nodes: Floats, weights: Floats, threads: int) -> None:
        super().fill(start, nodes, weights, threads)
        for first in range(0, len(nodes), BLOCK):
            part = weights[first : first + BLOCK]
            heights = self.potential.heights(_pairs.widen(nodes[first : first + BLOCK]))
            exponents = _pairs.add(-heights, self.factor)
            if self.kind == kernels.LOG:
                part[:] = (np.log(part) + exponents[1]) + exponents[0]
            else:
                part[:] = kernels.scale_by_exp(part, exponents)


def make_writer(plan: Plan, kind: int, normalize: bool) -> Writer:
    if plan.potential is HERMITE and not plan.table:
        return Writer(plan.source, HERMITE_OUTPUTS[kind, normalize])
    return _with_factor(plan, kind, log_factor(plan.potential, kind, normalize))


def make_relative_log_writer(plan: Plan) -> Writer:
    """Log weights of W in y: a large constant in V would swamp their differences."""
    if plan.potential is HERMITE:
        return make_writer(plan, kernels.LOG, False)
    return _with_factor(plan, kernels.LOG, Fraction(0))


def _with_factor(plan: Plan, kind: int, factor: Fraction) -> Writer:
    potential = plan.potential
    if kind == kernels.SCALED:
        return Writer(plan.source, make_output(potential, kind, factor, None))
    if plan.table:
        source = kernels.Table(plan.table.standard, potential.even)
        return Writer(source, make_output(potential, kind, factor, None))
    if potential.approximate:
        return CallingWriter(plan, kind, factor)
    model = plan.support.model if plan.support else HERMITE
    return Writer(plan.source, make_output(potential, kind, factor, model.series))
