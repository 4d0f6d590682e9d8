"""The span of nodes whose weights count. Every cut is made on the rule's own weights."""

import math
from bisect import bisect_left
from collections.abc import Callable
from functools import cache

import numpy as np

from gqr import _pairs
from gqr._plan import Plan
from gqr._potentials import HERMITE
from gqr._writer import Writer, make_relative_log_writer, make_writer
from gqr_core import kernels

# Up to here, reading every weight is quicker than probing for the ends.
MAX_SCANNED = 8192
# The paper's bound on the nodes kept on each side, in units of sqrt(n).
HERMITE_HALF_WIDTH = 12.5
# Scaled weights vary by less than e^this, so beyond such a fall a well has no higher peak.
DECISIVE_FALL = 40


def _bracket(plan: Plan) -> tuple[int, int]:
    """Indices outside which no weight can be kept."""
    if plan.potential is not HERMITE:
        return 0, plan.n
    start = max(plan.n // 2 - math.ceil(HERMITE_HALF_WIDTH * math.sqrt(plan.n)), 0)
    return start, plan.n - start


def _must_scan(plan: Plan) -> bool:
    start, stop = _bracket(plan)
    return stop - start <= MAX_SCANNED or plan.method not in ("asy", "rh")


def _probe(writer: Writer) -> Callable[[int], float]:
    return cache(lambda index: float(writer.read(index, index + 1)[1][0]))


def _peak_near(log_weight: Callable[[int], float], index: int, n: int) -> int:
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


def _peaks(plan: Plan, log_weight: Callable[[int], float]) -> list[int]:
    """The indices of the largest weight of each well."""
    if plan.support is None:
        return [plan.n // 2]
    fractions = plan.support.equilibrium.distribution(_pairs.widen(plan.potential.wells))[1]
    starts = {min(int(fraction * plan.n), plan.n - 1) for fraction in fractions}
    return [_peak_near(log_weight, start, plan.n) for start in starts]


def largest_log_weight(plan: Plan) -> float:
    """Of W, in y."""
    writer = make_relative_log_writer(plan)
    if _must_scan(plan):
        return float(writer.read(*_bracket(plan))[1].max())
    log_weight = _probe(writer)
    return max(map(log_weight, _peaks(plan, log_weight)))


def window(plan: Plan, subsample: bool | float, normalize: bool) -> tuple[int, int]:
    logs = make_relative_log_writer(plan)
    if subsample is True:  # the core flushes weights below 2^-1022 to zero
        writer, least = make_writer(plan, kernels.STANDARD, normalize), 2.0**-1022
    else:
        writer, least = logs, largest_log_weight(plan) + math.log(subsample)

    start, stop = _bracket(plan)
    if _must_scan(plan):
        found = start + np.flatnonzero(writer.read(start, stop)[1] >= least)
        return (int(found[0]), int(found[-1]) + 1) if len(found) else (0, 0)

    weight = _probe(writer)
    kept = [peak for peak in _peaks(plan, _probe(logs)) if weight(peak) >= least]
    if not kept:
        return 0, 0
    start += bisect_left(range(start, min(kept)), True, key=lambda k: weight(k) >= least)
    if plan.potential.even:
        start = min(start, plan.n - 1 - max(kept))
        return start, plan.n - start
    beyond = range(max(kept), stop)
    return start, beyond.start + bisect_left(beyond, True, key=lambda k: weight(k) < least)
