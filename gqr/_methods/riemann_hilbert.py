"""The Riemann-Hilbert solution, where it is valid."""

from gqr._methods.plan import Flaw, PhasePlan
from gqr._methods.support import LEAST_DECAY, candidates, least_decay
from gqr._potentials.reduced import ReducedPotential
from gqr_core import kernels


def plan(potential: ReducedPotential, n: int, panels: bool) -> PhasePlan | Flaw:
    if n < kernels.RIEMANN_HILBERT_MIN_N:
        return _flaw(n, f"it needs n >= {kernels.RIEMANN_HILBERT_MIN_N}")
    flaws = []
    for support in candidates(potential, n):
        phase = kernels.CauchyPhase(support.equilibrium, panels)
        if phase.flaw:
            flaws.append(phase.flaw)
        elif least_decay(potential, support, kernels.disc_radii(support.equilibrium)) < LEAST_DECAY:
            flaws.append("a well outside the interval of support holds nodes, or nearly does")
        else:
            return PhasePlan("rh", phase, support.model)
    return _flaw(n, flaws[0] if flaws else "the support is not one interval")


def _flaw(n: int, cause: str) -> Flaw:
    return Flaw(f"does not hold for this V at n = {n} ({cause})")
