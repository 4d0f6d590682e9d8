"""Estimates of one integral by rules of growing size."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from gqr._base import sampling
from gqr._base.pairs import TINY
from gqr._integrals.estimate import Estimate, NotFinite
from gqr._methods.plan import Flaw
from gqr._methods.stieltjes import most_nodes
from gqr._rules.rule import Rule
from gqr._rules.single import SMALL_N, single
from gqr._weights.choice import weight_of
from gqr._weights.weight import Weight
from gqr_core import kernels

MAX_CALLS = 2**20  # values of f in all, but for the one or two with which each rule checks it
TOO_MANY_CALLS = f"it is limited to {MAX_CALLS} values of f"
FIRST_N = 16
LARGEST_QUADRATIC_N = 2048  # about a second
# Large rules are nearly uniform. If their spacings had a simple ratio, two of them could give a
# jump of f the same wrong value.
GROWTH = 2.09


class Ladder:
    """Its rules are odd and even in turn, so that no symmetry makes two of them agree."""

    def __init__(self, f: sampling.Function, weight: Weight) -> None:
        self._f, self._weight, self._reduced = f, weight, weight_of(weight)
        self.estimates: list[Estimate] = []
        self.limit = TOO_MANY_CALLS  # why there is no further one

    def _rule(self, n: int, subsample: bool | float) -> Rule:
        """The rules of a function share a set-up that only this call may keep."""
        if n > LARGEST_QUADRATIC_N:
            found = self._reduced.fast_plan(n, self._reduced.fast_methods[0], True)
            if isinstance(found, Flaw):
                raise ValueError("larger rules of this weight take O(n^2) time")
        lasts = self._weight._lasts
        make: Callable[..., Any] = weight_of if lasts else lambda *_: self._reduced
        return single(
            make, (self._weight,), n, "standard", False, subsample, None, "auto", None, None, lasts
        )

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
            subsample: bool | float = False
            if n > SMALL_N:
                fraction = done[-1].least_fraction()
                subsample = fraction if fraction > TINY else True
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
            growth = 2 if size <= SMALL_N else GROWTH
            # Where most nodes are skipped, it takes a larger step to halve their spacing.
            sparse = size >= SMALL_N and 2 * done[-1].calls < size
            size = 2 * int(size * (GROWTH**2 if sparse else growth) / 2)
