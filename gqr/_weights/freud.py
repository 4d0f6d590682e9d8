"""exp(-V) on the whole line, for any potential."""

from gqr._base import pairs
from gqr._methods import riemann_hilbert
from gqr._methods.plan import Flaw, PhasePlan, Plan
from gqr._weights.reduced import LogWeight, ReducedWeight

# Scaled weights vary by less than e^this, so beyond such a fall a well has no higher peak.
DECISIVE_FALL = 40


def _peak_near(log_weight: LogWeight, index: int, n: int) -> int:
    """Stride away from `index` on both sides, then narrow in on the best by thirds."""
    seen = [index]
    for direction in (-1, 1):
        stride = 1
        while True:
            seen.append(min(max(index + direction * stride, 0), n - 1))
            if seen[-1] in (0, n - 1) or log_weight(seen[-1]) < log_weight(index) - DECISIVE_FALL:
                break
            stride *= 2
    best = max(seen, key=log_weight)
    low = max((k for k in seen if k < best), default=best)
    high = min((k for k in seen if k > best), default=best)
    while high - low > 2:
        third = (high - low) // 3
        if log_weight(low + third) < log_weight(high - third):
            low += third + 1
        else:
            high -= third + 1
    return max(best, *range(low, high + 1), key=log_weight)


class FreudWeight(ReducedWeight):
    fast_methods = ("rh",)

    def fast_plan(self, n: int, method: str, automatic: bool) -> Plan | Flaw:
        return self.potential.derived(riemann_hilbert.plan, n, automatic)

    def peaks(self, plan: PhasePlan, log_weight: LogWeight) -> list[int]:
        fractions = plan.fractions_below(pairs.widen(self.potential.wells))
        starts = {min(int(fraction * plan.n), plan.n - 1) for fraction in fractions}
        return [_peak_near(log_weight, start, plan.n) for start in starts]
