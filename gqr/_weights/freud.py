"""exp(-V) on the whole line, for any potential."""

from typing import Any

from gqr._methods import riemann_hilbert
from gqr._methods.peaks import find_peaks
from gqr._methods.plan import Flaw, PhasePlan, Plan
from gqr._potentials.reduced import ReducedPotential
from gqr._weights.reduced import ReducedWeight


class FreudWeight(ReducedWeight):
    fast_methods = ("rh",)

    def __init__(self, potential: ReducedPotential, given: Any) -> None:
        super().__init__(potential)
        self.given = given

    def fast_plan(self, n: int, method: str, automatic: bool) -> Plan | Flaw:
        return self.potential.derived(riemann_hilbert.plan, n, automatic)

    def peaks(self, plan: PhasePlan) -> list[int]:
        return find_peaks(plan, [*self.potential.wells, *self.potential.bends])
