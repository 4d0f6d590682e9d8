"""The span of nodes whose weights count. Every cut is made on the rule's own weights."""

import math
from bisect import bisect_left
from collections.abc import Callable
from fractions import Fraction
from functools import cache

import numpy as np

from gqr._methods.plan import PhasePlan, Plan
from gqr._rules.filler import Filler, make_filler
from gqr._weights.reduced import ReducedWeight
from gqr_core import kernels

# Up to here, reading every weight is quicker than probing for the ends.
MAX_SCANNED = 8192


def _probe(filler: Filler) -> Callable[[int], float]:
    return cache(lambda index: float(filler.weights(range(index, index + 1))[0]))


def _relative_logs(weight: ReducedWeight, plan: Plan) -> Filler:
    """Log weights of W in y: a large constant in V would swamp their differences."""
    return make_filler(weight, plan, weight.output_with(kernels.LOG, Fraction(0)))


def largest_log_weight(weight: ReducedWeight, plan: Plan) -> float:
    """Of W, in y."""
    logs, bracket = _relative_logs(weight, plan), weight.bracket(plan.n)
    if len(bracket) <= MAX_SCANNED or not isinstance(plan, PhasePlan):
        return float(logs.weights(bracket).max())
    log_weight = _probe(logs)
    return max(map(log_weight, weight.peaks(plan, log_weight)))


def window(weight: ReducedWeight, plan: Plan, subsample: bool | float, normalize: bool) -> range:
    if subsample is True:  # the core flushes weights below 2^-1022 to zero
        filler = make_filler(weight, plan, weight.output(kernels.STANDARD, normalize))
        least = 2.0**-1022
    else:
        filler = _relative_logs(weight, plan)
        least = largest_log_weight(weight, plan) + math.log(subsample)

    bracket = weight.bracket(plan.n)
    if len(bracket) <= MAX_SCANNED or not isinstance(plan, PhasePlan):
        found = np.flatnonzero(filler.weights(bracket) >= least)
        return bracket[found[0] : found[-1] + 1] if len(found) else range(0)

    value = _probe(filler)
    peaks = weight.peaks(plan, _probe(_relative_logs(weight, plan)))
    kept = [peak for peak in peaks if value(peak) >= least]
    if not kept:
        return range(0)
    before, beyond = range(bracket.start, min(kept)), range(max(kept), bracket.stop)
    start = before.start + bisect_left(before, True, key=lambda k: value(k) >= least)
    if weight.even:
        start = min(start, plan.n - 1 - max(kept))
        return range(start, plan.n - start)
    return range(start, beyond.start + bisect_left(beyond, True, key=lambda k: value(k) < least))
