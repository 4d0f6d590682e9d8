"""One request for a rule: its options, the checks that need a plan, and its arrays."""

import math
import sys
from typing import Any

import numpy as np

from gqr import _arguments, _window
from gqr._pairs import Floats
from gqr._plan import Plan
from gqr._potentials import HERMITE
from gqr._resources import UNCHECKED_BYTES, require_memory, thread_count
from gqr._rule import Rule
from gqr._writer import Writer, log_factor, make_writer
from gqr_core import kernels

LOG_LARGEST = math.log(sys.float_info.max)
LOG_SMALLEST = math.log(sys.float_info.min)
SAFE_LOG_FACTOR = 500  # no weight of W is above e^200
MEMORY_ADVICE = "ask for fewer nodes with subsample=True, or for a part with index=slice(...)"


class Options:
    """The keywords that all rules share, checked."""

    __slots__ = ("index", "kind", "normalize", "subsample", "threads", "weights")

    def __init__(
        self, weights: Any, normalize: Any, subsample: Any, index: Any, threads: Any
    ) -> None:
        self.weights = _arguments.choice(weights, "weights", _arguments.KINDS)
        self.kind = _arguments.KINDS[weights]
        self.normalize = _arguments.flag(normalize, "normalize")
        self.subsample = subsample is not False and _arguments.subsample(subsample)
        self.index = _arguments.index(index)
        self.threads = _arguments.threads(threads)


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


def _require_weights_in_range(plan: Plan, kind: int, factor: float) -> None:
    """Before anything is written."""
    if kind == kernels.STANDARD and factor > SAFE_LOG_FACTOR:
        largest = _window.largest_log_weight(plan) + factor
        if largest > LOG_LARGEST:
            raise OverflowError(
                f"the largest weight is exp({largest:.6g}), which overflows; "
                'pass normalize=True or weights="log"'
            )
    elif kind == kernels.SCALED and (plan.table or abs(factor) > SAFE_LOG_FACTOR):
        if plan.table:
            logs = np.log(plan.table.scaled[1, 0]) + plan.table.scaled[2, 0]
        else:  # a scaled weight is about the gap between nodes; the factor must be in range too
            logs = np.log([*plan.spacing_and_extent(), 1.0])
        if not LOG_SMALLEST + 1 < logs.min() + factor <= logs.max() + factor < LOG_LARGEST - 1:
            raise OverflowError(
                f"the scaled weights range from about exp({logs.min() + factor:.6g}) to "
                f'exp({logs.max() + factor:.6g}), beyond doubles; pass weights="log" and add V(x)'
            )


def checked_writer(plan: Plan, kind: int, normalize: bool) -> Writer:
    potential = plan.potential
    if potential is not HERMITE:
        shift, scale = float(potential.shift), 2.0**potential.power
        require_distinct_nodes(plan, shift, scale, "centre V at 0, or lower n")
        factor = log_factor(potential, kind, normalize)
        _require_weights_in_range(plan, kind, float(factor))
    return make_writer(plan, kind, normalize)


def span(n: int, options: Options, plan: Plan | None) -> tuple[int, int]:
    """The indices that a request covers. Only subsampling needs the plan."""
    start, stop = 0, n
    if options.index:
        start, stop, _ = options.index.indices(n)
    if options.subsample and plan:
        first, last = _window.window(plan, options.subsample, options.normalize)
        start, stop = max(start, first), min(stop, last)
    return start, max(start, stop)


def allocate(length: int) -> tuple[Floats, Floats]:
    if 16 * length > UNCHECKED_BYTES:
        require_memory(16 * length, MEMORY_ADVICE)
    try:
        return np.empty(length), np.empty(length)
    except MemoryError:
        raise MemoryError(f"no memory for {length} nodes and weights; {MEMORY_ADVICE}") from None


def blank_rule(plan: Plan, options: Options, indices: tuple[int, int], out: Any) -> Rule:
    start, stop = indices
    nodes, weights = allocate(stop - start) if out is None else _arguments.out(out, stop - start)
    return Rule(nodes, weights, plan.n, start, plan.method, options.weights)


def fill(rule: Rule, writer: Writer, threads: int | None) -> Rule:
    shared = len(rule.nodes) * writer.source.cost >= kernels.LEAST_SHARED_WORK
    writer.fill(rule.start, rule.nodes, rule.weights, thread_count(threads) if shared else 1)
    return rule


def compute(plan: Plan, options: Options, out: Any, writer: Writer | None = None) -> Rule:
    writer = writer or checked_writer(plan, options.kind, options.normalize)
    return fill(
        blank_rule(plan, options, span(plan.n, options, plan), out), writer, options.threads
    )
