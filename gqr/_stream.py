"""A rule that is set up but not computed, to be read in parts of bounded memory."""

from collections.abc import Iterator
from typing import Any

from gqr import _arguments, _request
from gqr._plan import FREUD_METHODS, HERMITE_METHODS, plan_freud, plan_hermite
from gqr._potentials import PotentialLike, reduce_potential
from gqr._request import Options
from gqr._rule import Rule

NODES_PER_BLOCK = 2**18  # 4 MB


class Stream:
    """Takes the keywords of a rule, apart from `out`."""

    def __init__(
        self,
        n: Any,
        V: PotentialLike = None,
        *,
        weights: Any = "standard",
        normalize: Any = False,
        subsample: Any = False,
        index: Any = None,
        method: Any = "auto",
        threads: Any = None,
        cache: Any = True,
    ) -> None:
        self.options = Options(weights, normalize, subsample, index, threads)
        n, cache = _arguments.size(n), _arguments.flag(cache, "cache")
        _arguments.choice(method, "method", HERMITE_METHODS if V is None else FREUD_METHODS)
        if V is None:
            self.plan = plan_hermite(n, method, self.options.threads, cache)
        else:
            self.plan = plan_freud(reduce_potential(V, cache), n, method, self.options.threads)
        self._writer = _request.checked_writer(self.plan, self.options.kind, self.options.normalize)
        self.indices = range(*_request.span(n, self.options, self.plan))

    def read(self, part: range, out: Any = None) -> Rule:
        rule = _request.blank_rule(self.plan, self.options, (part.start, part.stop), out)
        return _request.fill(rule, self._writer, self.options.threads)

    def blocks(self, part: range) -> Iterator[Rule]:
        for first in range(0, len(part), NODES_PER_BLOCK):
            yield self.read(part[first : first + NODES_PER_BLOCK])
