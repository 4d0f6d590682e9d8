"""Estimates of one integral by rules of growing size."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from gqr._base import doubts, sampling
from gqr._base.cache import SHARED
from gqr._base.pairs import TINY
from gqr._integrals.estimate import Estimate, NotFinite
from gqr._methods.plan import Flaw
from gqr._methods.stieltjes import most_nodes
from gqr._rules.request import Options, make_request
from gqr._rules.rule import Rule
from gqr._weights.choice import weight_of
from gqr._weights.reduced import ReducedWeight
from gqr._weights.weight import Weight
from gqr_core import kernels

MAX_CALLS = 2**20  # values of f in all, but for the one or two with which each rule checks it
TOO_MANY_CALLS = f"it is limited to {MAX_CALLS} values of f"
FIRST_N, LARGEST_WHOLE_N = 16, 1024
MOST_KEPT = 2**13  # nodes of a rule that goes into the cache
CUT_DIGITS, SPARE_DIGITS = 16, 4
LARGEST_QUADRATIC_N = 2048  # about a second
# Large rules are nearly uniform. If their spacings had a simple ratio, two of them could give a
# jump of f the same wrong value.
GROWTH = 2.09


def _cut(fraction: float) -> bool | float:
    """A `subsample` with a wide margin. It takes few values, so that other calls share it."""
    digits = SPARE_DIGITS - math.log10(fraction or TINY)
    cut = 10.0 ** -(CUT_DIGITS * math.ceil(digits / CUT_DIGITS))
    return cut if cut > TINY else True


class Rung(NamedTuple):
    rule: Rule
    nbytes: int


class Ladder:
    """Its rules are odd and even in turn, so that no symmetry makes two of them agree."""

    def __init__(self, f: sampling.Function, weight: Weight) -> None:
        self._f, self._weight = f, weight
        self.estimates: list[Estimate] = []
        self.limit = TOO_MANY_CALLS  # why there is no further one

    @cached_property
    def _reduced(self) -> ReducedWeight:
        """The rules of a function share a set-up that only this call may keep."""
        return weight_of(self._weight)

    def _rule(self, n: int, subsample: bool | float) -> Rule:
        key = Rung, self._weight._key, n, subsample
        rung: Rung | None = SHARED.peek(key)
        if rung:
            return rung.rule
        weight, warnings = self._reduced, doubts.issued
        if n > LARGEST_QUADRATIC_N and isinstance(
            weight.fast_plan(n, weight.fast_methods[0], True), Flaw
        ):
            raise ValueError("larger rules of this weight take O(n^2) time")
        request = make_request(n, weight, Options(subsample=subsample))
        rule = request.read(request.indices())
        if self._weight._lasts and len(rule.nodes) <= MOST_KEPT and warnings == doubts.issued:
            SHARED.store(key, Rung(rule, 2 * rule.nodes.nbytes))
        return rule

    def _add(self, rule: Rule, subsample: bool | float = False) -> None:
        try:
            self.estimates.append(Estimate(self._f, rule))
        except NotFinite as error:  # as sin(x) / x is at 0
            if not error.in_the_middle or rule.n + 1 > most_nodes(self._reduced.potential):
                raise ValueError(*error.args) from None
            self._add(self._rule(rule.n + 1, subsample))

    def _start_lower(self) -> None:
        """Where a tail is too heavy for the first three rules."""
        most = most_nodes(self._reduced.potential)
        if 1 <= most < 4 * FIRST_N and len(self.estimates) < 3:
            self.estimates.clear()
            for n in sorted({math.ceil(int(most) / k) for k in (1, 2, 4)}):
                self._add(self._rule(n, False))

    def __iter__(self) -> Iterator[list[Estimate]]:
        size, calls, done = FIRST_N, 0, self.estimates
        while size <= kernels.MAX_N:
            n = size - (len(done) % 2 == 0)
            subsample = n > LARGEST_WHOLE_N and _cut(done[-1].least_fraction())
            try:
                rule = self._rule(n, subsample)
            except ValueError as error:
                self.limit = str(error)
                self._start_lower()
                if done:
                    return
                raise
            calls += len(rule.nodes)
            if calls > MAX_CALLS:
                return
            self._add(rule, subsample)
            yield done
            growth = 2 if size <= LARGEST_WHOLE_N else GROWTH
            # Where most nodes are skipped, it takes a larger step to halve their spacing.
            sparse = size >= LARGEST_WHOLE_N and 2 * done[-1].calls < size
            size = 2 * int(size * (GROWTH**2 if sparse else growth) / 2)
