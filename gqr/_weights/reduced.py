"""The form in which the library sees every weight."""

import math
import sys
from abc import ABC, abstractmethod
from fractions import Fraction
from typing import Any

import numpy as np

from gqr._base import pairs
from gqr._base.pairs import TINY, Floats, Pairs
from gqr._methods import stieltjes
from gqr._methods.by_recurrence import EigenvaluePlan
from gqr._methods.plan import Flaw, PhasePlan, Plan
from gqr._methods.stieltjes import ModelRecurrence
from gqr._methods.support import Support, find_support
from gqr._potentials.reduced import WHOLE_LINE, Interval, ReducedPotential
from gqr_core import kernels


class ReducedWeight(ABC):
    """exp(-W(y)) on an interval, in a frame. Code that serves all weights asks it what it needs."""

    interval: Interval = WHOLE_LINE  # in y
    given: Any  # what the caller gave, in a form that pickles and that every release takes
    fast_methods: tuple[str, ...]  # O(n); "auto" tries the first

    def __init__(self, potential: ReducedPotential) -> None:
        self.potential, self.frame, self.even = potential, potential.frame, potential.even
        self._outputs: dict[tuple[int, bool], kernels.Output] = {}

    @property
    def nbytes(self) -> int:
        return self.potential.nbytes

    def heights(self, y: Pairs) -> Pairs:
        """Minus the logarithm of the weight."""
        return self.potential.heights(y)

    def for_batch(self) -> "ReducedWeight":
        """The same weight, for many sizes that are each needed once."""
        return self

    @abstractmethod
    def fast_plan(self, n: int, method: str, automatic: bool) -> Plan | Flaw:
        """By one of `fast_methods`: for "auto", or else as named, with no short cuts."""

    def recurrence_plan(self, n: int, method: str, threads: int | None) -> Plan:
        """By "rec" or "gw"."""
        return EigenvaluePlan(method, n, self.recurrence, self.potential, threads)

    def recurrence(self, n: int) -> ModelRecurrence:
        """Up to degree n at least."""
        return stieltjes.recurrence(self.potential, n)

    def monic_recurrence(self, n: int) -> tuple[Floats, Floats]:
        """alpha and beta in x. The caller sets beta[0]."""
        stieltjes.require_quadratic_range(n, "the Stieltjes procedure", "ask for fewer")
        found = self.recurrence(n).recurrence
        with np.errstate(over="ignore"):
            beta = np.ldexp(found.beta[:n], 2 * self.frame.power)
        if not ((beta[1:] >= TINY) & (beta[1:] < np.inf)).all():
            raise OverflowError("beta is beyond the range of doubles for this V; rescale x")
        return self.frame.restore(found.alpha[:, :n]), beta

    def log_mass(self) -> Fraction:
        """Of the weight as the caller gave it."""
        reduced = pairs.exact(self.recurrence(1).recurrence.log_mass)
        return reduced + self.frame.log_scale - self.frame.offset

    def support(self, n: int) -> Support | None:
        """Of the equilibrium measure; None if that is more than one interval."""
        return find_support(self.potential, n)

    def bracket(self, n: int) -> range:
        """Outside these indices, every weight is below 2^-1074 of the largest."""
        return range(n)

    @abstractmethod
    def peaks(self, plan: PhasePlan) -> list[int]:
        """The indices at which the standard weights have a local maximum, to within a few."""

    def require_distinct_nodes(self, plan: Plan) -> None:
        shift, scale = float(self.frame.shift), 2.0**self.frame.power
        require_distinct_nodes(plan, shift, scale, "centre V at 0, or lower n")

    def output(self, kind: int, normalize: bool) -> "kernels.Output":
        """From y to the caller's x, and from a scaled weight to this kind."""
        output = self._outputs.get((kind, normalize))
        if output is None:
            factor = self.frame.log_scale - (kind != kernels.SCALED) * self.frame.offset
            output = self.output_with(kind, factor - self.log_mass() if normalize else factor)
            self._outputs[kind, normalize] = output
        return output

    def output_with(self, kind: int, log_factor: Fraction) -> "kernels.Output":
        """As `output`, for the weights of W in y times exp(log_factor)."""
        shift, scale = pairs.split(self.frame.shift), (2.0**self.frame.power, 0.0)
        return kernels.Output(kind, shift, scale, pairs.split(log_factor))


def require_distinct_nodes(plan: Plan, shift: float, scale: float, advice: str) -> None:
    spacing, extent = plan.spacing_and_extent()
    largest = abs(shift) + scale * extent
    if not math.isfinite(largest):
        raise OverflowError(f"the nodes overflow; {advice}")
    if spacing * scale < 1.5 * max(math.ulp(largest), sys.float_info.min):
        raise ValueError(
            f"nodes near {largest:.6g} would be {spacing * scale:.3g} apart, too close for doubles "
            f"to tell apart; {advice}"
        )
