"""Plans that rest on the three-term recurrence, at O(n) a node or point."""

from abc import abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gqr._base import pairs
from gqr._base.pairs import Floats, Pairs
from gqr._base.threads import thread_count
from gqr._methods import lapack
from gqr._methods.plan import Plan
from gqr._methods.stieltjes import ModelRecurrence
from gqr._potentials.reduced import Model, ReducedPotential
from gqr_core import kernels

RECURRENCE_BLUR = 1e-9  # in gaps between nodes: it keeps its relative accuracy almost to a zero


class RecurrencePlan(Plan):
    """Each part is computed when it is first needed: the function needs no nodes."""

    _recurrence: ModelRecurrence | None = None

    @abstractmethod
    def _find_recurrence(self) -> ModelRecurrence: ...

    @property
    def _found(self) -> ModelRecurrence:
        # Not a cached_property: before Python 3.12, all instances would share one lock.
        if self._recurrence is None:
            self._recurrence = self._find_recurrence()
        return self._recurrence

    @property
    def model(self) -> Model:
        return self._found.model

    def evaluate(
        self, y: Pairs, heights: Pairs, gradients: Pairs, weighted: bool, threads: int
    ) -> Floats:
        return self._found.recurrence.evaluate(self.n, y, heights * weighted, gradients, threads)

    def blurred_radii(self, scaled_weights: Floats) -> Floats:
        """A node between two wells has a scaled weight far above its gaps."""
        return np.full_like(scaled_weights, RECURRENCE_BLUR * scaled_weights.min())


class WholeRule(NamedTuple):
    source: "kernels.StoredRule"
    spacing_and_extent: tuple[float, float]
    scaled_log_range: tuple[float, float]
    nbytes: int


class EigenvaluePlan(RecurrencePlan):
    """The whole rule, from the eigenvalues of the Jacobi matrix. "gw" leaves them unrefined."""

    weighs_by_model = False
    _whole: WholeRule | None = None

    def __init__(
        self,
        method: str,
        n: int,
        recurrence: Callable[[int], ModelRecurrence],
        potential: ReducedPotential,
        threads: int | None,
    ) -> None:
        self.method, self.n, self._recurrence_of = method, n, recurrence
        self._potential, self._threads = potential, threads

    def _find_recurrence(self) -> ModelRecurrence:
        return self._recurrence_of(self.n)

    @property
    def _rule(self) -> WholeRule:
        if self._whole is None:
            key = self._potential, self.n, self.method
            self._whole = self._potential.cache.get(key, self._compute)
        return self._whole

    @property
    def source(self) -> "kernels.Source":  # type: ignore[override]
        return self._rule.source

    def spacing_and_extent(self) -> tuple[float, float]:
        return self._rule.spacing_and_extent

    def scaled_log_range(self) -> tuple[float, float]:
        return self._rule.scaled_log_range

    def _nodes(self) -> Floats:
        """As `kernels.Recurrence.nodes` gives them, for the whole rule."""
        n, recurrence, even = self.n, self._found.recurrence, self._potential.even
        refine = self.method != "gw"
        diagonal, off = recurrence.alpha[0, :n].copy(), recurrence.b[0, 1:n].copy()
        guesses = (kernels.jacobi_eigenvalues if refine else lapack.eigenvalues)(diagonal, off)
        if even:
            guesses = (guesses - guesses[::-1])[n // 2 :] / 2
        entries = recurrence.nodes(n, guesses, refine, thread_count(self._threads))
        if entries is not None and even:
            mirrored = entries[:, :, ::-1][:, :, : n // 2] * [[[-1]], [[1]], [[1]]]
            entries = np.ascontiguousarray(np.concatenate([mirrored, entries], axis=2))
        if entries is None or not (np.diff(entries[0, 0]) > 0).all():
            raise ValueError(
                f"V has wells that are too narrow for their distance: method {self.method!r} "
                "cannot tell their nodes apart; treat each well on its own, centred at 0"
            )
        return entries

    def _compute(self) -> WholeRule:
        nodes, weights, to_standard = self._nodes()
        to_scaled = pairs.add(to_standard, self.model.heights(nodes))
        if self._potential.approximate:  # the weights belong to V, not to its model
            to_standard = pairs.add(to_scaled, -self._potential.heights(nodes))
        entries = np.array([nodes, weights, to_scaled, to_standard])
        logs = np.log(weights[0]) + to_scaled[0]
        return WholeRule(
            kernels.StoredRule(entries, self._potential.even),
            (np.diff(nodes[0]).min(initial=np.inf), np.abs(nodes[0]).max()),
            (logs.min(), logs.max()),
            entries.nbytes,
        )
